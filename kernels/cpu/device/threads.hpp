#pragma once

#include <atomic>
#include <system_error>
#include <thread>
#include <vector>

#include "vcgpu/device/portable.hpp"

namespace vcgpu {

// Runs task(i, n) for i < n at once, where n is `wanted`, or as many threads as the system grants.
template <class Task>
void in_parallel(u32 wanted, const Task& task) {
  std::atomic<u32> granted{0};
  std::vector<std::thread> helpers;
  helpers.reserve(wanted);
  try {
    for (u32 i = 1; i < wanted; ++i) {
      helpers.emplace_back([&, i] {
        while (granted.load() == 0) std::this_thread::yield();
        task(i, granted.load());
      });
    }
  } catch (const std::system_error&) {
    // Results do not depend on the number of threads, so fewer will do.
  }
  granted = u32(helpers.size()) + 1;
  task(0, granted.load());
  for (auto& helper : helpers) helper.join();
}

// Spins, because the stages of a sweep are shorter than a sleep.
class alignas(64) Barrier {
 public:
  void wait(u32 members) {
    if (members == 1) return;
    const u32 round = round_.load();
    if (++arrived_ == members) {
      arrived_ = 0;
      ++round_;
    }
    for (u32 spins = 0; round_.load() == round; ++spins) {
      if (spins > 4096) std::this_thread::yield();
    }
  }

 private:
  std::atomic<u32> arrived_{0}, round_{0};
};

}  // namespace vcgpu
