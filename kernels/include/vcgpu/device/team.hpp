// The threads that share one search: a CPU thread alone, or the 32 lanes of a warp.
//
// All lanes of a team run the same code on the same values, and part only inside a scan over
// vertices. What they all read from memory is written through `once`.
#pragma once

#include "portable.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

struct Solo {
  using Word = u64;  // of a vertex set
  static constexpr int kLanes = 1;

  static VCGPU_INLINE int lane() {
    return 0;
  }
  static VCGPU_INLINE bool leads() {
    return true;
  }
  static VCGPU_INLINE void sync() {}
  template <class Write>
  static VCGPU_INLINE void once(const Write& write) {
    write();
  }
};

struct Warp {
  using Word = u32;  // so that a lane stands for one bit of each word, and a vote gives a word
  static constexpr int kLanes = 32;

#ifdef VCGPU_DEVICE
  static constexpr u32 kAll = 0xFFFFFFFF;

  static VCGPU_INLINE int lane() {
    return threadIdx.x % kLanes;
  }
  static VCGPU_INLINE bool leads() {
    return lane() == 0;
  }
  static VCGPU_INLINE void sync() {
    __syncwarp();
  }
  template <class Write>
  static VCGPU_INLINE void once(const Write& write) {
    sync();  // a lane that lags may still need the old value
    if (leads()) write();
    sync();
  }

  template <class T>
  static VCGPU_INLINE void copy(T* to, const T* from, int count) {
    constexpr u32 kAtOnce = 4;  // loads in flight
    const u32 words = count * (sizeof(T) / sizeof(u32));
    sync();
    for (u32 first = lane(); first < words; first += kAtOnce * kLanes) {
      u32 held[kAtOnce] = {};
      VCGPU_UNROLL
      for (u32 k = 0; k < kAtOnce; ++k) {
        if (const u32 i = first + k * kLanes; i < words) {
          held[k] = reinterpret_cast<const u32*>(from)[i];
        }
      }
      VCGPU_UNROLL
      for (u32 k = 0; k < kAtOnce; ++k) {
        if (const u32 i = first + k * kLanes; i < words) reinterpret_cast<u32*>(to)[i] = held[k];
      }
    }
    sync();
  }

  static VCGPU_INLINE u32 vote(bool yes) {
    return __ballot_sync(kAll, yes);
  }
  // Passes a value between lanes, 32 bits at a time.
  template <class T, class Shuffle>
  static VCGPU_INLINE T shuffled(T value, const Shuffle& shuffle) {
    u32 words[sizeof(T) / sizeof(u32)];
    memcpy(words, &value, sizeof(T));
    VCGPU_UNROLL
    for (u32& word : words) {
      word = shuffle(word);
    }
    memcpy(&value, words, sizeof(T));
    return value;
  }

  // For what must be done only once, such as an atomic operation.
  template <class T = u32, class Ask>
  static VCGPU_INLINE T ask(const Ask& answer) {
    return shuffled(leads() ? T(answer()) : T(0),
                    [](u32 word) VCGPU_LAMBDA { return __shfl_sync(kAll, word, 0); });
  }
  // Lane r gets bit r of every lane's word.
  static VCGPU_INLINE u32 transposed(u32 word) {
    u32 low = 0xFFFF;  // the columns whose index lacks the bit `distance`
    VCGPU_UNROLL
    for (int distance = kLanes / 2; distance > 0; distance /= 2) {
      const u32 other = __shfl_xor_sync(kAll, word, distance);
      const u32 kept = lane() & distance ? ~low : low;
      const u32 moved = lane() & distance ? other >> distance : other << distance;
      word = (word & kept) | (moved & ~kept);
      low ^= low << distance / 2;
    }
    return word;
  }
  template <class T, class Combine>
  static VCGPU_INLINE T combined(T value, const Combine& combine) {
    VCGPU_UNROLL
    for (int distance = kLanes / 2; distance > 0; distance /= 2) {
      const auto across = [&](u32 word) VCGPU_LAMBDA {
        return __shfl_xor_sync(kAll, word, distance);
      };
      value = combine(value, shuffled(value, across));
    }
    return value;
  }
  static VCGPU_INLINE u32 largest(u32 value) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
    return __reduce_max_sync(kAll, value);
#else
    return combined(value, [](u32 a, u32 b) VCGPU_LAMBDA { return larger(a, b); });
#endif
  }
#endif
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
