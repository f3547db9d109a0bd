// A large independent set of a graph without short loops, guided by survey propagation.
//
// The vertices that are likeliest to be in it join the set, a few at a time, and the surveys follow
// (Weigt and Zhou, 2006). Leaves join as they appear.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "edge_surveys.hpp"
#include "graphs/neighbour_lists.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

// Of the paths of two steps from some vertices, the share that ends on a vertex seen before.
inline double short_loop_share(const NeighbourLists& graph) {
  constexpr u32 kStarts = 200;
  constexpr u32 kMostBranches = 32;
  std::vector<u32> seen_from(graph.vertices(), kNone);
  double paths = 1;
  double loops = 0;
  const auto some = [&](u32 v) {
    const u32* first = graph.of(v).begin();
    return NeighbourLists::Range{first, first + std::min(graph.degree(v), kMostBranches)};
  };
  for (u32 v = 0; v < graph.vertices(); v += 1 + graph.vertices() / kStarts) {
    for (u32 u : graph.of(v)) {
      seen_from[u] = v;
    }
    for (u32 u : some(v)) {
      for (u32 w : some(u)) {
        paths += w != v;
        loops += w != v && std::exchange(seen_from[w], v) == v;
      }
    }
  }
  return loops / paths;
}

class SurveyDecimation {
 public:
  SurveyDecimation(const NeighbourLists& graph, QuickRandom random)
      : graph_(graph),
        surveys_(graph, near_best_y(graph), random),
        degree_(graph.vertices()),
        left_(graph.vertices()),
        arcs_left_(graph.arcs()) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      left_[v] = v;
      degree_[v] = graph.degree(v);
      if (degree_[v] <= 1) leaves_.push_back(v);
    }
  }

  // It takes as few vertices at a time as its budget allows. A step is a sweep of the whole graph.
  void run(bool* in_set, Budget budget) {
    in_set_ = in_set;
    take_leaves();
    for (int sweep = 0; sweep < kFirstSweeps && budget.share() < 0.15; ++sweep) {
      budget.spend(update_surveys());
    }
    for (double last = budget.share(), now; !left_.empty(); last = now) {
      for (int sweep = 0; sweep < kSweeps && last < 1; ++sweep) {
        budget.spend(update_surveys());
      }
      // Later rounds are cheaper, as the graph shrinks.
      now = budget.share();
      const double affordable = now < 1 ? 1.5 * (0.97 - now) / std::max(now - last, 1e-12) : 0;
      take_likeliest(std::ceil(left_.size() / std::max(affordable, 1.0)));
      take_leaves();
    }
  }

 private:
  static constexpr int kFirstSweeps = 15;
  static constexpr int kSweeps = 3;  // in a round

  // y* hardly depends on the degree, and the outcome hardly depends on y.
  static double near_best_y(const NeighbourLists& graph) {
    return std::max(3.0, 1.9 + 0.5 * std::log(1.0 * graph.arcs() / graph.vertices()));
  }

  double update_surveys() {
    surveys_.sweep();
    const double work = surveys_.arcs() + left_.size();
    if (arcs_left_ < 0.85 * surveys_.arcs()) surveys_.drop_idle_edges();
    return work / (graph_.vertices() + graph_.arcs());
  }

  // Until so many vertices are gone, with the neighbours.
  void take_likeliest(u64 count) {
    std::vector<std::pair<float, u32>> ranks;
    for (u32 v : left_) {
      ranks.push_back({surveys_.product(v), v});
    }
    std::make_heap(ranks.begin(), ranks.end());
    for (const u64 goal = gone_ + count; gone_ < goal; ranks.pop_back()) {
      take(ranks.front().second);
      std::pop_heap(ranks.begin(), ranks.end());
    }
  }

  void take_leaves() {
    while (!leaves_.empty()) {
      const u32 v = leaves_.back();
      leaves_.pop_back();
      take(v);
    }
    const auto gone = [&](u32 v) {
      return degree_[v] == kNone;
    };
    left_.erase(std::remove_if(left_.begin(), left_.end(), gone), left_.end());
  }

  void take(u32 v) {
    if (degree_[v] == kNone) return;
    in_set_[v] = true;
    remove(v);
    for (u32 u : graph_.of(v)) {
      if (degree_[u] != kNone) remove(u);
    }
  }

  void remove(u32 v) {
    surveys_.remove(v);
    ++gone_;
    arcs_left_ -= 2 * std::exchange(degree_[v], kNone);
    for (u32 u : graph_.of(v)) {
      if (degree_[u] != kNone && --degree_[u] <= 1) leaves_.push_back(u);
    }
  }

  const NeighbourLists& graph_;
  EdgeSurveys surveys_;
  std::vector<u32> degree_;  // among the vertices that are left, or kNone
  std::vector<u32> left_, leaves_;
  u64 arcs_left_;
  u64 gone_ = 0;
  bool* in_set_ = nullptr;
};

}  // namespace vcgpu
