// The weights of vertices, as whole numbers of some unit, and a graph that has them.
#pragma once

#include "adjacency.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// In place of the type of a weight, where every vertex counts as one.
struct Unit {};

template <class Weight>
constexpr bool kHasWeights = true;
template <>
inline constexpr bool kHasWeights<Unit> = false;

// A signed integer of 128 bits, in the layout that the host gives it.
struct Long {
  u64 low;
  i64 high;

  Long() = default;
  VCGPU_INLINE constexpr Long(i64 value) : low(value), high(value >> 63) {}
  VCGPU_INLINE constexpr Long(u64 low, i64 high) : low(low), high(high) {}

  VCGPU_INLINE explicit operator int() const {
    return int(low);
  }

  VCGPU_INLINE explicit operator i64() const {
    return i64(low);
  }

  friend VCGPU_INLINE Long operator+(Long a, Long b) {
    const u64 low = a.low + b.low;
    return {low, a.high + b.high + (low < a.low)};
  }

  friend VCGPU_INLINE Long operator-(Long a, Long b) {
    return {a.low - b.low, a.high - b.high - (a.low < b.low)};
  }

  // By 1 to 63 places.
  friend VCGPU_INLINE Long operator<<(Long a, int places) {
    return {a.low << places, i64(u64(a.high) << places | a.low >> (64 - places))};
  }

  friend VCGPU_INLINE Long operator>>(Long a, int places) {
    return {a.low >> places | u64(a.high) << (64 - places), a.high >> places};
  }

  VCGPU_INLINE Long& operator+=(Long other) {
    return *this = *this + other;
  }

  VCGPU_INLINE Long& operator-=(Long other) {
    return *this = *this - other;
  }

  // No weight comes near the limit, so a difference cannot overflow.
  friend VCGPU_INLINE bool operator<(Long a, Long b) {
    return (a - b).high < 0;
  }

  friend VCGPU_INLINE bool operator>(Long a, Long b) {
    return b < a;
  }

  friend VCGPU_INLINE bool operator<=(Long a, Long b) {
    return !(b < a);
  }

  friend VCGPU_INLINE bool operator>=(Long a, Long b) {
    return !(a < b);
  }
};

// Of a positive weight: 22 bits that rise with it, as those of a floating-point number do.
VCGPU_INLINE u32 magnitude(i64 weight) {
  const int place = highest_bit(u64(weight));
  return place << 15 | u32(u64(weight) << (63 - place) >> 48 & 0x7FFF);
}

VCGPU_INLINE u32 magnitude(Long weight) {
  const bool large = (weight >> 62) > 0;
  const i64 top = (large ? weight >> 62 : weight).low >> 1 | 1;
  return magnitude(top) + (large ? 62 << 15 : 0);
}

template <class Set, class Weight>
VCGPU_INLINE Weight sum_over(Set set, const Weight* weight) {
  Weight sum = 0;
  while (set.any()) {
    sum += weight[set.pop()];
  }
  return sum;
}

// Each lane of the team gets the sum.
template <class Team, class Weight>
VCGPU_INLINE Weight total_of(const Weight* weight, u32 vertices) {
  Weight sum = 0;
  for (u32 v = Team::lane(); v < vertices; v += Team::kLanes) {
    sum += weight[v];
  }
  if constexpr (Team::kLanes > 1) {
    sum = Team::combined(sum, [](Weight a, Weight b) VCGPU_LAMBDA { return a + b; });
  }
  return sum;
}

// The searches change the weights as they fold vertices, and restore them before they end.
template <int W, class Team, class Weight>
struct WeightedAdjacency : Adjacency<W, Team> {
  using Set = typename Adjacency<W, Team>::Set;

  Weight weight[Set::kCapacity];

  // Whether v weighs as much as its neighbours in `alive` together.
  VCGPU_INLINE bool outweighs(int v, const Set& alive) const {
    Weight left = weight[v];
    for (Set around = this->row[v] & alive; left >= 0 && around.any();) {
      left -= weight[around.pop()];
    }
    return left >= 0;
  }

  // The vertex that weighs most together with its neighbours in `alive`, which is not empty.
  VCGPU_CPU_MAY_OUTLINE int most_contested(const Set& alive) const {
    const auto rank = [&](u32 v) VCGPU_LAMBDA {
      return magnitude(weight[v] + sum_over(this->row[v] & alive, weight)) << 10 | v;
    };
    return highest_of_members<Team>(alive, rank) & 1023;
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
