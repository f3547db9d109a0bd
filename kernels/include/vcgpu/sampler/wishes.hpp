// Where the heat bath finds its probabilities: in the word's odds, or with weights in each
// vertex's.
#pragma once

#include "metropolis.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// A thread updates two vertices of a class at once, one from each side, with one roll of the dice.
template <class T>
struct Both {
  T side[2];
};

struct SharedWishes {
  const u32* odds;

  template <int Choices>
  struct Next {
    Digits<Choices> digits;

    VCGPU_INLINE u32 at(u32, int choice, u32 k) const {
      return digits.at(choice, k);
    }
  };

  // Four binary digits of each probability, each as a word of zeros or of ones.
  template <int Choices>
  VCGPU_INLINE Next<Choices> digits_from(u32 first) const {
    return {Digits<Choices>(odds + kWishes + first)};
  }

  // The first or the second 32 digits.
  VCGPU_INLINE u32 half(u32, int choice, u32 second) const {
    return odds[kWholeWishes + 2 * choice + second];
  }

  VCGPU_INLINE u32 window(u32) const {
    return odds[kWindow];
  }
};

// The same of n vertices on each side, from the `slots` on.
struct OwnWishes {
  const u32* rows;
  u32 row_length;
  Both<u32> slots, n;

  template <int Choices>
  struct Next {
    Lanes leading[2][Choices];

    VCGPU_INLINE Lanes at(u32 side, int choice, u32 k) const {
      return Lanes{} - (leading[side][choice] << k >> 31);
    }
  };

  template <int Choices>
  VCGPU_INLINE Next<Choices> digits_from(u32 first) const {
    Next<Choices> next;
    VCGPU_UNROLL
    for (int k = 0; k < 2 * Choices; ++k) {
      next.leading[k % 2][k / 2] = half(k % 2, k / 2, first / 32) << first % 32;
    }
    return next;
  }

  VCGPU_INLINE Lanes half(u32 side, int choice, u32 second) const {
    return row(2 * choice + second, side);
  }

  VCGPU_INLINE Lanes window(u32 side) const {
    return row(kOwnWindow, side);
  }

  VCGPU_INLINE Lanes row(u32 index, u32 side) const {
    const u32* first = rows + u64(index) * row_length + slots.side[side];
    return LaneOps<Lanes>::load(first, n.side[side]);
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
