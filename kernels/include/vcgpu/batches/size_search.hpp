// The size of a largest independent set (the complement of a minimum cover), by branch and reduce.
// The reductions keep one optimum, not all, so this search gives sizes only.
// All state is in the struct: a search can stop when its budget is spent and go on later.
#pragma once

#include "bits.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
class SizeSearch {
  using Set = Bits<W>;

 public:
  VCGPU_INLINE void maximise(const Set& alive) { start(alive, -1, 64 * W); }
  VCGPU_INLINE int best() const { return best_; }

  VCGPU_INLINE void decide(const Set& alive, int size) { start(alive, size - 1, size); }
  VCGPU_INLINE bool reached() const { return best_ >= enough_; }

  // Only sets larger than `known` are sought, and one of size `enough` ends the search.
  VCGPU_INLINE void start(const Set& alive, int known, int enough) {
    best_ = enough <= 0 ? 0 : known, enough_ = enough, folded_ = 0, pending_ = 1;
    stack_[0] = {alive, alive, 0, 0};
  }
  VCGPU_INLINE void learn(int known) { best_ = known > best_ ? known : best_; }

  // True once the search is over. Until then `graph` is borrowed, and holds folded vertices.
  VCGPU_OUTLINE bool run(Adjacency<W>& graph, int& budget) {
    while (pending_ > 0 && !reached()) {
      if (budget <= 0) return false;
      --budget;
      Node node = stack_[--pending_];
      unfold_to(graph, node.folds);
      expand(graph, node);
    }
    unfold_to(graph, 0);
    return true;
  }

 private:
  struct Node {
    Set alive;
    Set changed;  // lost a neighbour since the reductions last looked at them
    int size, folds;
  };
  struct Fold {
    Set gained;
    int keeper;
  };

  VCGPU_INLINE void expand(Adjacency<W>& graph, Node& node) {
    reduce(graph, node);
    if (node.size > best_) best_ = node.size;
    if (!node.alive.any() || splits_into_cliques(graph, node.alive, best_ - node.size)) return;

    const int v = graph.busiest(node.alive);
    const Set around = graph.row[v] & node.alive;
    const Set second = graph.neighbours_of(around);
    const Set distant = node.alive - around - Set::only(v);
    const Set dropped = mirrors(graph, around, second & distant) | Set::only(v);
    stack_[pending_++] = {distant, second, node.size + 1, folded_};
    // Searched first: covering the busiest vertex is the greedy choice, and sets a good bound.
    stack_[pending_++] = {node.alive - dropped, graph.neighbours_of(dropped), node.size, folded_};
  }

  VCGPU_INLINE void reduce(Adjacency<W>& graph, Node& node) {
    Set unsettled{};  // of degree three or more: tried for domination after the cheaper rules
    for (;;) {
      while ((node.changed &= node.alive).any()) {
        unsettled |= node.changed;
        Set low = graph.sparse(node.changed, node.alive);
        for (node.changed = {}; (low &= node.alive).any();) {
          const int v = low.pop();
          const Set around = graph.row[v] & node.alive;
          const int degree = around.size();
          if (degree <= 2) take_low_degree(graph, node, v, around, degree);  // a fold may raise it
        }
      }
      Set dominant{};
      for (unsettled &= node.alive; unsettled.any() && !dominant.any();) {
        dominant = dominating(graph, graph.row[unsettled.pop()] & node.alive);
      }
      if (!dominant.any()) return;
      node.alive -= dominant;
      node.changed = graph.neighbours_of(dominant);
    }
  }

  VCGPU_INLINE void take_low_degree(Adjacency<W>& graph, Node& node, int v, Set around, int degree) {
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
    folds_[folded_++] = {gained, a};
    flip_edges(graph, a, gained);
    node.alive |= Set::only(a);
    node.changed |= graph.row[b] | Set::only(a);
  }

  // Members of `around` that are adjacent to all the others. Its centre can replace any of them.
  static VCGPU_INLINE Set dominating(const Adjacency<W>& graph, Set around) {
    Set common = around;
    while (around.any() && common.any()) {
      const int u = around.pop();
      common &= graph.row[u] | Set::only(u);
    }
    return common;
  }

  // u mirrors v if N(v) - N(u) is a clique. If no optimum holds v, each holds two of N(v), and so
  // none holds u (Fomin, Grandoni and Kratsch).
  static VCGPU_INLINE Set mirrors(const Adjacency<W>& graph, const Set& around, Set candidates) {
    Set found{};
    while (candidates.any()) {
      const int u = candidates.pop();
      Set rest = around - graph.row[u];
      bool clique = true;
      while (clique && rest.any()) {
        const int x = rest.pop();
        clique = !(rest - graph.row[x]).any();
      }
      if (clique) found |= Set::only(u);
    }
    return found;
  }

  // An independent set has at most one vertex in each clique.
  static VCGPU_INLINE bool splits_into_cliques(const Adjacency<W>& graph, Set rest, int cliques) {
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

  static VCGPU_INLINE void flip_edges(Adjacency<W>& graph, int v, Set others) {
    VCGPU_EACH_WORD graph.row[v].word[i] ^= others.word[i];
    while (others.any()) graph.flip_arc(others.pop(), v);
  }

  VCGPU_INLINE void unfold_to(Adjacency<W>& graph, int folds) {
    while (folded_ > folds) {
      --folded_;
      flip_edges(graph, folds_[folded_].keeper, folds_[folded_].gained);
    }
  }

  int best_, enough_, pending_, folded_;
  Node stack_[64 * W];  // each branching leaves one node behind, and removes a vertex or more
  Fold folds_[32 * W];  // each fold removes two vertices
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
