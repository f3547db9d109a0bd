// The swap of a covered with an uncovered vertex, decided for 32 replicas at once.
#pragma once

#include "ledger.hpp"
#include "metropolis.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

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
