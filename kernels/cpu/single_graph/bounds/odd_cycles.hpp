// Odd cycles whose inequality a fractional independent set x breaks.
//
// A cycle of 2k + 1 vertices holds at most k. With the length 1 - x_u - x_v for an edge, it is
// broken if it is shorter than 1. So it is a shortest path from a vertex to its twin in the graph's
// double, where each edge changes sides (Grötschel, Lovász and Schrijver).
#pragma once

#include <algorithm>
#include <queue>
#include <set>
#include <vector>

#include "graphs/neighbour_lists.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

class OddCycles {
 public:
  OddCycles(const NeighbourLists& graph, const double* x)
      : graph_(graph), x_(x), distance_(2 * graph.vertices(), 1), from_(2 * graph.vertices()) {}

  // The shortest through each vertex, as sorted sets.
  std::set<std::vector<u32>> broken(const Deadline& deadline) {
    std::set<std::vector<u32>> found;
    for (u32 v = 0; v < graph_.vertices() && !deadline.passed(); ++v) {
      if (x_[v] < 1e-6 || x_[v] > 1 - 1e-6) continue;
      std::vector<u32> cycle = shortest_through(v);
      std::sort(cycle.begin(), cycle.end());
      const bool simple = std::adjacent_find(cycle.begin(), cycle.end()) == cycle.end();
      if (simple && !cycle.empty()) found.insert(std::move(cycle));
    }
    return found;
  }

 private:
  static constexpr double kStep = 1e-4;  // added to each edge, so that few edges are preferred
  static constexpr u64 kMostReached = 2000;

  std::vector<u32> shortest_through(u32 start) {
    std::priority_queue<std::pair<double, u32>> nearest;
    std::vector<u32> reached{2 * start};
    nearest.push({distance_[2 * start] = 0, 2 * start});
    while (!nearest.empty() && reached.size() < kMostReached) {
      const auto [negated, place] = nearest.top();
      nearest.pop();
      if (place == 2 * start + 1) break;
      if (-negated > distance_[place]) continue;
      for (u32 u : graph_.of(place / 2)) {
        const u32 next = 2 * u + 1 - place % 2;
        const double length = std::max(0.0, 1 - x_[u] - x_[place / 2]) + kStep - negated;
        if (length >= std::min(distance_[next], 0.99)) continue;
        distance_[next] = length;
        from_[next] = place;
        reached.push_back(next);
        nearest.push({-length, next});
      }
    }
    std::vector<u32> cycle;
    for (u32 at = 2 * start + 1; distance_[2 * start + 1] < 1 && at != 2 * start; at = from_[at]) {
      cycle.push_back(at / 2);
    }
    for (u32 place : reached) {
      distance_[place] = 1;
    }
    return cycle;
  }

  const NeighbourLists& graph_;
  const double* x_;
  std::vector<double> distance_;
  std::vector<u32> from_;
};

}  // namespace vcgpu
