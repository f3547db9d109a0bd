// A set of vertices, in W words.
#pragma once

#include "vcgpu/device/portable.hpp"

#define VCGPU_EACH_WORD \
  VCGPU_UNROLL          \
  for (int i = 0; i < W; ++i)

namespace vcgpu {
inline namespace VCGPU_ISA {

// On a CPU, the words of a wide set go through loops. Unrolling those would make code of size W^2,
// which is slow to compile and no faster to run.
template <int W>
constexpr bool kLoopsOverWords = !kOnDevice && W > 3;

// On a GPU no member indexes `word` by a run-time value: that would move it out of registers.
template <int W, class Word = u64>
struct Bits {
  static constexpr int kBits = 8 * sizeof(Word);
  static constexpr int kCapacity = kBits * W;

  // A GPU loads up to four aligned 32-bit words at once.
  alignas(kBits == 64 ? 8 : W % 4 == 0 ? 16 : W % 2 == 0 ? 8 : 4) Word word[W];

  static VCGPU_INLINE Bits only(u32 v) {
    Bits set;
    VCGPU_EACH_WORD set.word[i] = Word(W == 1 || v / kBits == u32(i)) << v % kBits;
    return set;
  }
  static VCGPU_INLINE Bits below(int n) {
    Bits set;
    VCGPU_EACH_WORD {
      const int here = n - kBits * i;
      set.word[i] = here >= kBits ? ~Word(0) : here <= 0 ? 0 : (Word(1) << here) - 1;
    }
    return set;
  }

  VCGPU_INLINE Bits& operator&=(const Bits& other) {
    VCGPU_EACH_WORD word[i] &= other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits& operator|=(const Bits& other) {
    VCGPU_EACH_WORD word[i] |= other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits& operator-=(const Bits& other) {
    VCGPU_EACH_WORD word[i] &= ~other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits operator&(const Bits& other) const {
    return Bits(*this) &= other;
  }
  VCGPU_INLINE Bits operator|(const Bits& other) const {
    return Bits(*this) |= other;
  }
  VCGPU_INLINE Bits operator-(const Bits& other) const {
    return Bits(*this) -= other;
  }

  VCGPU_INLINE bool any() const {
    Word all = 0;
    VCGPU_EACH_WORD all |= word[i];
    return all != 0;
  }
  VCGPU_INLINE bool has(u32 v) const {
    if constexpr (kLoopsOverWords<W>) return word[v / kBits] >> v % kBits & 1;
    return (*this & only(v)).any();
  }
  VCGPU_INLINE int size() const {
    int total = 0;
    VCGPU_EACH_WORD total += popcount(word[i]);
    return total;
  }

  // Removes and returns a member of a set that is not empty: the lowest, with 64-bit words.
  VCGPU_INLINE int pop() {
    return kBits == 32 ? pop_highest() : pop_lowest();
  }
  VCGPU_INLINE int first() const {
    return Bits(*this).pop();
  }

  // Writes the first `words` words of 32 bits.
  VCGPU_INLINE void store(u32* to, u32 words) const {
    constexpr u32 kParts = kBits / 32;
    VCGPU_UNROLL
    for (u32 part = 0; part < kParts * W; ++part) {
      if (part < words) to[part] = u32(word[part / kParts] >> 32 * (part % kParts));
    }
  }

 private:
  VCGPU_INLINE int pop_lowest() {
    if constexpr (kLoopsOverWords<W> && W > 6) {
      int i = 0;
      VCGPU_ROLLED
      while (!word[i]) {
        ++i;
      }
      const int v = kBits * i + lowest_bit(word[i]);
      word[i] &= word[i] - 1;
      return v;
    }
    VCGPU_EACH_WORD {
      if (i == W - 1 || word[i]) {
        const int v = kBits * i + lowest_bit(word[i]);
        word[i] &= word[i] - 1;
        return v;
      }
    }
    return 0;
  }
  // For a warp: no branch parts its lanes, and the highest bit is one instruction away, not two.
  VCGPU_INLINE int pop_highest() {
    u32 top = 0;
    int place = 0;
    VCGPU_EACH_WORD {
      const bool higher = i == 0 || word[i] != 0;
      top = higher ? word[i] : top;
      place = higher ? i : place;
    }
    const int bit = highest_bit(top);
    VCGPU_EACH_WORD word[i] ^= place == i ? 1u << bit : 0;
    return kBits * place + bit;
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
