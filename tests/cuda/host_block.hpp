// The threads of one block, as fibers. Each runs until it must wait for others or comes to an
// atomic operation, and then a random one goes on. So a thread gets as far ahead of the rest as the
// barriers let it.
#pragma once

#include <sys/mman.h>
#include <ucontext.h>

#include <functional>
#include <random>
#include <vector>

namespace {

class HostBlock {
 public:
  static constexpr unsigned kWarp = 32;
  enum class Meeting { barrier, vote, shuffle };

  unsigned running() const {
    return running_;
  }

  // False if threads wait for one that has left, or that waits somewhere else.
  bool run(unsigned threads, std::function<void()> body, unsigned seed) {
    body_ = std::move(body);
    random_.seed(seed);
    threads_ = threads;
    finished_ = 0;
    at_barrier_ = 0;
    warps_.assign((threads + kWarp - 1) / kWarp, {});
    wake(0, threads);
    while (!ready_.empty()) {
      std::swap(ready_[random_() % ready_.size()], ready_.back());
      running_ = ready_.back();
      ready_.pop_back();
      resume(fibers_[running_]);
    }
    if (finished_ == threads) return true;
    for (Fiber& fiber : fibers_) {
      fiber.started = false;
    }
    return false;
  }

  void give_way() {
    wake(running_, 1);
    pause();
  }

  void meet_block() {
    if (++at_barrier_ == threads_) {
      at_barrier_ = 0;
      wake(0, threads_);
    }
    pause();
  }

  // Gives what each lane brought. Two buffers, since a lane may come again before others have read.
  const unsigned* meet_warp(Meeting meeting, unsigned value) {
    Warp& warp = warps_[running_ / kWarp];
    unsigned* values = warp.values[warp.meetings % 2];
    values[running_ % kWarp] = value;
    if (warp.arrived == 0) warp.meeting = meeting;
    if (warp.meeting == meeting && ++warp.arrived == kWarp) {
      warp.arrived = 0;
      ++warp.meetings;
      wake(running_ / kWarp * kWarp, kWarp);
    }
    pause();
    return values;
  }

 private:
  static constexpr std::size_t kStackBytes = 1 << 18;
  using Place = void* [5];  // of __builtin_setjmp, which unlike swapcontext makes no system call

  struct Fiber {
    Place place;
    void* stack = nullptr;
    bool started = false;
  };
  struct Warp {
    unsigned values[2][kWarp];
    unsigned arrived, meetings;
    Meeting meeting;
  };

  void wake(unsigned first, unsigned count) {
    for (unsigned thread = first; thread < first + count; ++thread) {
      ready_.push_back(thread);
    }
  }

  [[gnu::noipa, gnu::no_sanitize_address]] static void jump(Place to) {
    __builtin_longjmp(to, 1);
  }
  [[gnu::noipa, gnu::no_sanitize_address]] void pause() {
    if (!__builtin_setjmp(fibers_[running_].place)) jump(scheduler_);
  }
  [[gnu::noipa, gnu::no_sanitize_address]] void resume(Fiber& fiber) {
    if (__builtin_setjmp(scheduler_)) return;
    if (fiber.started) jump(fiber.place);
    start(fiber);
  }

  [[gnu::noipa, gnu::no_sanitize_address]] void start(Fiber& fiber) {
    if (!fiber.stack) {
      fiber.stack =
          mmap(nullptr, kStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    }
    fiber.started = true;
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {fiber.stack, 0, kStackBytes};
    starting_ = this;
    makecontext(&context, serve, 0);
    setcontext(&context);
  }

  static void serve() {
    for (HostBlock& block = *starting_;; block.pause()) {
      block.body_();
      ++block.finished_;
    }
  }

  static inline HostBlock* starting_;
  Fiber fibers_[1024];
  Place scheduler_;
  std::function<void()> body_;
  std::minstd_rand random_;
  std::vector<unsigned> ready_;
  std::vector<Warp> warps_;
  unsigned running_, threads_, finished_, at_barrier_;
};

}  // namespace
