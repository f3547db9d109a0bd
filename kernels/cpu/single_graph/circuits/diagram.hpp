// The circuit of all independent sets, by dynamic programming down an elimination tree.
//
// A state of a subtree is the set of its context's vertices that have joined. States that block
// the same vertices of the subtree are merged, which is what brings dense graphs within reach.
#pragma once

#include "circuit.hpp"
#include "single_graph/deadline.hpp"
#include "elimination_tree.hpp"
#include "key_numbers.hpp"

namespace vcgpu {

class Diagram {
 public:
  // False if it needs more than about `most_states`, or the deadline passes.
  bool build(const NeighbourLists& graph, const std::vector<u32>& order, u64 most_states, Deadline& deadline) {
    if (order.size() < graph.vertices() || !tree_.build(graph, order, most_states)) return false;
    levels_.assign(order.size(), {}), local_.assign(order.size(), kNone);
    levels_.back().states = {0};
    for (u64 v = order.size(); v-- > 0;) {
      Level& level = levels_[v];
      std::vector<u64> adjacent(words(v));
      for (u32 i = 0; i < tree_.context[v].size(); ++i) {
        const auto found = tree_.within(tree_.context[v][i], v, 1);
        adjacent[i / 64] |= u64(found.first != found.last) << i % 64;
      }
      level.blocked.resize(level.states.size() / words(v));
      for (u64 i = 0; i < level.states.size(); ++i) {
        if (level.states[i] & adjacent[i % adjacent.size()]) level.blocked[i / adjacent.size()] = true;
      }
      for (u32 child : tree_.children[v]) {
        const u64 wide = words(child) * level.blocked.size();
        states_ += level.blocked.size();
        if (states_ + 2 * wide > most_states || !descend(v, child, deadline)) return false;
      }
      std::vector<u64>().swap(level.states);
    }
    return true;
  }

  u64 states() const { return states_; }

  template <class Graph>
  Circuit<Graph> circuit(const Graph& graph, const std::vector<u32>& order, i128 slack) {
    Circuit<Graph> made;
    std::vector<u32> first_node(order.size()), parts[2];
    for (u32 v = 0; v < order.size(); ++v) {
      first_node[v] = made.nodes();
      for (u32 state = 0; state < levels_[v].blocked.size(); ++state) {
        for (int b : {0, 1}) {
          parts[b].clear();
          for (u32 child : tree_.children[v]) parts[b].push_back(first_node[child] + levels_[child].reached[2 * state + b]);
        }
        made.add(order[v], worth_of(graph, order[v]), parts, levels_[v].blocked[state] ? nullptr : parts + 1, slack);
      }
      for (u32 child : tree_.children[v]) levels_[child] = {};
    }
    return made;
  }

 private:
  struct Level {
    std::vector<u64> states;
    std::vector<bool> blocked;  // whether a state keeps the vertex itself out
    std::vector<u32> reached;   // the state that follows branch b of the parent's state s, at 2 s + b
  };
  static constexpr u32 kMostBlockable = 512;

  u32 words(u32 v) const { return tree_.context[v].size() / 64 + 1; }

  // For each vertex of the context, its neighbours in the subtree. Empty if those are too many.
  std::vector<u64> blocking_masks(u32 v) {
    std::vector<u32> blockable;
    for (u32 u : tree_.context[v]) {
      for (u32 e : tree_.within(u, v, tree_.size[v])) {
        if (blockable.size() >= kMostBlockable) break;
        if (local_[e] == kNone) local_[e] = blockable.size(), blockable.push_back(e);
      }
    }
    const u32 width = blockable.size() < kMostBlockable ? blockable.size() / 64 + 1 : 0;
    std::vector<u64> masks(tree_.context[v].size() * width);
    for (u32 i = 0; width && i < tree_.context[v].size(); ++i) {
      for (u32 e : tree_.within(tree_.context[v][i], v, tree_.size[v])) masks[i * width + local_[e] / 64] |= u64(1) << local_[e] % 64;
    }
    for (u32 e : blockable) local_[e] = kNone;
    return masks;
  }

  // Finds the child's states. The first vertex of its context is the parent.
  bool descend(u32 parent, u32 child, Deadline& deadline) {
    const std::vector<u32>&from = tree_.context[parent], &to = tree_.context[child];
    const Level& above = levels_[parent];
    std::vector<u32> moved(from.size(), kNone);
    for (u32 i = 1; i < to.size(); ++i) moved[std::lower_bound(from.begin(), from.end(), to[i]) - from.begin()] = i;
    const std::vector<u64> masks = to.size() > 2 ? blocking_masks(child) : std::vector<u64>();
    const u32 width = masks.size() / to.size(), wide = words(parent);
    std::vector<u64> state(words(child)), key(width);
    KeyNumbers numbers(width ? width : state.size());
    Level& level = levels_[child];
    level.reached.resize(2 * above.blocked.size());
    const auto add = [&](u32 i) {
      state[i / 64] |= u64(1) << i % 64;
      for (u32 j = 0; j < width; ++j) key[j] |= masks[i * width + j];
    };
    for (u64 s = 0; s < above.blocked.size(); ++s) {
      if (deadline.passed_after(4)) return false;
      std::fill(state.begin(), state.end(), 0), std::fill(key.begin(), key.end(), 0);
      for (u32 j = 0; j < wide; ++j) {
        for (u64 rest = above.states[s * wide + j]; rest; rest &= rest - 1) {
          if (const u32 i = moved[64 * j + lowest_bit(rest)]; i != kNone) add(i);
        }
      }
      for (u32 b = 0; b < 2u - above.blocked[s]; ++b) {
        if (b) add(0);
        const u32 known = numbers.size();
        level.reached[2 * s + b] = numbers.number(width ? key.data() : state.data());
        if (numbers.size() > known) level.states.insert(level.states.end(), state.begin(), state.end());
      }
    }
    return true;
  }

  EliminationTree tree_;
  std::vector<Level> levels_;
  std::vector<u32> local_;
  u64 states_ = 0;
};

}  // namespace vcgpu
