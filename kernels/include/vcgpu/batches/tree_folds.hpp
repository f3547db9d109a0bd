// Leaves folded into their neighbours, for counting the largest independent sets.
//
// A vertex carries the number of ways to finish its trees when it is in the set and when it is
// out. Joining the set adds one to the size for a "heavy" vertex, and nothing for one whose trees
// lose a vertex by it. Only a team's leader reads or writes the numbers.
#pragma once

#include "adjacency.hpp"
#include "count.hpp"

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
template <class Set>
struct Remainder {
  Set alive, heavy;
  int size;  // of the largest independent sets among the heavy vertices
};

template <int W, class Team>
class TreeFolds {
  using Graph = Adjacency<W, Team>;
  using Set = typename Graph::Set;
  using Number = typename Optima<Set>::Number;

 public:
  VCGPU_INLINE void start(int vertices) {
    Team::sync();
    for (int v = Team::lane(); v < vertices; v += Team::kLanes) {
      weight_[v] = {Number::one(), Number::one()};
    }
    Team::once([&]() VCGPU_LAMBDA { folded_ = 0; });
  }

  VCGPU_INLINE int folded() const {
    return folded_;
  }

  VCGPU_INLINE Number ways_with(const Set& joining, Set out) const {
    Number ways = joining.any() ? weight_[joining.first()].joined : Number::one();
    while (out.any())
      ways *= weight_[out.pop()].out;
    return ways;
  }

  // Folds until no leaf is left. `changed` has the vertices that may have become leaves.
  VCGPU_INLINE void fold(const Graph& graph, Set changed, Remainder<Set>& rest,
                         Optima<Set>& found) {
    while ((changed &= rest.alive).any()) {
      Set leaves = graph.template sparse<1>(changed, rest.alive);
      for (changed = {}; (leaves &= rest.alive).any();) {
        changed |= fold_leaf(graph, leaves.pop(), rest, found);
      }
    }
  }

  // Undoes the later folds, last first, and passes each parent's freedom on to its leaf.
  VCGPU_INLINE void unfold_to(int folds, Optima<Set>& found) {
    for (int k = folded_; k > folds;) {
      const Fold& fold = folds_[--k];
      weight_[fold.parent] = fold.parent_weight;
      const Set leaf = Set::only(fold.leaf);
      if (found.may_stay_out.has(fold.parent)) found.may_join |= leaf;
      if (!fold.heavy_leaf || found.may_join.has(fold.parent)) found.may_stay_out |= leaf;
    }
    folded_ = folds;
  }

  VCGPU_INLINE void copy(const TreeFolds& from) {
    Team::copy(&folded_, &from.folded_, 1);
    Team::copy(weight_, from.weight_, Set::kCapacity);
    Team::copy(folds_, from.folds_, from.folded_);
  }

 private:
  struct Weight {
    Number joined, out;
  };
  struct Fold {
    Weight parent_weight;
    u16 leaf, parent;
    bool heavy_leaf;
  };

  // Gives the vertices that lose a neighbour.
  VCGPU_INLINE Set fold_leaf(const Graph& graph, int v, Remainder<Set>& rest, Optima<Set>& found) {
    const Set leaf = Set::only(v);
    const Set around = graph.row[v] & rest.alive;
    const bool heavy_leaf = (rest.heavy & leaf).any();
    rest.alive -= leaf;
    rest.size -= heavy_leaf;
    if (!around.any()) {
      if (Team::leads()) found.ways *= if_free(v, heavy_leaf);
      found.may_join |= leaf;
      if (!heavy_leaf) found.may_stay_out |= leaf;
      return {};
    }
    const int parent = around.first();
    const bool forced_out = heavy_leaf && !(rest.heavy & around).any();  // joining costs a vertex
    if (Team::leads()) {
      Weight weight = weight_[parent];
      folds_[folded_++] = {weight, u16(v), u16(parent), heavy_leaf};
      weight.joined *= weight_[v].out;
      weight.out *= if_free(v, heavy_leaf);
      weight_[parent] = weight;
      if (forced_out) found.ways *= weight.out;
    }
    if (heavy_leaf) rest.heavy -= around;
    if (!forced_out) return around;
    found.may_stay_out |= around;
    rest.alive -= around;
    return graph.row[parent];
  }

  VCGPU_INLINE Number if_free(int v, bool heavy) const {
    return heavy ? weight_[v].joined : weight_[v].joined + weight_[v].out;
  }

  int folded_;
  Weight weight_[Set::kCapacity];
  Fold folds_[Set::kCapacity];
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
