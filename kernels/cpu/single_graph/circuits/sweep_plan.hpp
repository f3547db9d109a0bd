// An order in which to sweep over a connected graph, so that the frontier stays narrow.
//
// The frontier holds the vertices that are still to come, but have a neighbour behind them.
#pragma once

#include <cmath>
#include <tuple>
#include <vector>

#include "single_graph/quick_random.hpp"
#include "single_graph/sums/orders.hpp"

namespace vcgpu {

struct SweepPlan {
  static constexpr u32 kWidest = 128;
  static constexpr double kGrowth = 1.3;  // of the work, with each vertex of the frontier

  std::vector<u32> order;  // empty if none is narrow enough
  double cost = HUGE_VAL;
};

inline std::vector<int> distances_from(const NeighbourLists& graph, u32 start) {
  std::vector<int> distance(graph.vertices(), -1);
  std::vector<u32> reached{start};
  distance[start] = 0;
  for (u64 i = 0; i < reached.size(); ++i) {
    for (u32 u : graph.of(reached[i])) {
      if (distance[u] >= 0) continue;
      distance[u] = distance[reached[i]] + 1;
      reached.push_back(u);
    }
  }
  return distance;
}

inline u32 farthest(const std::vector<int>& distance) {
  return std::max_element(distance.begin(), distance.end()) - distance.begin();
}

// After Sloan: the next vertex widens the frontier little, and with a `pull`, lags far behind.
// Gives no order once the cost passes `most_cost`.
inline SweepPlan sweep_from(const NeighbourLists& graph, u32 start, int pull, double most_cost) {
  constexpr int kForAVertex = 8;
  const u32 n = graph.vertices();
  const std::vector<int> behind = distances_from(graph, start);
  const std::vector<int> ahead = distances_from(graph, farthest(behind));
  std::vector<u32> unseen(n);
  std::vector<u32> arrival(n, kNone);
  std::vector<bool> done(n);
  for (u32 v = 0; v < n; ++v) {
    unseen[v] = graph.degree(v);
  }
  LeastFirst<std::tuple<long, u32, u32>> queue;
  u32 arrivals = 0;
  const auto file = [&](u32 v) {
    const long rank = long(kForAVertex) * unseen[v] + long(pull) * (behind[v] - ahead[v]);
    queue.push({unseen[v] ? rank : -(1l << 40), arrival[v], v});
  };
  const auto arrive = [&](u32 v) {
    arrival[v] = arrivals++;
    file(v);
    for (u32 u : graph.of(v)) {
      --unseen[u];
      if (arrival[u] != kNone && !done[u]) file(u);
    }
  };
  SweepPlan plan{{}, 0};
  for (arrive(start); !queue.empty();) {
    const u32 v = std::get<2>(queue.top());
    queue.pop();
    if (done[v]) continue;
    done[v] = true;
    plan.order.push_back(v);
    if (arrivals + unseen[v] - plan.order.size() > SweepPlan::kWidest) return {};
    for (u32 u : graph.of(v)) {
      if (arrival[u] == kNone) arrive(u);
    }
    plan.cost += std::pow(SweepPlan::kGrowth, arrivals - plan.order.size());
    if (plan.cost > most_cost) return {};
  }
  return plan.order.size() == n ? plan : SweepPlan{};
}

// The cheapest of some tries. They stop before they cost more than the sweep itself would, whose
// work is its cost times `effort`.
inline SweepPlan plan_sweep(const NeighbourLists& graph, double effort, const Deadline& deadline) {
  constexpr u32 kLeastTries = 2;
  constexpr u32 kMostVainTries = 6;
  constexpr u32 kEagerTries = 200;  // later ones gain less, and may take only a sixth as long
  constexpr u32 kMostTries = 4000;
  QuickRandom random(0, 0);
  SweepPlan best;
  for (u32 tries = 0; tries < (best.order.empty() ? kMostVainTries : kMostTries); ++tries) {
    const double price = tries < kEagerTries ? 10 : 60;
    const bool enough = deadline.passed() || price * tries * graph.arcs() > effort * best.cost;
    if (tries >= kLeastTries && enough) break;
    u32 start = random.below(graph.vertices());
    if (tries % 3 < 2) start = farthest(distances_from(graph, start));
    SweepPlan plan = sweep_from(graph, start, tries % 8, best.cost);
    if (!plan.order.empty()) best = std::move(plan);
  }
  return best;
}

}  // namespace vcgpu
