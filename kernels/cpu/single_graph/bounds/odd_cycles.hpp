// Odd cycles whose inequality a fractional independent set x breaks.
//
// A cycle of 2k + 1 vertices holds at most k. With the length 1 - x_u - x_v for an edge, it is
// broken if it is shorter than 1. So it is a shortest path from a vertex to its twin in the graph's
// double, where each edge changes sides (Grötschel, Lovász and Schrijver).
#pragma once

#include <algorithm>
#include <queue>
#include <vector>

#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

class OddCycles {
 public:
  OddCycles(const NeighbourLists& graph, const double* x)
      : graph_(graph), x_(x), distance_(2 * graph.vertices(), 1), from_(2 * graph.vertices()) {}

  // The vertices of the shortest broken cycle, if it is near and visits none twice.
  std::vector<u32> shortest_through(u32 start, u64& work) {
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
    work += 16 * reached.size();
    std::sort(cycle.begin(), cycle.end());
    if (std::adjacent_find(cycle.begin(), cycle.end()) != cycle.end()) cycle.clear();
    return cycle;
  }

 private:
  static constexpr double kStep = 1e-4;  // added to each edge, so that few edges are preferred
  static constexpr u64 kMostReached = 2000;

  const NeighbourLists& graph_;
  const double* x_;
  std::vector<double> distance_;
  std::vector<u32> from_;
};

}  // namespace vcgpu
