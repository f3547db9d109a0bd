// Counts the largest (or heaviest) independent sets, and finds the vertices on which they differ.
//
// Once its trees are folded, a graph is split into components, or branched on. The oracle is
// asked first whether a branch holds an optimum. Like that search, this one can stop and go on
// later.
//
// Only a copy that is split off enters a branch unasked, since the questions would otherwise form
// one long chain that no warp can help with. A branch without an optimum then counts zero.
#pragma once

#include "tree_folds.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Team, class Weight>
class CountSearch {
  using Oracle = vcgpu::Oracle<W, Team, Weight>;
  using Graph = typename Oracle::Graph;
  using Value = typename Oracle::Value;
  using Trees = TreeFolds<W, Team, Weight>;
  using Rest = typename Trees::Rest;
  using Set = typename Graph::Set;
  using Number = typename Optima<Set>::Number;

 public:
  VCGPU_INLINE void start(int vertices, const Set all, Value largest_size) {
    trees_.start(vertices);
    Team::once([&]() VCGPU_LAMBDA {
      depth_ = 0;
      stack_[0] = {{all, all, largest_size}, {Number::one(), {}, {}}, all, {}, 0, 0, Step::open};
    });
  }

  VCGPU_INLINE Optima<Set>& found() {
    return stack_[0].found;
  }

  // The caller runs the oracle, so that a GPU's kernel has its code only once.
  VCGPU_INLINE bool waits_for_oracle() const {
    return stack_[depth_].step >= Step::ask_part;
  }

  // True once the count is complete. It also returns when it has a question for the oracle.
  VCGPU_CPU_OUTLINE bool run(Graph& graph, Oracle& oracle, int& budget) {
    do {
      Frame& frame = stack_[depth_];
      const Step step = frame.step;
      if (step == Step::open) {
        open(graph, oracle, frame);
      } else if (step != Step::close_sum && step != Step::close_product) {
        advance(graph, oracle, frame);
      } else {
        Team::once([&]() VCGPU_LAMBDA { close(graph, frame); });
        if (&frame == stack_) return true;
      }
    } while (--budget > 0 && !waits_for_oracle());
    return false;
  }

  VCGPU_INLINE void copy(const CountSearch& from) {
    Team::copy(&depth_, &from.depth_, 1);
    Team::copy(stack_, from.stack_, from.depth_ + 1);
    trees_.copy(from.trees_);
  }

  // Splitting: the oldest branch that still waits is left to a copy. The count is linear in each
  // branch, so the two counts add up to the whole, and their vertex sets join to the whole.
  VCGPU_INLINE bool can_split() const {
    return oldest_fork() >= 0;
  }
  VCGPU_INLINE void split(CountSearch& copy, Graph& its_graph) {
    const int fork = oldest_fork();
    Team::once([&]() VCGPU_LAMBDA {
      Optima<Set> dropped{};
      if (fork < depth_) copy.trees_.unfold_to(its_graph, stack_[fork + 1].folds, dropped);
      for (int depth = 0; depth <= fork; ++depth)
        copy.stack_[depth].branch_sum = {};
      copy.stack_[fork].step = Step::guess_out;
      copy.depth_ = fork;
      stack_[fork].last_branch = true;
    });
  }

 private:
  static constexpr bool kIsSplit = Team::kLanes > 1;

  // The steps from ask_part on wait for the oracle's answer.
  enum class Step : u16 {
    open,
    second_part,
    joined,
    guess_out,
    close_sum,
    close_product,
    ask_part,
    ask_join,
    ask_stay_out
  };
  struct Frame {
    Rest rest;
    Optima<Set> found;
    Set part;  // at first the vertices that may have become leaves; later a component
    Number branch_sum;
    u16 vertex, folds;
    Step step;
    bool last_branch = false;  // a copy has the one in which `vertex` stays out
  };

  // Inside a first component there is none, since both copies would go on to count the second.
  VCGPU_INLINE int oldest_fork() const {
    for (int depth = 0; depth <= depth_ && stack_[depth].step != Step::second_part; ++depth) {
      const Frame& frame = stack_[depth];
      const bool forks = frame.step == Step::ask_join || frame.step == Step::joined;
      if (forks && !frame.last_branch) return depth;
    }
    return -1;
  }

  VCGPU_CPU_MAY_OUTLINE void open(Graph& graph, Oracle& oracle, Frame& frame) {
    Rest rest = frame.rest;
    Optima<Set> found = frame.found;
    trees_.fold(graph, frame.part, rest, found);
    Team::once([&]() VCGPU_LAMBDA {
      frame.rest = rest;
      frame.found = found;
      frame.step = Step::close_product;
    });
    if (!rest.alive.any()) return;

    Set apart = rest.alive;
    for (Set edge = Set::only(apart.pop()); edge.any() && apart.any(); apart -= edge) {
      edge = graph.neighbours_of(edge) & apart;
    }
    if (apart.any()) {
      const Set part = 2 * apart.size() < rest.alive.size() ? apart : rest.alive - apart;
      Team::once([&]() VCGPU_LAMBDA {
        frame.part = part;
        frame.step = Step::ask_part;
      });
      return oracle.maximise(part & rest.heavy);
    }
    const int v = graph.busiest(rest.alive);
    Team::once([&]() VCGPU_LAMBDA {
      frame.vertex = v;
      frame.step = Step::ask_join;
    });
    const Set free = (rest.alive & rest.heavy) - graph.row[v] - Set::only(v);
    oracle.decide(free, rest.size - Trees::gain(graph, rest, v));
  }

  // Each step names the part of the graph that is counted next, and the step to come back to.
  VCGPU_CPU_MAY_OUTLINE void advance(const Graph& graph, Oracle& oracle, Frame& frame) {
    const Step step = frame.step;
    Rest rest = frame.rest;
    Value size_left = rest.size;
    Set joining{};
    Set out{};
    Step next = Step::close_sum;
    const Set vertex = Set::only(frame.vertex);
    const bool heavy = (rest.heavy & vertex).any();
    if (step == Step::ask_part) {
      next = Step::second_part;
      rest.alive = frame.part;
      rest.size = oracle.best();
      size_left -= rest.size;
    } else if (step == Step::second_part) {
      next = Step::close_product;
      rest.alive -= frame.part;
    } else if (step == Step::ask_join && oracle.reached()) {
      next = Step::joined;
      joining = vertex;
      out = graph.row[frame.vertex] & rest.alive;
      rest.size -= Trees::gain(graph, rest, frame.vertex);
    } else if (frame.last_branch || (step == Step::ask_stay_out && !oracle.reached())) {
      return Team::once([&]() VCGPU_LAMBDA { frame.step = Step::close_sum; });
    } else if (step == Step::joined && heavy) {
      Team::once([&]() VCGPU_LAMBDA { frame.step = Step::ask_stay_out; });
      return oracle.decide((rest.alive & rest.heavy) - vertex, rest.size);
    } else {
      out = vertex;
    }
    rest.alive -= joining | out;
    const Set changed = graph.neighbours_of(out);
    Team::once([&]() VCGPU_LAMBDA {
      frame.step = next;
      frame.rest.size = size_left;
      const Optima<Set> found{trees_.ways_with(joining, out), joining, out};
      stack_[++depth_] = {rest, found, changed, {}, 0, u16(trees_.folded()), Step::open};
    });
  }

  VCGPU_INLINE void close(Graph& graph, Frame& frame) {
    Optima<Set> found = frame.found;
    if (frame.step == Step::close_sum) found.ways *= frame.branch_sum;
    trees_.unfold_to(graph, frame.folds, found);
    const bool falls_short = !frame.rest.alive.any() && frame.rest.size > 0;
    if (kIsSplit && (falls_short || found.ways.is_zero())) found = {};
    if (depth_ == 0) {
      frame.found = found;
      return;
    }
    Frame& parent = stack_[--depth_];
    parent.found.may_join |= found.may_join;
    parent.found.may_stay_out |= found.may_stay_out;
    if (parent.step == Step::second_part || parent.step == Step::close_product) {
      parent.found.ways *= found.ways;
    } else {
      parent.branch_sum = parent.branch_sum + found.ways;
    }
  }

  int depth_;
  Trees trees_;
  Frame stack_[Set::kCapacity + 1];  // each level has fewer vertices than the one above
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
