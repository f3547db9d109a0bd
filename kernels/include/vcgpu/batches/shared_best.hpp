// The best size or weight that any warp of a split search has found. All zero is a best of zero.
#pragma once

#include "weights.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <class Value>
class SharedBest {
 public:
  // Gives a lower bound on the best, which counts `offer` from now on.
  VCGPU_INLINE Value raise(Value offer) {
    return atomicMax(&value_, u64(offer));
  }

  // Gives the best itself, and leaves zero. Every `raise` must have returned.
  VCGPU_INLINE Value take() {
    return atomicExch(&value_, 0ull);
  }

 private:
  u64 value_;
};

// No atomic operation is this wide. So a writer takes a lock, which is rare since the best seldom
// improves. Readers need none: if the low word is written first and read last, a torn value is too
// small, and so still a lower bound (Lamport, "Concurrent reading and writing", 1977).
template <>
class SharedBest<Long> {
 public:
  // Only one lane of a warp may call it, or lanes in lockstep would wait for each other for ever.
  VCGPU_INLINE Long raise(Long offer) {
    Long seen = read();
    while (seen < offer) {
      if (atomicCAS(&locked_, 0u, 1u) == 0) {
        __threadfence();
        if (read() < offer) write(offer);
        __threadfence();
        atomicExch(&locked_, 0u);
      }
      seen = read();
    }
    return seen;
  }

  VCGPU_INLINE Long take() {
    return {atomicExch(&low_, 0ull), i64(atomicExch(&high_, 0ull))};
  }

 private:
  VCGPU_INLINE Long read() {
    const u64 high = atomicAdd(&high_, 0ull);
    __threadfence();
    return {atomicAdd(&low_, 0ull), i64(high)};
  }

  VCGPU_INLINE void write(Long value) {
    atomicExch(&low_, value.low);
    __threadfence();
    atomicExch(&high_, u64(value.high));
  }

  u64 low_;
  u64 high_;
  u32 locked_;
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
