// The weight of a heaviest independent set, by branch and reduce. It is used as size_search.hpp is,
// and the vertices that it is asked about must have positive weights.
#pragma once

#include "weight_bound.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Team, class Weight>
class WeightSearch {
 public:
  using Graph = WeightedAdjacency<W, Team, Weight>;
  using Set = typename Graph::Set;
  using Value = Weight;

  static VCGPU_INLINE Weight beyond_all() {
    return Weight(1) << (4 * sizeof(Weight) - 1) << (4 * sizeof(Weight) - 1);
  }

  VCGPU_INLINE void maximise(const Set& alive) {
    start(alive, -1, beyond_all());
  }

  VCGPU_INLINE Weight best() const {
    return state_.best;
  }

  VCGPU_INLINE void decide(const Set& alive, Weight weight) {
    start(alive, weight - 1, weight);
  }

  VCGPU_INLINE bool reached() const {
    return state_.best >= state_.enough;
  }

  // Only sets heavier than `known` are sought, and one that weighs `enough` ends the search.
  VCGPU_INLINE void start(const Set alive, Weight known, Weight enough) {
    Team::once([&]() VCGPU_LAMBDA {
      state_ = {enough <= 0 ? Weight(0) : known, enough, 0, 1, {}};
      stack_[0] = {alive, alive, 0, {}};
    });
  }

  VCGPU_INLINE void learn(Weight known) {
    Team::once([&]() VCGPU_LAMBDA { state_.best = larger(state_.best, known); });
  }

  // True once the search is over. Until then `graph` is borrowed, and holds folded vertices.
  VCGPU_CPU_OUTLINE bool run(Graph& graph, int& budget) {
    State state = state_;
    bool over;
    while (!(over = state.top == state.bottom || state.best >= state.enough) && budget > 0) {
      --budget;
      Node node = stack_[--state.top];
      undo_to(graph, state, node.edits);
      expand(graph, state, node);
    }
    if (over) undo_to(graph, state, {});
    Team::once([&]() VCGPU_LAMBDA { state_ = state; });
    return over;
  }

  // Ends the search early, and gives the graph back.
  VCGPU_INLINE void abandon(Graph& graph) {
    State state = state_;
    undo_to(graph, state, {});
    Team::once([&]() VCGPU_LAMBDA { state_ = state; });
  }

  VCGPU_INLINE void copy(const WeightSearch& from) {
    Team::copy(&state_, &from.state_, 1);
    Team::copy(stack_, from.stack_, from.state_.top);
    Team::copy(folds_, from.folds_, from.state_.edits.folds);
    Team::copy(cuts_, from.cuts_, from.state_.edits.cuts);
  }

  VCGPU_INLINE bool can_split() const {
    return state_.top - state_.bottom > 1;
  }

  VCGPU_INLINE void split(WeightSearch& copy) {
    Team::once([&]() VCGPU_LAMBDA { copy.state_.top = ++state_.bottom; });
  }

 private:
  // How many of each have been made to the graph.
  struct Edits {
    int folds, cuts;
  };

  struct State {
    Weight best, enough;
    int bottom, top;  // of the nodes that wait
    Edits edits;
  };

  struct Node {
    Set alive;
    Set changed;  // lost weight or a neighbour since the reductions last looked at them
    Weight gain;
    Edits edits;
  };

  struct Fold {
    Set gained;
    int keeper;
  };

  struct Cut {
    Weight before;
    int vertex;
  };

  VCGPU_CPU_MAY_OUTLINE void expand(Graph& graph, State& state, Node& node) {
    for (;;) {
      reduce(graph, state, node);
      state.best = larger(state.best, node.gain);
      if (!node.alive.any()) return;
      const Set hopeless = bound_.hopeless(graph, node.alive, state.best - node.gain);
      if (!hopeless.any()) break;
      if (!(node.alive -= hopeless).any()) return;
      node.changed = graph.neighbours_of(hopeless);
    }
    const int v = graph.most_contested(node.alive);
    const Set around = graph.row[v] & node.alive;
    const Set others = node.alive - Set::only(v);
    const Set second = graph.neighbours_of(around);
    Team::once([&]() VCGPU_LAMBDA {
      stack_[state.top] = {others - around, second, node.gain + graph.weight[v], state.edits};
      stack_[state.top + 1] = {others, around, node.gain, state.edits};  // searched first
    });
    state.top += 2;
  }

  VCGPU_CPU_MAY_OUTLINE void reduce(Graph& graph, State& state, Node& node) {
    Set unsettled{};  // of degree three or more: tried after the cheaper rules
    for (;;) {
      while ((node.changed &= node.alive).any()) {
        unsettled |= node.changed;
        Set low = graph.template sparse<2>(node.changed, node.alive);
        for (node.changed = {}; (low &= node.alive).any();) {
          take_low_degree(graph, state, node, low.pop());
        }
      }
      const int heavy = take_passing<Team>(unsettled &= node.alive, [&](u32 v) VCGPU_LAMBDA {
        return graph.outweighs(v, node.alive);
      });
      if (heavy < 0) return;
      const Set around = graph.row[heavy] & node.alive;
      node.gain += graph.weight[heavy];
      node.alive -= around | Set::only(heavy);
      node.changed = graph.neighbours_of(around);
    }
  }

  // v is counted as a member, and its neighbours are charged for displacing it.
  VCGPU_INLINE void take_low_degree(Graph& graph, State& state, Node& node, int v) {
    Set around = graph.row[v] & node.alive;
    const int degree = around.size();
    if (degree > 2) return;  // a fold has raised it
    const Weight own = graph.weight[v];
    int light = degree > 0 ? around.pop() : v;
    int heavy = degree > 1 ? around.pop() : light;
    if (graph.weight[light] > graph.weight[heavy]) exchange(light, heavy);
    const bool apart = degree == 2 && !graph.has(light, heavy);
    if (apart && own < graph.weight[light]) return;
    node.gain += own;
    node.alive -= Set::only(v);
    if (degree == 0) return;
    // If they are apart, the lighter is worth having only with the heavier, and so stands for both.
    const Weight left = own - graph.weight[heavy];
    cut(graph, state, node, heavy, own);
    if (degree == 2) cut(graph, state, node, light, apart ? larger(left, Weight(0)) : own);
    if (!apart || !node.alive.has(light)) return;
    const Set gained = (graph.row[heavy] & node.alive) - graph.row[light];
    Team::once([&]() VCGPU_LAMBDA { folds_[state.edits.folds] = {gained, light}; });
    ++state.edits.folds;
    graph.flip_edges(light, gained);
  }

  // A vertex that is left with no weight is covered.
  VCGPU_INLINE void cut(Graph& graph, State& state, Node& node, int v, Weight amount) {
    const Weight before = graph.weight[v];
    node.changed |= graph.row[v] | Set::only(v);
    if (before <= amount) {
      node.alive -= Set::only(v);
      return;
    }
    Team::once([&]() VCGPU_LAMBDA {
      cuts_[state.edits.cuts] = {before, v};
      graph.weight[v] = before - amount;
    });
    ++state.edits.cuts;
  }

  VCGPU_INLINE void undo_to(Graph& graph, State& state, Edits edits) {
    while (state.edits.folds > edits.folds) {
      const Fold& fold = folds_[--state.edits.folds];
      graph.flip_edges(fold.keeper, fold.gained);
    }
    Team::once([&]() VCGPU_LAMBDA {
      for (int k = state.edits.cuts; k-- > edits.cuts;) {
        graph.weight[cuts_[k].vertex] = cuts_[k].before;
      }
    });
    state.edits = edits;
  }

  State state_;
  WeightBound<W, Team, Weight> bound_;
  Node stack_[Set::kCapacity];  // each branching leaves one node behind, and removes a vertex
  Fold folds_[Set::kCapacity];  // each rule removes a vertex, and makes at most a fold and two cuts
  Cut cuts_[2 * Set::kCapacity];
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
