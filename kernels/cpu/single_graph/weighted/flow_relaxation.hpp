// The linear relaxation of weighted vertex cover. Its optimum is half a largest flow between two
// copies of the vertices: the left copy of u sends up to its weight to the right copies of its
// neighbours, each of which takes up to its own. It is used as bounds/relaxation.hpp is.
#pragma once

#include <algorithm>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

class FlowRelaxation {
 public:
  // After the deadline the flow may be too small, which only weakens what follows from it.
  FlowRelaxation(const WeightedGraph& graph, Deadline deadline)
      : graph_(graph),
        n_(graph.vertices()),
        supply_(graph.weight),
        demand_(graph.weight),
        flow_(graph.arcs()),
        reverse_(reverse_arcs()) {
    send_greedily();
    while (!deadline.passed() && find_distances()) {
      push_downhill(deadline);
    }
    maximum_ = !deadline.passed();
  }

  // What the left copies with supply to spare reach. All heaviest sets hold these vertices.
  std::vector<u32> surplus() const {
    std::vector<State> state(n_, State::open);
    return surplus_in(state);
  }

  // An independent set that is part of a heaviest one (Nemhauser and Trotter): the surplus, and
  // then each set that fills its neighbours all by itself.
  std::vector<u32> crown() const {
    std::vector<State> state(n_, State::open);
    std::vector<u32> taken = surplus_in(state);
    std::vector<bool> failed(n_);
    long allowance = 10 * (n_ + graph_.arcs());
    for (u32 start = 0; start < n_ && allowance > 0; ++start) {
      if (state[start] != State::open) continue;
      std::vector<u32> members{start};
      failed[start] = !close(members, state, failed, allowance);
      if (!failed[start]) taken.insert(taken.end(), members.begin(), members.end());
    }
    return taken;
  }

  // Summed over any component, it is a weight that no independent set there exceeds.
  std::vector<i128> room() const {
    std::vector<i128> room(n_);
    std::vector<bool> seen(n_);
    for (u32 start = 0; start < n_; ++start) {
      if (seen[start]) continue;
      for (u32 v : graph_.component(start, seen)) {
        room[start] += graph_.weight[v] + supply_[v];
      }
      room[start] /= 2;
    }
    return room;
  }

 private:
  enum class State : u8 { open, member, beside, gone };

  u64 arc(const u32& head) const {
    return graph_.arc_of(head);
  }

  std::vector<u32> reverse_arcs() const {
    std::vector<std::pair<u32, u32>> incoming(graph_.arcs());  // by head: the tail and the arc
    std::vector<u32> reverse(graph_.arcs());
    std::vector<u32> scratch(n_);
    for (u32 u = 0; u < n_; ++u) {
      for (const u32& v : graph_.of(u)) {
        incoming[graph_.first_arc(v) + scratch[v]++] = {u, arc(v)};
      }
    }
    for (u32 v = 0; v < n_; ++v) {
      for (const u32& u : graph_.of(v)) {
        scratch[incoming[arc(u)].first] = incoming[arc(u)].second;
      }
      for (const u32& u : graph_.of(v)) {
        reverse[arc(u)] = scratch[u];
      }
    }
    return reverse;
  }

  // Vertices of low degree choose first, since they have the least choice.
  void send_greedily() {
    for (u32 u : graph_.by_degree()) {
      for (const u32& v : graph_.of(u)) {
        const i128 amount = std::min(supply_[u], demand_[v]);
        if (amount <= 0) continue;
        flow_[reverse_[arc(v)]] = amount;
        supply_[u] -= amount;
        demand_[v] -= amount;
      }
    }
  }

  // From each left copy to a right one with demand, in steps that there is room for. False if no
  // supply can get there.
  bool find_distances() {
    left_.assign(n_, kNone);
    right_.assign(n_, kNone);
    order_.clear();
    for (u32 v = 0; v < n_; ++v) {
      if (demand_[v] > 0) reach_right(v, 0);
    }
    bool any = false;
    for (u64 i = 0; i < order_.size(); ++i) {
      const u32 u = order_[i];
      any |= supply_[u] > 0;
      for (const u32& v : graph_.of(u)) {
        if (right_[v] == kNone && flow_[reverse_[arc(v)]] > 0) reach_right(v, left_[u] + 1);
      }
    }
    return any;
  }

  void reach_right(u32 v, u32 distance) {
    right_[v] = distance;
    for (u32 u : graph_.of(v)) {
      if (left_[u] != kNone) continue;
      left_[u] = distance;
      order_.push_back(u);
    }
  }

  // The farthest first. What a right copy takes beyond its demand it hands back to nearer senders,
  // so spare supply moves towards the demand, and the flow is valid after every step.
  void push_downhill(Deadline& deadline) {
    for (auto u = order_.rbegin(); u != order_.rend(); ++u) {
      if (supply_[*u] <= 0) continue;
      if (deadline.passed_after(8 * graph_.degree(*u))) return;
      for (const u32& v : graph_.of(*u)) {
        if (right_[v] == left_[*u] && supply_[*u] > 0) {
          const i128 amount = make_room(v, supply_[*u]);
          flow_[reverse_[arc(v)]] += amount;
          supply_[*u] -= amount;
        }
      }
    }
  }

  // Gives how much of that the right copy of v can take.
  i128 make_room(u32 v, i128 wanted) {
    i128 found = std::min(wanted, demand_[v]);
    demand_[v] -= found;
    for (const u32& u : graph_.of(v)) {
      if (found == wanted || right_[v] == 0) break;
      if (left_[u] != right_[v] - 1) continue;
      const i128 amount = std::min(wanted - found, flow_[arc(u)]);
      flow_[arc(u)] -= amount;
      supply_[u] += amount;
      found += amount;
    }
    if (found < wanted) right_[v] = kNone;
    return found;
  }

  std::vector<u32> surplus_in(std::vector<State>& state) const {
    std::vector<u32> members;
    for (u32 u = 0; u < n_ && maximum_; ++u) {
      if (supply_[u] > 0) members.push_back(u);
    }
    long unlimited = 0;
    return close(members, state, std::vector<bool>(n_), unlimited) ? members : std::vector<u32>{};
  }

  // Adds all that send to the members' neighbours. If those are full, and no two members are
  // adjacent, marks them all as gone.
  bool close(std::vector<u32>& members, std::vector<State>& state, const std::vector<bool>& failed,
             long& allowance) const {
    std::vector<u32> beside;
    bool holds = true;
    for (u32 u : members) {
      state[u] = State::member;
    }
    for (u64 i = 0; holds && i < members.size(); ++i) {
      allowance -= graph_.degree(members[i]);
      for (u32 v : graph_.of(members[i])) {
        holds &= state[v] != State::member;
        if (!holds || state[v] != State::open) continue;
        state[v] = State::beside;
        beside.push_back(v);
        holds = demand_[v] == 0;
        allowance -= graph_.degree(v);
        for (const u32& u : graph_.of(v)) {
          if (flow_[arc(u)] == 0 || state[u] == State::member) continue;
          holds &= state[u] == State::open && !failed[u];
          if (!holds) break;
          state[u] = State::member;
          members.push_back(u);
        }
      }
    }
    for (const auto* list : {&members, &beside}) {
      for (u32 v : *list) {
        state[v] = holds ? State::gone : State::open;
      }
    }
    return holds;
  }

  const WeightedGraph& graph_;
  u32 n_;
  std::vector<i128> supply_, demand_;  // what is left of them
  std::vector<i128> flow_;             // on the arc from v to u: from u's left copy to v's right
  std::vector<u32> reverse_;
  std::vector<u32> left_, right_;  // distances
  std::vector<u32> order_;         // of the left copies, nearest first
  bool maximum_;
};

}  // namespace vcgpu
