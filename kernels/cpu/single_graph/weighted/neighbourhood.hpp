// The independent sets among the neighbours of one vertex that weigh more than it does.
#pragma once

#include <vector>

#include "device/long_integers.hpp"
#include "vcgpu/device/portable.hpp"

namespace vcgpu {

// Sets of its vertices are words. A question that takes too many steps gets the cautious answer.
class Neighbourhood {
 public:
  static constexpr u32 kMostVertices = 63;

  struct HeavySet {
    u64 members;
    i128 weight;
  };

  i128 weight[kMostVertices];

  explicit Neighbourhood(u32 vertices) : all_((u64(1) << vertices) - 1) {}

  void connect(u32 u, u32 v) {
    row_[u] |= u64(1) << v;
    row_[v] |= u64(1) << u;
  }

  u64 row(u32 v) const {
    return row_[v];
  }

  u64 steps() const {
    return steps_;
  }

  u64 in_no_set_above(i128 limit) {
    u64 useless = 0;
    for (u64 open = all_; open;) {
      const int v = lowest_bit(open);
      const u64 own = u64(1) << v;
      const u64 found = some_set_above(own, all_ & ~useless & ~own & ~row_[v], limit - weight[v]);
      useless |= found ? 0 : own;
      open &= ~(own | found);
    }
    return useless;
  }

  // False if they are more than `most`.
  bool list_sets_above(i128 limit, u64 most) {
    return list({0, 0}, all_, limit, most);
  }

  const std::vector<HeavySet>& sets() const {
    return sets_;
  }

 private:
  static constexpr u64 kMostSteps = 4000;

  i128 total(u64 vertices) {
    i128 sum = 0;
    for (; vertices; vertices &= vertices - 1) {
      sum += weight[lowest_bit(vertices)];
      ++steps_;
    }
    return sum;
  }

  // `chosen` with candidates that weigh more than `missing`, or 0 if there are none.
  u64 some_set_above(u64 chosen, u64 candidates, i128 missing) {
    if (missing < 0 || steps_ > kMostSteps) return chosen;
    for (i128 left = total(candidates); left > missing;) {
      const int v = lowest_bit(candidates);
      candidates &= candidates - 1;
      left -= weight[v];
      const u64 grown = chosen | u64(1) << v;
      if (const u64 found = some_set_above(grown, candidates & ~row_[v], missing - weight[v])) {
        return found;
      }
    }
    return 0;
  }

  bool list(HeavySet chosen, u64 candidates, i128 limit, u64 most) {
    if (chosen.weight > limit) sets_.push_back(chosen);
    if (sets_.size() > most || steps_ > kMostSteps) return false;
    for (i128 left = total(candidates); candidates && chosen.weight + left > limit;) {
      const int v = lowest_bit(candidates);
      candidates &= candidates - 1;
      left -= weight[v];
      const HeavySet grown{chosen.members | u64(1) << v, chosen.weight + weight[v]};
      if (!list(grown, candidates & ~row_[v], limit, most)) return false;
    }
    return true;
  }

  u64 all_;
  u64 row_[kMostVertices] = {};
  std::vector<HeavySet> sets_;
  u64 steps_ = 0;
};

}  // namespace vcgpu
