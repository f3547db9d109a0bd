// The size of a largest independent set (the complement of a minimum cover), by branch and reduce.
// The reductions keep one optimum, not all, so this search gives sizes only.
// All state is in the object: a search can stop when its budget is spent and go on later.
#pragma once

#include "clique_bound.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Team = Solo>
class SizeSearch {
 public:
  using Graph = Adjacency<W, Team>;
  using Set = typename Graph::Set;
  using Value = int;

  static VCGPU_INLINE int beyond_all() {
    return Set::kCapacity;
  }

  VCGPU_INLINE void maximise(const Set& alive) {
    start(alive, -1, beyond_all());
  }
  VCGPU_INLINE int best() const {
    return state_.best;
  }

  VCGPU_INLINE void decide(const Set& alive, int size) {
    start(alive, size - 1, size);
  }
  VCGPU_INLINE bool reached() const {
    return state_.best >= state_.enough;
  }

  // Only sets larger than `known` are sought, and one of size `enough` ends the search.
  VCGPU_INLINE void start(const Set alive, int known, int enough) {
    Team::once([&]() VCGPU_LAMBDA {
      state_ = {enough <= 0 ? 0 : known, enough, 0, 1, 0};
      stack_[0] = {alive, alive, 0, 0, 0};
    });
  }
  VCGPU_INLINE void learn(int known) {
    Team::once([&]() VCGPU_LAMBDA { state_.best = larger(state_.best, known); });
  }

  // True once the search is over. Until then `graph` is borrowed, and holds folded vertices.
  VCGPU_CPU_OUTLINE bool run(Graph& graph, int& budget) {
    State state = state_;
    bool over;
    while (!(over = state.top == state.bottom || state.best >= state.enough) && budget > 0) {
      --budget;
      Node node = stack_[--state.top];
      unfold_to(graph, state, node.folds);
      expand(graph, state, node);
    }
    if (over) unfold_to(graph, state, 0);
    Team::once([&]() VCGPU_LAMBDA { state_ = state; });
    return over;
  }

  // Ends the search early, and gives the graph back.
  VCGPU_INLINE void abandon(Graph& graph) {
    State state = state_;
    unfold_to(graph, state, 0);
    Team::once([&]() VCGPU_LAMBDA { state_ = state; });
  }

  VCGPU_INLINE void copy(const SizeSearch& from) {
    Team::copy(&state_, &from.state_, 1);
    Team::copy(stack_, from.stack_, from.state_.top);
    Team::copy(folds_, from.folds_, from.state_.folded);
  }

  // Splitting: the oldest waiting node, which has the largest subtree, is left to a copy.
  VCGPU_INLINE bool can_split() const {
    return state_.top - state_.bottom > 1;
  }
  VCGPU_INLINE void split(SizeSearch& copy) {
    Team::once([&]() VCGPU_LAMBDA { copy.state_.top = ++state_.bottom; });
  }

 private:
  struct State {
    int best, enough;
    int bottom, top;  // of the nodes that wait
    int folded;
  };
  struct Node {
    Set alive;
    Set changed;  // lost a neighbour since the reductions last looked at them
    int size;
    short folds;
    short hopeless;  // for so many more branchings, the bound will miss
  };
  struct Fold {
    Set gained;
    int keeper;
  };

  VCGPU_CPU_MAY_OUTLINE void expand(Graph& graph, State& state, Node& node) {
    reduce(graph, state, node);
    state.best = larger(state.best, node.size);
    if (!node.alive.any()) return;
    const int excess =
        node.hopeless ? node.hopeless : bound_.excess(graph, node.alive, state.best - node.size);
    if (excess <= 0) return;

    const int v = graph.busiest(node.alive);
    const Set around = graph.row[v] & node.alive;
    const Set second = graph.neighbours_of(around);
    const Set distant = node.alive - around - Set::only(v);
    const Set dropped = mirrors(graph, around, second & distant) | Set::only(v);
    const Set touched = graph.neighbours_of(dropped);
    Team::once([&]() VCGPU_LAMBDA {
      stack_[state.top] = {distant, second, node.size + 1, short(state.folded), 0};
      // Searched first: covering the busiest vertex is the greedy choice, and sets a good bound.
      stack_[state.top + 1] = {node.alive - dropped, touched, node.size, short(state.folded),
                               short(excess - 1)};
    });
    state.top += 2;
  }

  VCGPU_CPU_MAY_OUTLINE void reduce(Graph& graph, State& state, Node& node) {
    Set unsettled{};  // of degree three or more: tried for domination after the cheaper rules
    for (;;) {
      while ((node.changed &= node.alive).any()) {
        unsettled |= node.changed;
        Set low = graph.template sparse<2>(node.changed, node.alive);
        for (node.changed = {}; (low &= node.alive).any();) {
          take_low_degree(graph, state, node, low.pop());
        }
      }
      const int centre = take_passing<Team>(unsettled &= node.alive, [&](u32 v) VCGPU_LAMBDA {
        return dominating(graph, graph.row[v] & node.alive).any();
      });
      if (centre < 0) return;
      const Set dominant = dominating(graph, graph.row[centre] & node.alive);
      node.alive -= dominant;
      node.changed = graph.neighbours_of(dominant);
    }
  }

  VCGPU_INLINE void take_low_degree(Graph& graph, State& state, Node& node, int v) {
    Set around = graph.row[v] & node.alive;
    const int degree = around.size();
    if (degree > 2) return;  // a fold has raised it
    ++node.size;
    node.alive -= around | Set::only(v);
    if (degree == 0) return;
    const int a = around.pop();
    if (degree == 1) {
      node.changed |= graph.row[a];
      return;
    }
    const int b = around.pop();
    if (graph.has(a, b)) {
      node.changed |= graph.row[a] | graph.row[b];
      return;
    }
    // Fold: an optimum holds v or both of a and b. Vertex a now stands for "both".
    const Set gained = (graph.row[b] & node.alive) - graph.row[a];
    node.alive |= Set::only(a);
    node.changed |= graph.row[b] | Set::only(a);
    Team::once([&]() VCGPU_LAMBDA { folds_[state.folded] = {gained, a}; });
    ++state.folded;
    graph.flip_edges(a, gained);
  }

  // Members of `around` that are adjacent to all the others. Its centre can replace any of them.
  static VCGPU_INLINE Set dominating(const Graph& graph, Set around) {
    Set common = around;
    while (around.any() && common.any()) {
      const int u = around.pop();
      common &= graph.row[u] | Set::only(u);
    }
    return common;
  }

  // u mirrors v if N(v) - N(u) is a clique. If no optimum holds v, each holds two of N(v), and so
  // none holds u (Fomin, Grandoni and Kratsch).
  static VCGPU_CPU_MAY_OUTLINE Set mirrors(const Graph& graph, const Set& around,
                                           const Set& candidates) {
    return where<Team>(candidates, [&](u32 u) VCGPU_LAMBDA {
      Set rest = around - graph.row[u];
      bool clique = true;
      while (clique && rest.any()) {
        const int x = rest.pop();
        clique = !(rest - graph.row[x]).any();
      }
      return clique;
    });
  }

  VCGPU_INLINE void unfold_to(Graph& graph, State& state, int folds) {
    while (state.folded > folds) {
      const Fold& fold = folds_[--state.folded];
      graph.flip_edges(fold.keeper, fold.gained);
    }
  }

  State state_;
  CliqueBound<W, Team> bound_;
  Node stack_[Set::kCapacity];      // each branching leaves one node behind, and removes a vertex
  Fold folds_[Set::kCapacity / 2];  // each fold removes two vertices
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
