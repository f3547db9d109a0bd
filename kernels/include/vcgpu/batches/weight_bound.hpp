// An upper bound on the weight of an independent set.
//
// Each of some cliques has a price, and the prices of the cliques that hold a vertex add up to its
// weight. A set has at most one vertex in a clique, so it weighs no more than all the prices.
#pragma once

#include "weights.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// Its memory holds nothing from one call to the next.
template <int W, class Team, class Weight>
class WeightBound {
  using Graph = WeightedAdjacency<W, Team, Weight>;
  using Set = typename Graph::Set;

 public:
  // Vertices that are in no independent set of `alive` that weighs more than `most`.
  VCGPU_CPU_MAY_OUTLINE Set hopeless(const Graph& graph, const Set& alive, Weight most) {
    if (most <= 0) return {};
    Set singles{};
    const Weight excess = prices(graph, alive, singles) - most;
    if (excess <= 0) return alive;
    // A set that holds u misses each clique that is a single neighbour of u.
    return where<Team>(graph.neighbours_of(singles) & alive, [&](u32 u) VCGPU_LAMBDA {
      return sum_over(graph.row[u] & singles, unpaid_) >= excess;
    });
  }

 private:
  // Vertices of low degree choose first, since they have the least choice. What a vertex cannot
  // share makes it a clique of its own, among the `singles`, whose price stays in `unpaid_`.
  VCGPU_CPU_MAY_OUTLINE Weight prices(const Graph& graph, const Set& alive, Set& singles) {
    Set second = graph.template sparse<6>(alive, alive);
    Set waiting = graph.template sparse<4>(second, alive);
    Team::sync();
    each_member<Team>(alive, [&](u32 v) VCGPU_LAMBDA { unpaid_[v] = graph.weight[v]; });
    Team::sync();
    Weight total = 0;
    for (Set rest = alive; rest.any();) {
      if (!(waiting &= rest).any()) {
        waiting = (second &= rest).any() ? second : rest;
      }
      const int v = waiting.first();
      Weight due = unpaid_[v];
      total += due;
      rest -= Set::only(v);
      while (due > 0 && (graph.row[v] & rest).any()) {
        due -= pay(graph.clique_around(v, rest) - Set::only(v), due, rest);
      }
      if (due <= 0) continue;
      singles |= Set::only(v);
      Team::once([&]() VCGPU_LAMBDA { unpaid_[v] = due; });
    }
    return total;
  }

  // Gives the price, and takes the vertices that it pays off out of `rest`.
  VCGPU_INLINE Weight pay(const Set& clique, Weight price, Set& rest) {
    for (Set members = clique; members.any();) {
      price = smaller(price, unpaid_[members.pop()]);
    }
    Team::sync();
    rest -= where<Team>(clique, [&](u32 u) VCGPU_LAMBDA { return (unpaid_[u] -= price) <= 0; });
    Team::sync();
    return price;
  }

  Weight unpaid_[Set::kCapacity];
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
