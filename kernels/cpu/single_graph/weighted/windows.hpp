// Improves an independent set by solving small windows of the graph exactly, with the rest held.
// Unlike annealing, it sees the lightest weights as sharply as the heaviest.
#pragma once

#include <algorithm>
#include <vector>

#include "single_graph/branching/splitting_search.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

// Replaces the set's members among `open` by the best choice there. No member outside may have a
// neighbour inside. `place` has each one's place in that list, and kNone for all others. False if
// the deadline comes first.
inline bool solve_among(const WeightedGraph& graph, const std::vector<u32>& open,
                        const std::vector<u32>& place, bool* in_set, const Deadline& deadline) {
  std::vector<u32> ends;
  i128 known = 0;
  for (u32 v : open) {
    known += in_set[v] ? graph.weight[v] : 0;
    for (u32 u : graph.of(v)) {
      if (place[u] < place[v]) ends.insert(ends.end(), {place[u], place[v]});
    }
  }
  SplittingSearch<WeightedGraph> search(deadline);
  if (const auto found = search.best(part_of(graph, open, ends), known)) {
    for (u32 v : open) {
      in_set[v] = false;
    }
    for (u32 v : *found) {
      in_set[open[v]] = true;
    }
  }
  return !search.gave_up();
}

class Windows {
 public:
  Windows(const WeightedGraph& graph, bool* in_set, QuickRandom random)
      : graph_(graph),
        in_set_(in_set),
        random_(random),
        blockers_(graph.vertices()),
        place_(graph.vertices(), kNone),
        visited_(graph.vertices()),
        reached_(graph.vertices()) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      if (in_set[v]) count(v, 1);
    }
  }

  // Goes once over the graph, with windows of about `size` vertices.
  void improve(u32 size, const Deadline& deadline) {
    const u32 n = graph_.vertices();
    const u32 first = random_.below(n);
    for (u32 i = 0; i < n && !deadline.passed(); ++i) {
      const u32 centre = (first + i) % n;
      if (visited_[centre]) continue;
      const std::vector<u32> window = open_around(centre, size);
      solve_among(graph_, window, place_, in_set_, deadline.within(kMostSeconds * size));
      for (u32 k = 0; k < window.size(); ++k) {
        place_[window[k]] = kNone;
        if (in_set_[window[k]]) count(window[k], 1);
        if (2 * k < window.size()) visited_[window[k]] = true;
      }
    }
  }

 private:
  static constexpr double kMostSeconds = 2e-5;  // for each vertex of a window

  void count(u32 member, int change) {
    for (u32 u : graph_.of(member)) {
      blockers_[u] += change;
    }
  }

  // The members nearest the centre, and every vertex that only they block.
  std::vector<u32> open_around(u32 centre, u32 size) {
    std::vector<u32> window;
    std::vector<u32> ball{centre};
    const auto open = [&](u32 v) {
      place_[v] = window.size();
      window.push_back(v);
    };
    reached_[centre] = true;
    for (u64 i = 0; i < ball.size() && window.size() < size; ++i) {
      const u32 v = ball[i];
      if (place_[v] == kNone && blockers_[v] == 0) open(v);
      for (u32 u : graph_.of(v)) {
        if (in_set_[v] && --blockers_[u] == 0) open(u);
        if (reached_[u]) continue;
        reached_[u] = true;
        ball.push_back(u);
      }
    }
    for (u32 v : ball) {
      reached_[v] = false;
    }
    return window;
  }

  const WeightedGraph& graph_;
  bool* in_set_;
  QuickRandom random_;
  std::vector<u32> blockers_;  // neighbours in the set, outside the window
  std::vector<u32> place_;     // in the window
  std::vector<bool> visited_;  // has been near the middle of a window
  std::vector<bool> reached_;
};

}  // namespace vcgpu
