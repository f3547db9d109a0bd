// How the states of a sweep follow from one another, and the circuit of the sets that they spell.
#pragma once

#include <algorithm>
#include <vector>

#include "circuit.hpp"

namespace vcgpu {

template <class Graph, class Value>
class SweepTrail {
 public:
  SweepTrail(const Graph& graph, std::vector<u32> order, Value slack)
      : graph_(graph), order_(std::move(order)), slack_(slack) {}

  u64 steps() const {
    return next_.size();
  }

  u64 states() const {
    return states_;
  }

  // For the state that follows branch b of state s, at 2 s + b, or kNone.
  u32* add_step(u64 states) {
    states_ += states;
    return next_.emplace_back(2 * states).data();
  }

  // The present states get new numbers, or kNone. Earlier states that then lead nowhere go too, for
  // as far back as they are many.
  void renumber(std::vector<u32>& numbers) {
    for (u64 step = next_.size(); step-- > 0;) {
      std::vector<u32>& next = next_[step];
      for (u32& state : next) {
        if (state != kNone) state = numbers[state];
      }
      const auto leads_on = [&](u64 state) {
        return (next[2 * state] & next[2 * state + 1]) != kNone;
      };
      const u64 before = next.size() / 2;
      u32 kept = 0;
      for (u64 state = 0; state < before; ++state) {
        kept += leads_on(state);
      }
      if (4 * u64(kept) > 3 * before) return;
      states_ -= before - kept;
      numbers.resize(before);
      kept = 0;
      for (u64 state = 0; state < before; ++state) {
        const bool stays = leads_on(state);
        numbers[state] = stays ? kept : kNone;
        next[2 * kept] = next[2 * state];
        next[2 * kept + 1] = next[2 * state + 1];
        kept += stays;
      }
      next.resize(2 * kept);
      next.shrink_to_fit();
    }
  }

  Circuit<Graph> circuit() const {
    const std::vector<std::vector<Value>> best = best_ahead();
    const std::vector<Kept> kept = within_slack(best);
    Circuit<Graph> made;
    std::vector<u32> node_of;
    std::vector<u32> parts[2];
    for (u64 step = next_.size(); step-- > 0;) {
      const u32 v = order_[step];
      std::vector<u32> nodes(best[step].size());
      for (const auto& [state, branches] : kept[step]) {
        for (int b : {0, 1}) {
          parts[b].clear();
          if (branches >> b & 1 && !node_of.empty()) {
            parts[b].push_back(node_of[next_[step][2 * state + b]]);
          }
        }
        nodes[state] = made.add(v, worth_of(graph_, v), branches & 1 ? parts : nullptr,
                                branches & 2 ? parts + 1 : nullptr, slack_);
      }
      node_of = std::move(nodes);
    }
    return made;
  }

 private:
  using Kept = std::vector<std::pair<u32, u32>>;  // states, and a bit for each of their branches

  // The most that branch b of a state can still gain; negative if all its ways were dropped.
  Value gain(const std::vector<Value>& later, u64 step, u32 state, int b) const {
    const u32 next = next_[step][2 * state + b];
    if (next == kNone || later[next] < 0) return -1;
    return later[next] + b * Value(worth_of(graph_, order_[step]));
  }

  std::vector<std::vector<Value>> best_ahead() const {
    std::vector<std::vector<Value>> best(next_.size() + 1);
    best.back() = {0};
    for (u64 step = next_.size(); step-- > 0;) {
      best[step].resize(next_[step].size() / 2);
      for (u32 state = 0; state < best[step].size(); ++state) {
        const std::vector<Value>& later = best[step + 1];
        best[step][state] = std::max(gain(later, step, state, 0), gain(later, step, state, 1));
      }
    }
    return best;
  }

  std::vector<Kept> within_slack(const std::vector<std::vector<Value>>& best) const {
    std::vector<Kept> kept(next_.size());
    std::vector<Value> spare{slack_};
    for (u64 step = 0; step < next_.size(); ++step) {
      std::vector<Value> later(best[step + 1].size(), -1);
      for (u32 state = 0; state < spare.size(); ++state) {
        u32 branches = 0;
        for (int b = 0; b < 2 && spare[state] >= 0; ++b) {
          const Value own = gain(best[step + 1], step, state, b);
          const Value left = spare[state] - (best[step][state] - own);
          if (own < 0 || left < 0) continue;
          branches |= 1 << b;
          Value& next = later[next_[step][2 * state + b]];
          next = std::max(next, left);
        }
        if (branches) kept[step].push_back({state, branches});
      }
      spare = std::move(later);
    }
    return kept;
  }

  const Graph& graph_;
  std::vector<u32> order_;
  Value slack_;
  std::vector<std::vector<u32>> next_;  // by step
  u64 states_ = 0;
};

}  // namespace vcgpu
