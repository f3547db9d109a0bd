// States of a sweep that nothing dominates, against which others are set.
//
// A rival dominates a state if it is ahead by as much as it could lose on the vertices that only it
// blocks.
#pragma once

#include <algorithm>
#include <vector>

#include "frontier.hpp"
#include "rival_columns.hpp"

namespace vcgpu {

// A Word holds all the slots in use. One of 64 bits is much the quicker.
template <class Graph, class Word>
class Rivals {
  using Value = typename Frontier<Graph>::Value;
  using State = typename Frontier<Graph>::State;

 public:
  explicit Rivals(const Frontier<Graph>& frontier) : frontier_(frontier) {
    lightest_ = frontier.in_use ? frontier.worth[lowest_slot(frontier.in_use)] : 1;
    for (Slots rest = frontier.in_use; rest; rest &= rest - 1) {
      lightest_ = std::min(lightest_, frontier.worth[lowest_slot(rest)]);
    }
  }

  u64 size() const {
    return states_.size();
  }

  // It is worth no more than those before it.
  void add(const State& state) {
    states_.push_back(state);
    columns_.add(state.blocked);
    blocked_by_any_ |= state.blocked;
  }

  // The greatest lead that any is sure to keep, or one of at least `enough`. Negative if none is.
  Value lead_over(const State& own, Value enough) {
    for (u32 rival : recent_) {  // states that follow one another are alike
      if (rival < size() && lead(states_[rival], own) >= enough) return enough;
    }
    // The open slots, as independent sets of them: a rival loses each of a set that it blocks.
    u8 slots[kSieves][SweepPlan::kWidest];
    u8* ends[kSieves];
    const Word open = blocked_by_any_ & ~own.blocked;
    Word unlisted = open;
    for (u32 sieve = 0; sieve < kSieves; ++sieve) {
      ends[sieve] = slots[sieve];
      for (Word rest = open; rest;) {
        const u32 slot = *ends[sieve]++ = lowest_slot(rest & unlisted ? rest & unlisted : rest);
        unlisted &= ~(Word(1) << slot);
        rest &= ~(Word(1) << slot | Word(frontier_.adjacent[slot]));
      }
    }
    Value most = -1;
    for (u32 group = (size() + kGroup - 1) / kGroup; group-- > 0;) {
      const State* rivals = &states_[group * kGroup];
      const Value ahead = rivals->worth - own.worth;
      const u32 losses = std::min<Value>(kIsWeighted<Graph> ? ahead / lightest_ : ahead, kGroup);
      Slots likely = ~Slots(0);
      for (u32 sieve = 0; sieve < kSieves && likely; ++sieve) {
        likely &= columns_.blocking_few(group, slots[sieve], ends[sieve], losses);
      }
      for (; likely; likely &= likely - 1) {
        most = std::max(most, lead(rivals[lowest_slot(likely)], own));
        if (most < enough) continue;
        recent_[++found_ % recent_.size()] = group * kGroup + lowest_slot(likely);
        return most;
      }
    }
    return most;
  }

 private:
  static constexpr u32 kGroup = RivalColumns::kGroup;
  static constexpr u32 kSieves = 2;

  // A set has at most one vertex in each clique of those that only the rival blocks.
  Value lead(const State& rival, const State& own) const {
    Value ahead = rival.worth - own.worth;
    for (Word lost = rival.blocked & ~own.blocked; lost;) {
      if (ahead <= 0) return -1;
      Value most = 1;
      for (Word clique = lost; clique;) {
        const u32 slot = lowest_slot(clique);
        if (kIsWeighted<Graph>) most = std::max(most, frontier_.worth[slot]);
        lost &= ~(clique & -clique);
        clique &= frontier_.adjacent[slot];
      }
      ahead -= most;
    }
    return ahead;
  }

  const Frontier<Graph>& frontier_;
  Value lightest_;
  std::vector<State> states_;
  RivalColumns columns_;
  Slots blocked_by_any_ = 0;
  std::array<u32, 2> recent_{};
  u32 found_ = 0;
};

}  // namespace vcgpu
