// Counts the uncovered neighbours of vertices, for 32 replicas at once.
// Numbers are bit-sliced: plane b of a Tally holds binary digit b of every replica's value.
#pragma once

#include "layout.hpp"
#include "vcgpu/device/lanes.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <class V, int Planes>
struct Tally {
  V plane[Planes];

  VCGPU_INLINE void add(V ones) {
    VCGPU_UNROLL
    for (int b = 0; b < Planes; ++b) {
      const V carry = plane[b] & ones;
      plane[b] ^= ones;
      ones = carry;
    }
  }

  // The same value in all replicas. It may differ from lane to lane.
  template <class Value>
  static VCGPU_INLINE Tally all(Value value) {
    Tally same;
    VCGPU_UNROLL
    for (int b = 0; b < Planes; ++b) {
      same.plane[b] = V{} - (value >> b & 1);
    }
    return same;
  }

  // Subtracts in two's complement, and gives the replicas in which the result is negative.
  VCGPU_INLINE V subtract(const Tally& other) {
    V borrow{};
    VCGPU_UNROLL
    for (int b = 0; b < Planes; ++b) {
      const V unequal = plane[b] ^ other.plane[b];
      plane[b] = unequal ^ borrow;
      borrow = (unequal & other.plane[b]) | (~unequal & borrow);
    }
    return borrow;
  }

  // Negates the chosen replicas' values, and gives those that became negative.
  VCGPU_INLINE V negate(V chosen) {
    V seen{};
    VCGPU_UNROLL
    for (int b = 0; b < Planes; ++b) {
      const V digit = plane[b];
      plane[b] ^= seen;
      seen |= digit & chosen;
    }
    return seen;
  }
};

// Consecutive vertices of one side, from its `rank`-th on.
struct Run {
  Side side;
  u32 rank;
  u32 leader = rank;  // the lowest rank in a warp, so that all its lanes choose the same code

  VCGPU_INLINE u32 slot() const {
    return side.first_slot + rank;
  }

  // Degrees fall along a side, so the first vertex speaks for all.
  VCGPU_INLINE bool degree_exceeds(const Layout& layout, u32 degree) const {
    const u32* start = layout.row_start + side.first_row;
    return start[smaller(degree + 1, side.rows)] - start[smaller(degree, side.rows)] > leader;
  }
};

#ifndef VCGPU_DEVICE

template <class V, class Count>
VCGPU_INLINE void tally_neighbours(const Layout& layout, const u32* spins, const Run& first,
                                   const Run& second, u32 n, V wanted, Count& a, Count& b) {
  const auto add_rows = [&](const Run& run, Count& tally) VCGPU_LAMBDA {
    const u32* start = layout.row_start + run.side.first_row;
    for (u32 j = 0; j < run.side.rows; ++j) {
      const u32 length = start[j + 1] - start[j];
      if (length <= run.rank) break;
      const u32* row = layout.neighbours + start[j] + run.rank;
      tally.add(LaneOps<V>::gather(spins, row, smaller(n, length - run.rank), wanted));
    }
  };
  add_rows(first, a);
  add_rows(second, b);
}

#else

// Some rows of one vertex. A GPU thread waits for memory only when it uses a value, so each step
// asks for all of its values before the next uses any.
template <u32 Rows>
struct RowBatch {
  u32 start[Rows + 2];
  u32 seen[Rows];
  u32 rank;

  VCGPU_INLINE RowBatch(const Layout& layout, const Run& run, u32 first) : rank(run.rank) {
    VCGPU_UNROLL
    for (u32 k = 0; k < Rows + 2; ++k) {
      start[k] = layout.row_start[run.side.first_row + smaller(first + k, run.side.rows)];
    }
  }
  VCGPU_INLINE bool has(u32 k) const {
    return start[k + 1] - start[k] > rank;
  }
  // A row that lacks the vertex reads the first entry, which spares a branch.
  VCGPU_INLINE void find_neighbours(const Layout& layout) {
    VCGPU_UNROLL
    for (u32 k = 0; k < Rows; ++k) {
      seen[k] = layout.neighbours[has(k) ? start[k] + rank : 0];
    }
  }
  // The same, with a slot that no other thread writes.
  VCGPU_INLINE void read_spins(const u32* spins, u32 own_slot) {
    VCGPU_UNROLL
    for (u32 k = 0; k < Rows; ++k) {
      seen[k] = spins[has(k) ? seen[k] : own_slot];
    }
  }
  template <class Count>
  VCGPU_INLINE void add_to(Count& tally) const {
    VCGPU_UNROLL
    for (u32 k = 0; k < Rows; ++k) {
      tally.add(has(k) ? seen[k] : 0);
    }
  }
};

template <class Count>
VCGPU_INLINE void tally_neighbours(const Layout& layout, const u32* spins, const Run& first,
                                   const Run& second, u32, u32, Count& a, Count& b) {
  constexpr u32 kRows = sizeof(Count) <= 3 * sizeof(u32) ? 4 : 8;
  for (u32 row = 0;; row += kRows) {
    RowBatch<kRows> of_first(layout, first, row);
    RowBatch<kRows> of_second(layout, second, row);
    of_first.find_neighbours(layout);
    of_second.find_neighbours(layout);
    of_first.read_spins(spins, first.slot());
    of_second.read_spins(spins, second.slot());
    of_first.add_to(a);
    of_second.add_to(b);
    if (!of_first.has(kRows) && !of_second.has(kRows)) return;
  }
}

#endif

}  // namespace VCGPU_ISA
}  // namespace vcgpu
