// Counts the largest independent sets, and finds the vertices on which they differ.
//
// Leaves are folded into their neighbour, which then carries the number of ways to finish its
// trees when it is in the set and when it is out. Joining the set adds one to the size for a
// "heavy" vertex, and nothing for one whose trees lose a vertex by it. What is left is split into
// components, or branched on. A SizeSearch is asked first whether a branch holds an optimum, so
// no other branch is ever entered. Like that search, this one can stop and go on later.
#pragma once

#include "count.hpp"
#include "size_search.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
class CountSearch {
  using Set = Bits<W>;
  using Number = Count<W>;

 public:
  VCGPU_INLINE void start(int vertices, const Set& all, int largest_size) {
    for (int v = 0; v < vertices; ++v) weight_[v] = {Number::one(), Number::one()};
    depth_ = folded_ = 0;
    stack_[0] = {all, all, {}, {}, all, Number::one(), {}, largest_size, 0, 0, Step::open};
  }

  VCGPU_INLINE const Number& count() const { return stack_[0].ways; }
  VCGPU_INLINE const Set& may_join() const { return stack_[0].may_join; }
  VCGPU_INLINE const Set& may_stay_out() const { return stack_[0].may_stay_out; }

  // True once the count is complete.
  VCGPU_OUTLINE bool run(Adjacency<W>& graph, SizeSearch<W>& oracle, int& budget) {
    for (; budget > 0; --budget) {
      Frame& frame = stack_[depth_];
      if (frame.step >= Step::ask_part && !oracle.run(graph, budget)) return false;
      if (frame.step != Step::close_sum && frame.step != Step::close_product) {
        advance(graph, oracle, frame);
        continue;
      }
      close(frame);
      if (depth_ == 0) return true;
      Frame& parent = stack_[--depth_];
      parent.may_join |= frame.may_join;
      parent.may_stay_out |= frame.may_stay_out;
      if (parent.step == Step::second_part || parent.step == Step::close_product) {
        parent.ways *= frame.ways;
      } else {
        parent.branch_sum = parent.branch_sum + frame.ways;
      }
    }
    return false;
  }

 private:
  // The steps from ask_part on wait for the oracle's answer.
  enum class Step : int {
    open, second_part, joined, close_sum, close_product, ask_part, ask_join, ask_stay_out
  };
  struct Weight {
    Number joined, out;
  };
  struct Frame {
    Set alive, heavy, may_join, may_stay_out;
    Set part;  // at first the vertices that may have become leaves; later a component
    Number ways, branch_sum;
    int size;  // of the largest independent sets among the heavy vertices
    int vertex, folds;
    Step step;
  };
  struct Fold {
    Weight parent_weight;
    u16 leaf, parent;
    bool heavy_leaf;
  };

  VCGPU_INLINE void advance(const Adjacency<W>& graph, SizeSearch<W>& oracle, Frame& frame) {
    const Set vertex = Set::only(frame.vertex);
    switch (frame.step) {
      case Step::open:
        return open(graph, oracle, frame);
      case Step::ask_part:
        frame.step = Step::second_part;
        frame.size -= oracle.best();
        return descend(graph, frame.part, {}, {}, oracle.best());
      case Step::second_part:
        frame.step = Step::close_product;
        return descend(graph, frame.alive - frame.part, {}, {}, frame.size);
      case Step::ask_join:
        if (!oracle.reached()) break;
        frame.step = Step::joined;
        return descend(graph, frame.alive, vertex, graph.row[frame.vertex] & frame.alive,
                       frame.size - frame.heavy.has(frame.vertex));
      case Step::joined:
        if (!frame.heavy.has(frame.vertex)) break;
        frame.step = Step::ask_stay_out;
        return oracle.decide((frame.alive & frame.heavy) - vertex, frame.size);
      default:
        if (oracle.reached()) break;
        frame.step = Step::close_sum;
        return;
    }
    frame.step = Step::close_sum;
    descend(graph, frame.alive, {}, vertex, frame.size);
  }

  VCGPU_INLINE void open(const Adjacency<W>& graph, SizeSearch<W>& oracle, Frame& frame) {
    fold_trees(graph, frame);
    if (!frame.alive.any()) {
      frame.step = Step::close_product;
      return;
    }
    Set rest = frame.alive;
    for (Set frontier = Set::only(rest.pop()); frontier.any() && rest.any(); rest -= frontier) {
      frontier = graph.neighbours_of(frontier) & rest;
    }
    if (rest.any()) {
      frame.part = 2 * rest.size() < frame.alive.size() ? rest : frame.alive - rest;
      frame.step = Step::ask_part;
      return oracle.maximise(frame.part & frame.heavy);
    }
    const int v = frame.vertex = graph.busiest(frame.alive);
    frame.step = Step::ask_join;
    oracle.decide((frame.alive & frame.heavy) - graph.row[v] - Set::only(v),
                  frame.size - frame.heavy.has(v));
  }

  VCGPU_INLINE void descend(const Adjacency<W>& graph, const Set& alive, const Set& joining,
                            const Set& out, int size) {
    Number ways = joining.any() ? weight_[joining.first()].joined : Number::one();
    for (Set rest = out; rest.any();) ways *= weight_[rest.pop()].out;
    const Set heavy = stack_[depth_].heavy;
    stack_[++depth_] = {alive - joining - out, heavy, joining, out, graph.neighbours_of(out),
                        ways, {}, size, 0, folded_, Step::open};
  }

  VCGPU_INLINE void fold_trees(const Adjacency<W>& graph, Frame& frame) {
    Set alive = frame.alive, heavy = frame.heavy;
    for (Set changed = frame.part; (changed &= alive).any();) {
      const int v = changed.pop();
      const Set around = graph.row[v] & alive;
      if (around.size() > 1) continue;
      const bool heavy_leaf = heavy.has(v);
      const Number if_free = heavy_leaf ? weight_[v].joined : weight_[v].joined + weight_[v].out;
      alive -= Set::only(v);
      frame.size -= heavy_leaf;
      if (!around.any()) {
        frame.ways *= if_free;
        frame.may_join |= Set::only(v);
        if (!heavy_leaf) frame.may_stay_out |= Set::only(v);
        continue;
      }
      const int parent = around.first();
      folds_[folded_++] = {weight_[parent], u16(v), u16(parent), heavy_leaf};
      weight_[parent].joined *= weight_[v].out;
      weight_[parent].out *= if_free;
      changed |= around;
      if (heavy_leaf && !heavy.has(parent)) {  // joining would now cost a vertex
        frame.ways *= weight_[parent].out;
        frame.may_stay_out |= around;
        alive -= around;
        changed |= graph.row[parent];
      }
      if (heavy_leaf) heavy -= around;
    }
    frame.alive = alive, frame.heavy = heavy;
  }

  // Undoes the frame's folds, last first, and passes each parent's freedom on to its leaf.
  VCGPU_INLINE void close(Frame& frame) {
    if (frame.step == Step::close_sum) frame.ways *= frame.branch_sum;
    while (folded_ > frame.folds) {
      const Fold& fold = folds_[--folded_];
      weight_[fold.parent] = fold.parent_weight;
      const Set leaf = Set::only(fold.leaf);
      if (frame.may_stay_out.has(fold.parent)) frame.may_join |= leaf;
      if (!fold.heavy_leaf || frame.may_join.has(fold.parent)) frame.may_stay_out |= leaf;
    }
  }

  int depth_, folded_;
  Weight weight_[64 * W];
  Fold folds_[64 * W];
  Frame stack_[64 * W + 1];  // each level has fewer vertices than the one above
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
