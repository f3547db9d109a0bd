// A tree of branch and bound that any number of threads can enter and leave.
//
// A thread that finds no waiting branch asks for one, and a busy thread then parts with its oldest
// node, which has the largest subtree. A thread that runs out of time leaves its branch waiting.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <vector>

#include "single_graph/deadline.hpp"

namespace vcgpu {

struct TreeCounters {
  double progress = 0;  // the share of the tree that is done, as far as the branches can tell
  double idle_seconds = 0;
  u64 splits = 0;
  u32 most_busy = 0;  // threads that held a branch at once
};

// A Branch has `advance(known)`, which does a little work, raises `known` by what it finds, and is
// true once nothing is left; `split()`, which may give a part of it away; and `share_left()`.
template <class Branch>
class SharedTree {
 public:
  using Value = typename Branch::Value;

  virtual ~SharedTree() = default;

  // True once the search is over. Some set that is worth `known` exists. A step is an `advance`.
  bool run(Value known, Budget budget) {
    std::unique_lock lock(mutex_);
    learn(known);
    ++news_;
    do {
      if (over_) break;
      waiting_.empty() ? wait(lock) : take_a_branch(lock, budget);
    } while (!budget.is_spent());
    return over_;
  }

  std::vector<u32> best() const {
    const std::lock_guard lock(mutex_);
    return members_;
  }

  // Once the search is over, no set is worth more.
  Value bound() const {
    const std::lock_guard lock(mutex_);
    return bound_;
  }

  TreeCounters counters() const {
    const std::lock_guard lock(mutex_);
    return counters_;
  }

 protected:
  // These three are called under the lock.
  virtual void learn(Value known) {
    known_ = std::max(known_, known);
  }

  virtual void record(const Branch&) {}

  // The tree is done. Either sets `bound_`, or makes the branch a new root and is true.
  virtual bool replant(Branch&) {
    bound_ = known_;
    return false;
  }

  std::vector<Branch> waiting_;
  std::vector<u32> members_;
  Value known_ = 0;  // only what is worth more is sought
  Value bound_ = 0;

 private:
  using Lock = std::unique_lock<std::mutex>;

  void wait(Lock& lock) {
    const Deadline timer(0, {&kNeverSet});
    ++hungry_;
    wake_.wait_for(lock, std::chrono::milliseconds(1));
    --hungry_;
    counters_.idle_seconds += timer.elapsed();
  }

  void take_a_branch(Lock& lock, Budget& budget) {
    Branch own = std::move(waiting_.back());
    waiting_.pop_back();
    counters_.most_busy = std::max(counters_.most_busy, ++busy_);
    bool done;
    do {
      const double before = own.share_left();
      done = explore(own, lock, budget);
      counters_.progress += before - (done ? 0 : own.share_left());
      if (!done && hungry_ > waiting_.size()) give_away(own);
    } while (!done && !budget.is_spent());
    --busy_;
    if (done && (busy_ > 0 || !waiting_.empty())) return;
    over_ = done && !replant(own);
    if (!over_) waiting_.push_back(std::move(own));
    over_ ? wake_.notify_all() : wake_.notify_one();
  }

  // Without the lock, until there is something to tell or to hear.
  bool explore(Branch& own, Lock& lock, Budget& budget) {
    const Value before = known_;
    const u64 heard = news_;
    Value known = before;
    bool done;
    lock.unlock();
    do {
      done = own.advance(known);
      budget.spend(1);
    } while (!done && known == before && news_ == heard && !hungry_ && !budget.is_spent());
    lock.lock();
    if (known > known_) {
      known_ = known;
      record(own);
      ++news_;
    }
    return done;
  }

  void give_away(Branch& own) {
    std::optional<Branch> part = own.split();
    if (!part) return;
    waiting_.push_back(std::move(*part));
    ++counters_.splits;
    wake_.notify_one();
  }

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<u64> news_{0};
  std::atomic<u32> hungry_{0};
  u32 busy_ = 0;
  bool over_ = false;
  TreeCounters counters_;
};

}  // namespace vcgpu
