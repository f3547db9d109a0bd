// An upper bound on the size of an independent set.
//
// Such a set has at most one vertex in each clique of a partition. Unit propagation then finds
// groups of cliques that cannot all have one, as the MaxSAT bounds of clique searches do (Li and
// Quan, 2010). Each disjoint group lowers the bound by one. In a sparse graph most are odd cycles.
#pragma once

#include "adjacency.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// Its memory holds nothing from one call to the next.
template <int W, class Team>
class CliqueBound {
  using Graph = Adjacency<W, Team>;
  using Set = typename Graph::Set;

 public:
  // Not above zero if no independent set in `alive` is larger than `most`. Otherwise it tells by
  // about how much the bound missed.
  VCGPU_CPU_MAY_OUTLINE int excess(const Graph& graph, const Set& alive, int most) {
    if (alive.size() < kLeastVertices || most <= 0) return !splits_in_order(graph, alive, most);
    const Partition found = partition(graph, alive);
    int excess = found.cliques - most;
    const int hope = found.cliques / kCliquesForAConflict;
    if (excess <= 0 || excess > hope) return excess <= 0 ? 0 : excess - hope;

    Set pool = alive;
    Set untried = found.singles;
    Set later = found.pairs;
    for (int misses = 0; excess > 0 && misses < kMostMisses;) {
      if (!(untried &= pool).any()) {
        untried = later & pool;
        later = {};
      }
      if (!untried.any()) break;
      Set group{};
      bool conflict = true;
      for (Set choices = clique_[untried.pop()]; conflict && choices.any();) {
        conflict = leads_to_conflict(graph, choices.pop(), pool, group);
      }
      if (conflict) pool -= group;
      excess -= conflict;
      misses += !conflict;
    }
    return excess;
  }

 private:
  static constexpr int kLeastVertices = 32;  // below that, branching is cheaper than a good bound
  static constexpr int kCliquesForAConflict = 6;
  static constexpr int kMostMisses = 3;
  static constexpr int kMostSteps = 32;

  struct Partition {
    int cliques;
    Set singles, pairs;  // a vertex of each clique of that size
  };
  struct Step {
    Set excluded;
    int chosen;
  };

  static VCGPU_CPU_MAY_OUTLINE bool splits_in_order(const Graph& graph, Set rest, int cliques) {
    for (; rest.any(); --cliques) {
      if (cliques <= 0) return false;
      for (Set common = graph.row[rest.pop()] & rest; common.any();) {
        const int u = common.pop();
        rest -= Set::only(u);
        common &= graph.row[u];
      }
    }
    return true;
  }

  // Vertices of low degree choose first, since they have the least choice.
  VCGPU_CPU_MAY_OUTLINE Partition partition(const Graph& graph, const Set& alive) {
    Partition found{};
    Set rest = alive;
    Set second = graph.template sparse<6>(alive, alive);
    Set waiting = graph.template sparse<4>(second, alive);
    Team::sync();
    while (rest.any()) {
      if (!(waiting &= rest).any()) {
        waiting = (second &= rest).any() ? second : rest;
      }
      const int v = waiting.first();
      const Set clique = graph.clique_around(v, rest);
      each_member<Team>(clique, [&](u32 u) VCGPU_LAMBDA { clique_[u] = clique; });
      const int size = clique.size();
      if (size == 1) found.singles |= clique;
      if (size == 2) found.pairs |= Set::only(v);
      rest -= clique;
      ++found.cliques;
    }
    Team::sync();
    return found;
  }

  // Chooses v, and then each vertex that is the last of its clique. If a clique loses all of its
  // vertices, the cliques that brought this about are added to `group`.
  VCGPU_CPU_MAY_OUTLINE bool leads_to_conflict(const Graph& graph, int v, const Set& pool,
                                               Set& group) {
    Set open = pool - clique_[v];
    Set wave = Set::only(v);
    Set next{};
    for (int steps = 0; steps < kMostSteps; ++steps) {
      if (!wave.any()) {
        wave = next;
        next = {};
      }
      if (!wave.any()) return false;
      const int chosen = wave.pop();
      Set excluded = graph.row[chosen] & open;
      open -= excluded;
      Team::once([&]() VCGPU_LAMBDA { steps_[steps] = {excluded, chosen}; });
      while (excluded.any()) {
        const int u = excluded.pop();
        const Set left = clique_[u] & open;
        const int size = left.size();
        if (size == 0) {
          group |= causes(clique_[u], steps) | clique_[v];
          return true;
        }
        if (size == 1) next |= left;
      }
    }
    return false;
  }

  VCGPU_INLINE Set causes(Set needed, int last_step) const {
    for (int step = last_step; step > 0; --step) {
      if ((steps_[step].excluded & needed).any()) needed |= clique_[steps_[step].chosen];
    }
    return needed;
  }

  Set clique_[Set::kCapacity];  // of each vertex
  Step steps_[kMostSteps];
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
