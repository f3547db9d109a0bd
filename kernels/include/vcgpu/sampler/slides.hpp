// A second move of the weighted gas: an uncovered vertex slides along an edge.
//
// Of two heavy neighbours, the first to be uncovered keeps the other out, for exp(mu w) sweeps of
// the heat bath. A slide draws afresh which of the two it is, if no other neighbour of either is
// uncovered. That leaves the energy as it was. The edges of one matching neither meet nor are
// joined by an edge, so they slide at once. A sweep takes one matching, in turn.
#pragma once

#include "heat_bath.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// The slides that a sweep tries.
struct Matching {
  u32 first, end;
};

VCGPU_INLINE Matching matching_of(const VertexTable& table, u64 sweep) {
  const SlideList& list = *table.slides;
  if (list.matchings == 0) return {};
  const u32 turn = u32(sweep) % list.matchings;
  return {list.starts[turn], list.starts[turn + 1]};
}

// Tries n slides, from the `first` on.
VCGPU_INLINE void slide(const Word& word, u64 sweep, u32 first, u32 n) {
  using Ops = LaneOps<Lanes>;
  const SlideList& list = *word.table.slides;
  const Slide* slides = reinterpret_cast<const Slide*>(&list + 1);
  const u32* around = reinterpret_cast<const u32*>(slides + list.starts[list.matchings]);
  u32 open[kLanes] = {};
  for (u32 i = 0; i < n; ++i) {
    const Slide own = slides[first + i];
    u32 blocked = 0;
    for (u32 place = own.first_around; place < own.end_around; ++place) {
      blocked |= word.spins[around[place]];
    }
    open[i] = (word.spins[own.tail] ^ word.spins[own.head]) & ~blocked;
  }
  const Both<Lanes> movable{Ops::load(open, n), Lanes{}};
  if (!Ops::any(movable.side[0])) return;
  Lanes wish[2][1] = {};
  const OwnWishes odds{word.table.slide_odds, word.table.vertices, {first, first}, {n, n}};
  draw_wishes(movable, word, odds, Ops::indices() + word.table.vertices + first, sweep, wish);
  for (u32 i = 0; i < n; ++i) {
    const Slide own = slides[first + i];
    const u32 moved = open[i] & (word.spins[own.tail] ^ Ops::lane(wish[0][0], i));
    word.spins[own.tail] ^= moved;
    word.spins[own.head] ^= moved;
  }
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
