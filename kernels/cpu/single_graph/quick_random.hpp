#pragma once

#include "vcgpu/device/random.hpp"

namespace vcgpu {

// Uniform on [0, 1).
inline double as_uniform(u64 bits) {
  return (bits >> 11) * 0x1p-53;
}

// For heuristics, whose results are verified and need no more: a counter through one multiplication.
class QuickRandom {
 public:
  QuickRandom(u64 seed, u64 item) : counter_(Stream(make_key(seed, Purpose::local_search, 0), item).next64()) {}

  u64 next() {
    counter_ += 0x9E3779B97F4A7C15ull;
    const __uint128_t product = __uint128_t(counter_) * (counter_ ^ 0xD6E8FEB86659FD93ull);
    return u64(product) ^ u64(product >> 64);
  }
  u32 below(u32 bound) { return multiply_high(next(), bound); }

 private:
  u64 counter_;
};

}  // namespace vcgpu
