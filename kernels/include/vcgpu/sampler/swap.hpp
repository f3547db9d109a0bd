// The swap of a covered with an uncovered vertex, decided for 32 replicas at once.
// Numbers are bit-sliced: plane b of a Tally holds binary digit b of every replica's value.
#pragma once

#include "ledger.hpp"
#include "vcgpu/device/random.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <class V, int Planes>
struct Tally {
  V plane[Planes];

  VCGPU_INLINE void add(V ones) {
    VCGPU_UNROLL for (int b = 0; b < Planes; ++b) {
      const V carry = plane[b] & ones;
      plane[b] ^= ones;
      ones = carry;
    }
  }
};

// Consecutive vertices of one side, from its `rank`-th on.
struct Run {
  Side side;
  u32 rank;

  VCGPU_INLINE u32 slot() const { return side.first_slot + rank; }

  // Degrees fall along a side, so the first vertex speaks for all.
  VCGPU_INLINE bool degree_exceeds(const Layout& layout, u32 degree) const {
    if (degree >= side.rows) return false;
    const u32* start = layout.row_start + side.first_row + degree;
    return start[1] - start[0] > rank;
  }
};

template <class V, int Planes>
VCGPU_INLINE Tally<V, Planes> uncovered_neighbours(const Layout& layout, const u32* spins,
                                                   const Run& run, u32 n, V wanted) {
  Tally<V, Planes> tally{};
  const u32* start = layout.row_start + run.side.first_row;
  for (u32 j = 0; j < run.side.rows; ++j) {
    const u32 length = start[j + 1] - start[j];
    if (length <= run.rank) break;
    const u32* row = layout.neighbours + start[j] + run.rank;
    tally.add(LaneOps<V>::gather(spins, row, smaller(n, length - run.rank), wanted));
  }
  return tally;
}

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
      V random[4];
      dice.roll(16 * test + draw, random);
      trying &= ~(level & random[0]);
      level = V{};
      VCGPU_UNROLL for (u32 k = 0; k < 4; ++k) {
        V digit{};
        VCGPU_UNROLL for (int b = 0; b < Planes; ++b) digit |= chosen[b] & odds[64 * b + 4 * draw + k];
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
  const auto a = uncovered_neighbours<V, Planes>(layout, word.spins, first, n, differ);
  const auto b = uncovered_neighbours<V, Planes>(layout, word.spins, second, n, differ);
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
    return !first.degree_exceeds(layout, degree) && !second.degree_exceeds(layout, degree);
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
