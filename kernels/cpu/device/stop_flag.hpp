#pragma once

#include "vcgpu/device/portable.hpp"

namespace vcgpu {

// A word that another thread sets to end a long call: see device/threads.py.
struct StopFlag {
  const u32* word;
  bool operator()() const { return __atomic_load_n(word, __ATOMIC_RELAXED) != 0; }
};

inline constexpr u32 kNeverSet = 0;

}  // namespace vcgpu
