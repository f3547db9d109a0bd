// Quick bounds with weights: an independent set from below, and priced cliques from above.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

// Completes an independent set. Vertices that weigh much beside their neighbours come first.
inline void greedy_set(const WeightedGraph& graph, bool* in_set) {
  std::vector<std::pair<float, u32>> ranks;
  std::vector<bool> blocked(graph.vertices());
  for (u32 v = 0; v < graph.vertices(); ++v) {
    i128 around = graph.weight[v];
    for (u32 u : graph.of(v)) {
      around += graph.weight[u];
      if (in_set[u]) blocked[v] = true;
    }
    if (!blocked[v] && !in_set[v]) {
      ranks.push_back({float(double(around) / double(graph.weight[v])), v});
    }
  }
  std::sort(ranks.begin(), ranks.end());
  for (const auto& [rank, v] : ranks) {
    if (blocked[v]) continue;
    in_set[v] = true;
    for (u32 u : graph.of(v)) {
      blocked[u] = true;
    }
  }
}

// The bound of weight_bound.hpp, on lists. After the deadline, vertices pay for themselves alone.
inline i128 clique_prices(const WeightedGraph& graph, Deadline deadline) {
  std::vector<i128> unpaid = graph.weight;
  std::vector<u32> depth(graph.vertices());  // of a candidate: the members that it is adjacent to
  std::vector<u32> candidates;
  std::vector<u32> clique;
  i128 total = 0;
  for (u32 v : graph.by_degree()) {
    i128 due = std::exchange(unpaid[v], 0);
    total += due;
    const auto owes = [&](u32 u) {
      return unpaid[u] > 0;
    };
    while (due > 0 && !deadline.passed_after(graph.degree(v))) {
      candidates.clear();
      std::copy_if(graph.of(v).begin(), graph.of(v).end(), std::back_inserter(candidates), owes);
      if (candidates.empty()) break;
      std::sort(candidates.begin(), candidates.end(),
                [&](u32 a, u32 b) { return unpaid[a] > unpaid[b]; });
      i128 price = due;
      clique.clear();
      for (u32 u : candidates) {
        depth[u] = 0;
      }
      for (u32 u : candidates) {
        if (depth[u] < clique.size()) continue;
        clique.push_back(u);
        price = std::min(price, unpaid[u]);
        if (u == candidates.back() || deadline.passed_after(graph.degree(u))) break;
        for (u32 x : graph.of(u)) {
          ++depth[x];
        }
      }
      due -= price;
      for (u32 u : clique) {
        unpaid[u] -= price;
      }
    }
  }
  return total;
}

}  // namespace vcgpu
