// Leaves folded into their neighbours, for counting the largest independent sets.
//
// A vertex carries the number of ways to finish its trees when it is in the set and when it is
// out. Only a team's leader reads or writes those numbers. Joining the set gains a vertex its
// weight, less what its trees lose by that. It is "heavy" while that gain is positive.
#pragma once

#include "count.hpp"
#include "oracles.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// Some largest independent sets: how many, and the vertices that are in any, or left out of any.
template <class Set>
struct Optima {
  using Number = Count<(Set::kCapacity + 63) / 64>;

  Number ways;
  Set may_join, may_stay_out;
};

// What is left of the graph.
template <class Set, class Value>
struct Remainder {
  Set alive, heavy;
  Value size;  // or weight, of the best independent sets among the heavy vertices
};

template <int W, class Team, class Weight>
class TreeFolds {
  using Graph = typename Oracle<W, Team, Weight>::Graph;
  using Value = typename Oracle<W, Team, Weight>::Value;
  using Set = typename Graph::Set;
  using Number = typename Optima<Set>::Number;

 public:
  using Rest = Remainder<Set, Value>;

  static VCGPU_INLINE Value gain(const Graph& graph, const Rest& rest, int v) {
    if constexpr (kHasWeights<Weight>) {
      return graph.weight[v];
    } else {
      return rest.heavy.has(v);
    }
  }

  VCGPU_INLINE void start(int vertices) {
    Team::sync();
    for (int v = Team::lane(); v < vertices; v += Team::kLanes) {
      ways_[v] = {Number::one(), Number::one()};
    }
    Team::once([&]() VCGPU_LAMBDA { folded_ = 0; });
  }

  VCGPU_INLINE int folded() const {
    return folded_;
  }

  VCGPU_INLINE Number ways_with(const Set& joining, Set out) const {
    Number ways = joining.any() ? ways_[joining.first()].joined : Number::one();
    while (out.any())
      ways *= ways_[out.pop()].out;
    return ways;
  }

  // Folds until no leaf is left. `changed` has the vertices that may have become leaves.
  VCGPU_INLINE void fold(Graph& graph, Set changed, Rest& rest, Optima<Set>& found) {
    while ((changed &= rest.alive).any()) {
      Set leaves = graph.template sparse<1>(changed, rest.alive);
      for (changed = {}; (leaves &= rest.alive).any();) {
        changed |= fold_leaf(graph, leaves.pop(), rest, found);
      }
    }
  }

  // Undoes the later folds, last first, and passes each parent's freedom on to its leaf.
  VCGPU_INLINE void unfold_to(Graph& graph, int folds, Optima<Set>& found) {
    for (int k = folded_; k > folds;) {
      const Fold& fold = folds_[--k];
      ways_[fold.parent] = fold.parent_ways;
      if constexpr (kHasWeights<Weight>) graph.weight[fold.parent] += graph.weight[fold.leaf];
      const Set leaf = Set::only(fold.leaf);
      if (found.may_stay_out.has(fold.parent)) found.may_join |= leaf;
      if (!fold.heavy_leaf || found.may_join.has(fold.parent)) found.may_stay_out |= leaf;
    }
    folded_ = folds;
  }

  VCGPU_INLINE void copy(const TreeFolds& from) {
    Team::copy(&folded_, &from.folded_, 1);
    Team::copy(ways_, from.ways_, Set::kCapacity);
    Team::copy(folds_, from.folds_, from.folded_);
  }

 private:
  struct Ways {
    Number joined, out;
  };
  struct Fold {
    Ways parent_ways;
    u16 leaf, parent;
    bool heavy_leaf;
  };

  // Gives the vertices that lose a neighbour.
  VCGPU_INLINE Set fold_leaf(Graph& graph, int v, Rest& rest, Optima<Set>& found) {
    const Set leaf = Set::only(v);
    const Set around = graph.row[v] & rest.alive;
    const bool heavy_leaf = (rest.heavy & leaf).any();
    const Value own = gain(graph, rest, v);
    rest.alive -= leaf;
    rest.size -= own;
    if (!around.any()) {
      if (Team::leads()) found.ways *= if_free(v, heavy_leaf);
      found.may_join |= leaf;
      if (!heavy_leaf) found.may_stay_out |= leaf;
      return {};
    }
    const int parent = around.first();
    bool forced_out = heavy_leaf && !(rest.heavy & around).any();  // joining would be a loss
    bool light = heavy_leaf;
    if constexpr (kHasWeights<Weight>) {
      const Weight left = graph.weight[parent] - own;
      Team::once([&]() VCGPU_LAMBDA { graph.weight[parent] = left; });
      forced_out = left < 0;
      light = left <= 0;
    }
    if (Team::leads()) {
      Ways ways = ways_[parent];
      folds_[folded_++] = {ways, u16(v), u16(parent), heavy_leaf};
      ways.joined *= ways_[v].out;
      ways.out *= if_free(v, heavy_leaf);
      ways_[parent] = ways;
      if (forced_out) found.ways *= ways.out;
    }
    if (light) rest.heavy -= around;
    if (!forced_out) return around;
    found.may_stay_out |= around;
    rest.alive -= around;
    return graph.row[parent];
  }

  VCGPU_INLINE Number if_free(int v, bool heavy) const {
    return heavy ? ways_[v].joined : ways_[v].joined + ways_[v].out;
  }

  int folded_;
  Ways ways_[Set::kCapacity];
  Fold folds_[Set::kCapacity];
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
