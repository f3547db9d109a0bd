// What is measured after a sweep. A `Census` has a word for each of its items, and the number of
// items that have bit r set is replica r's reading.
#pragma once

#include "tally.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

VCGPU_INLINE bool is_look(u64 sweep) {
  return sweep % kSweepsPerLook == kSweepsPerLook - 1;
}

struct UncoveredEdges {
  const u32* spins;
  const u32* tails;
  const u32* heads;

  VCGPU_INLINE Lanes at(u32 edge, u32 n) const {
    using Ops = LaneOps<Lanes>;
    return Ops::gather(spins, tails + edge, n) & Ops::gather(spins, heads + edge, n);
  }
};

struct UncoveredVertices {
  const u32* spins;

  VCGPU_INLINE Lanes at(u32 slot, u32 n) const {
    return LaneOps<Lanes>::load(spins + slot, n);
  }
};

// Bit 2k tells whether replicas 2k and 2k + 1 differ. No replica is in two pairs, so the pairs are
// independent.
struct Differences {
  const u32* spins;

  VCGPU_INLINE Lanes at(u32 slot, u32 n) const {
    const Lanes word = LaneOps<Lanes>::load(spins + slot, n);
    return (word ^ (word >> 1)) & 0x55555555u;
  }
};

// Adds one to visits[group][slot] for each replica of the group that leaves the slot uncovered.
VCGPU_INLINE void count_visits(const u32* spins, u32 vertices, u32 slot, u32 n, u32* visits) {
  using Ops = LaneOps<Lanes>;
  const Lanes word = Ops::load(spins + slot, n);
  const Lanes twos = word - (word >> 1 & 0x55555555u);
  const Lanes fours = (twos & 0x33333333u) + (twos >> 2 & 0x33333333u);
  for (u32 group = 0; group < kVisitGroups; ++group) {
    u32* count = visits + u64(group) * vertices + slot;
    Ops::store(count, Ops::load(count, n) + (fours >> 4 * group & 15), n);
  }
}

// What the best state has least of. In the gas it is the size of the cover that results from
// covering an end of each uncovered edge.
VCGPU_INLINE u32 score(bool gas, u32 vertices, u32 energy, u32 uncovered) {
  return gas ? vertices - uncovered + energy : energy;
}

VCGPU_INLINE bool sets_record(u32 score, u32& lowest) {
  if (score >= lowest) return false;
  lowest = score;
  return true;
}

// Lowers a word's records, and gives the replicas that set one.
VCGPU_INLINE u32 update_records(bool gas, u32 vertices, const Readings& found, u32* lowest) {
  u32 improved = 0;
  for (u32 r = 0; r < kReplicasPerWord; ++r) {
    const u32 own = score(gas, vertices, found.energy[r], found.uncovered[r]);
    improved |= u32(sets_record(own, lowest[r])) << r;
  }
  return improved;
}

VCGPU_INLINE void keep_best(const u32* spins, u32 improved, u32 slot, u32 n, u32* best) {
  using Ops = LaneOps<Lanes>;
  const Lanes kept = Ops::load(best + slot, n) & ~improved;
  Ops::store(best + slot, kept | (Ops::load(spins + slot, n) & improved), n);
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
