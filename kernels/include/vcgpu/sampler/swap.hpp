// The swap of a covered with an uncovered vertex, decided for 32 replicas at once.
#pragma once

#include "ledger.hpp"
#include "tally.hpp"
#include "vcgpu/device/random.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// What keys the random numbers of a swap. Each replica reads its own bit of every word.
template <class V>
struct Dice {
  Key key;
  V item;
  u64 sweep;

  VCGPU_INLINE void roll(u32 draw, V (&words)[4]) const {
    words[0] = item, words[1] = V{} + draw;
    words[2] = V{} + u32(sweep), words[3] = V{} + u32(sweep >> 32);
    threefry(key, words);
  }
};

// Four consecutive digits of the odds of each plane.
template <int Planes, bool Held = kOnDevice && Planes <= 8>
struct Digits {
  const u32* first;

  VCGPU_INLINE explicit Digits(const u32* odds) : first(odds) {}
  VCGPU_INLINE u32 at(int b, u32 k) const { return first[64 * b + k]; }
};

// A GPU thread loads four at once, and rolls the dice while it waits for them.
template <int Planes>
struct Digits<Planes, true> {
  struct alignas(16) Four {
    u32 digit[4];
  } plane[Planes];

  VCGPU_INLINE explicit Digits(const u32* odds) {
    VCGPU_UNROLL for (int b = 0; b < Planes; ++b) plane[b] = *reinterpret_cast<const Four*>(odds + 64 * b);
  }
  VCGPU_INLINE u32 at(int b, u32 k) const { return plane[b].digit[k]; }
};

// Of the replicas in `trying`, those that pass with probability exp(-rise / T), or 1/2 if rise = 0.
// (Always accepting level swaps would apply one permutation to all the replicas, and tie them.)
// exp(-rise / T) is a product over the set bits of rise, with a test for each, highest first.
// A test compares a uniform number with its odds digit by digit, and half are decided at each.
template <class V, int Planes>
VCGPU_INLINE V passes(Tally<V, Planes> rise, V trying, const u32* odds, const Dice<V>& dice) {
  for (u32 test = 0;; ++test) {
    V chosen[Planes], open{};
    VCGPU_UNROLL for (int b = Planes - 1; b >= 0; --b) {
      chosen[b] = rise.plane[b] & trying & ~open;
      rise.plane[b] &= open;
      open |= chosen[b];
    }
    V level = test == 0 ? trying & ~open : V{};
    if (!LaneOps<V>::any(open | level)) return trying;
    u32 draw = 0;
    do {
      const Digits<Planes> digits(odds + 4 * draw);
      V random[4];
      dice.roll(16 * test + draw, random);
      trying &= ~(level & random[0]);
      level = V{};
      VCGPU_UNROLL for (u32 k = 0; k < 4; ++k) {
        V digit{};
        VCGPU_UNROLL for (int b = 0; b < Planes; ++b) digit |= chosen[b] & digits.at(b, k);
        trying &= ~(open & random[k] & ~digit);
        open &= ~(random[k] ^ digit);
      }
    } while (LaneOps<V>::any(open) && ++draw < 16);
    trying &= ~open;
  }
}

// The replicas in which the first and the second vertex trade spins. In `spins`, neither may count
// as an uncovered neighbour of the other.
template <class V, int Planes, class Sums>
VCGPU_INLINE V accepted_with(const Layout& layout, const Word& word, const Run& first,
                             const Run& second, u32 n, V first_spins, V differ, const Dice<V>& dice,
                             Sums& ledger) {
  Tally<V, Planes> a{};
  Tally<V, Planes> b{};
  tally_neighbours(layout, word.spins, first, second, n, differ, a, b);
  // rise = (count at the covered vertex) - (count at the uncovered one); a last borrow is its sign.
  Tally<V, Planes> rise;
  V borrow{};
  VCGPU_UNROLL for (int p = 0; p < Planes; ++p) {
    const V unequal = a.plane[p] ^ b.plane[p];
    const V lost = b.plane[p] ^ (unequal & first_spins);
    rise.plane[p] = unequal ^ borrow;
    borrow = (unequal & lost) | (~unequal & borrow);
  }
  const V swapped = (differ & borrow) | passes(rise, differ & ~borrow, word.odds, dice);
  ledger.add(rise.plane, borrow, swapped);
  return swapped;
}

// Picks the fewest planes that hold the degrees. The outcome does not depend on the choice.
template <class V, int MostPlanes, class Sums>
VCGPU_INLINE V accepted(const Layout& layout, const Word& word, const Run& first, const Run& second,
                        u32 n, V first_spins, V differ, const Dice<V>& dice, Sums& ledger) {
  const auto fits = [&](u32 degree) {
    const bool first_exceeds = first.degree_exceeds(layout, degree);
    const bool second_exceeds = second.degree_exceeds(layout, degree);
    return !first_exceeds && !second_exceeds;
  };
#define VCGPU_WITH(planes) accepted_with<V, planes>(layout, word, first, second, n, first_spins, differ, dice, ledger)
  if (fits(7)) return VCGPU_WITH(3);
  if (fits(31)) return VCGPU_WITH(5);
  if (MostPlanes == 8 || fits(255)) return VCGPU_WITH(8);
  return VCGPU_WITH(MostPlanes);
#undef VCGPU_WITH
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
