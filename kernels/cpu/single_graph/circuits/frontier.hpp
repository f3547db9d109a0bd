// The vertices that a sweep has yet to pass, but that have a neighbour behind it.
#pragma once

#include <array>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "sweep_plan.hpp"

namespace vcgpu {

using Slots = __uint128_t;  // a vertex has a slot for as long as it is in the frontier

inline u32 lowest_slot(u64 slots) {
  return lowest_bit(slots);
}

inline u32 lowest_slot(Slots slots) {
  return u64(slots) ? lowest_bit(u64(slots)) : 64 + lowest_bit(u64(slots >> 64));
}

template <class Graph>
class Frontier {
 public:
  using Value = std::conditional_t<kIsWeighted<Graph>, i128, int>;
  static constexpr u32 kUnseen = kNone;
  static constexpr u32 kPassed = kNone - 1;

  struct State {
    Slots blocked;
    Value worth;
  };

  std::vector<u32> slot;  // of each vertex
  Slots in_use = 0;
  std::array<Slots, SweepPlan::kWidest> adjacent{};
  std::array<Value, SweepPlan::kWidest> worth{};
  std::array<u32, SweepPlan::kWidest> holder{};

  explicit Frontier(const Graph& graph)
      : slot(graph.vertices(), kUnseen), graph_(graph), reached_(graph.vertices()) {}

  int width() const {
    return popcount(u64(in_use)) + popcount(u64(in_use >> 64));
  }

  Slots slot_of(u32 v) const {
    return slot[v] < kPassed ? Slots(1) << slot[v] : 0;
  }

  // Takes v out, and its neighbours in. Gives their slots.
  Slots move_past(u32 v) {
    const Slots own = slot_of(v);
    slot[v] = kPassed;
    in_use &= ~own;
    for (Slots& others : adjacent) {
      others &= ~own;
    }
    Slots around = 0;
    for (u32 u : graph_.of(v)) {
      if (slot[u] == kUnseen) enter(u);
      around |= slot_of(u);
    }
    return around;
  }

  // The slots in use, by their distance in the graph from some different vertices.
  std::vector<u32> nearest_first(std::vector<u32> queue) {
    std::vector<u32> slots;
    for (u32 v : queue) {
      reached_[v] = true;
    }
    for (u64 i = 0; i < queue.size() && int(slots.size()) < width(); ++i) {
      if (slot[queue[i]] < kPassed) slots.push_back(slot[queue[i]]);
      for (u32 u : graph_.of(queue[i])) {
        if (!std::exchange(reached_[u], true)) queue.push_back(u);
      }
    }
    for (u32 v : queue) {
      reached_[v] = false;
    }
    return slots;
  }

 private:
  void enter(u32 v) {
    const u32 own = slot[v] = lowest_slot(~in_use);
    in_use |= Slots(1) << own;
    holder[own] = v;
    worth[own] = worth_of(graph_, v);
    adjacent[own] = 0;
    for (u32 u : graph_.of(v)) {
      if (slot[u] >= kPassed) continue;
      adjacent[own] |= Slots(1) << slot[u];
      adjacent[slot[u]] |= Slots(1) << own;
    }
  }

  const Graph& graph_;
  std::vector<u8> reached_;
};

}  // namespace vcgpu
