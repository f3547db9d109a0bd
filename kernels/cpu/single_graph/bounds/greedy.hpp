// Quick bounds: an independent set from below, and a partition into cliques from above.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "single_graph/deadline.hpp"
#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

// Hands out a remaining vertex of least degree, as vertices are removed.
class LeastDegree {
 public:
  explicit LeastDegree(const NeighbourLists& graph) : graph_(graph), degree_(graph.vertices()) {
    for (u32 v = graph.vertices(); v-- > 0;) degree_[v] = graph.degree(v), file(v);
  }

  bool remains(u32 v) const { return degree_[v] != kNone; }
  u32 degree(u32 v) const { return degree_[v]; }

  // kNone if none remains.
  u32 next() {
    for (; least_ < buckets_.size(); ++least_) {
      for (auto& bucket = buckets_[least_]; !bucket.empty(); bucket.pop_back()) {
        if (remains(bucket.back())) return bucket.back();
      }
    }
    return kNone;
  }

  void remove(u32 v) {
    degree_[v] = kNone;
    for (u32 u : graph_.of(v)) {
      if (remains(u)) --degree_[u], file(u);
    }
  }

 private:
  void file(u32 v) {
    if (degree_[v] >= buckets_.size()) buckets_.resize(degree_[v] + 1);
    buckets_[degree_[v]].push_back(v), least_ = std::min(least_, degree_[v]);
  }

  const NeighbourLists& graph_;
  std::vector<u32> degree_;
  std::vector<std::vector<u32>> buckets_;
  u32 least_ = 0;
};

// Each vertex has as few neighbours after it as can be.
inline std::vector<u32> degeneracy_order(const NeighbourLists& graph) {
  std::vector<u32> order;
  LeastDegree rest(graph);
  for (u32 v; (v = rest.next()) != kNone; rest.remove(v)) order.push_back(v);
  return order;
}

// Completes an independent set.
inline void greedy_set(const NeighbourLists& graph, bool* in_set) {
  LeastDegree rest(graph);
  const auto take = [&](u32 v) {
    in_set[v] = true;
    rest.remove(v);
    for (u32 u : graph.of(v)) {
      if (rest.remains(u)) rest.remove(u);
    }
  };
  for (u32 v = 0; v < graph.vertices(); ++v) {
    if (in_set[v]) take(v);
  }
  for (u32 v; (v = rest.next()) != kNone;) {
    take(v);
  }
}

// A maximal independent set and a maximal matching, by a few passes over the edges alone. `room`
// marks one end of each matched edge, and every other vertex: no independent set has more.
inline void bounds_from_edges(u32 vertices, const u32* ends, u64 end_count, bool* in_set, bool* room) {
  enum State : u8 { open, beaten, joined, blocked };
  std::vector<u8> degree(vertices);
  std::vector<u8> matched(vertices);
  std::fill_n(room, vertices, true);
  for (const u32* end = ends; end < ends + end_count; end += 2) {
    degree[end[0]] += degree[end[0]] < 255;
    degree[end[1]] += degree[end[1]] < 255;
    if (matched[end[0]] | matched[end[1]]) continue;
    matched[end[0]] = matched[end[1]] = true;
    room[end[1]] = false;
  }
  // Luby's rounds: a vertex joins if it comes before all its open neighbours, by degree.
  const auto rank = [&](u32 v) { return u64(degree[v]) << 32 | u32(v * 0x9E3779B1u); };
  std::vector<u8> state(vertices, open);
  std::vector<u32> left;
  for (bool more = true; more; ends = left.data(), end_count = left.size()) {
    for (u64 i = 0; i < end_count; i += 2) {
      state[ends[i + (rank(ends[i]) < rank(ends[i + 1]))]] = beaten;
    }
    for (u8& own : state) {
      own = own == open ? u8(joined) : own == beaten ? u8(open) : own;
    }
    for (u64 i = 0; i < end_count; ++i) {
      if (state[ends[i]] == joined) state[ends[i ^ 1]] = blocked;
    }
    more = end_count > 0;
    std::vector<u32> kept;
    for (u64 i = 0; i < end_count; i += 2) {
      if ((state[ends[i]] | state[ends[i + 1]]) == open) kept.insert(kept.end(), ends + i, ends + i + 2);
    }
    left.swap(kept);
  }
  std::transform(state.begin(), state.end(), in_set, [](u8 own) { return own == joined; });
}

// A partition into cliques, as the first vertex of each vertex's clique.
class Cliques {
 public:
  explicit Cliques(const NeighbourLists& graph) : graph_(graph), first_(graph.vertices()) {}

  // Each vertex in turn joins the largest clique that it can.
  void fit(const std::vector<u32>& order) {
    std::vector<u32> size(order.size()), adjacent(order.size());
    std::fill(first_.begin(), first_.end(), kNone);
    for (u32 v : order) {
      u32 best = v;
      for (u32 u : graph_.of(v)) {
        const u32 clique = first_[u];
        if (clique != kNone && ++adjacent[clique] == size[clique] && size[clique] > size[best]) best = clique;
      }
      for (u32 u : graph_.of(v)) {
        if (first_[u] != kNone) adjacent[first_[u]] = 0;
      }
      ++size[first_[v] = best];
    }
  }

  // Grows each clique from a vertex of least degree. With `edges_last`, a first pass takes only
  // cliques of three or more, so that a lone edge cannot break one up.
  void grow(bool edges_last, Deadline& deadline) {
    std::iota(first_.begin(), first_.end(), 0);
    depth_.assign(first_.size(), 0);
    LeastDegree rest(graph_);
    const auto take = [&](u32 start, u64 least) {
      const std::vector<u32> members = clique_from(start, rest, deadline);
      for (u64 i = 0; members.size() >= least && i < members.size(); ++i) {
        first_[members[i]] = start;
        rest.remove(members[i]);
      }
    };
    for (u32 start : edges_last ? graph_.by_degree() : std::vector<u32>{}) {
      if (rest.remains(start) && !deadline.passed_after(1)) take(start, 3);
    }
    for (u32 start; (start = rest.next()) != kNone && !deadline.passed_after(1);) {
      take(start, 1);
    }
  }

  // Culberson: fitting clique after clique, in any order, never needs more of them.
  void refit(u64 salt) {
    std::vector<u64> keys(first_.size());
    for (u64 v = 0; v < keys.size(); ++v) keys[v] = u64(u32(first_[v] * (2 * salt + 1) * 0x9E3779B1u)) << 32 | v;
    std::sort(keys.begin(), keys.end());
    fit({keys.begin(), keys.end()});
  }

  // Files often list the vertices clique by clique.
  void fit_in_order() {
    std::vector<u32> order(first_.size());
    std::iota(order.begin(), order.end(), 0);
    fit(order);
  }

  const std::vector<u32>& partition() const { return first_; }

  u32 count() const {
    u32 cliques = 0;
    for (u32 v = 0; v < first_.size(); ++v) cliques += first_[v] == v;
    return cliques;
  }

 private:
  // Adds the candidate that keeps the most candidates, and of those the one of least degree.
  std::vector<u32> clique_from(u32 start, const LeastDegree& rest, Deadline& deadline) {
    std::vector<u32> members;
    const auto candidate = [&](u32 u) { return depth_[u] == members.size() && rest.remains(u); };
    for (u32 v = start; v != kNone;) {
      members.push_back(v);
      for (u32 u : graph_.of(v)) {
        depth_[u] += depth_[u] + 1 == members.size();
      }
      v = kNone;
      std::pair<long, long> best{-1, 0};
      for (u32 u : graph_.of(start)) {
        if (!candidate(u) || graph_.degree(u) > kHub + 8 * graph_.degree(start)) continue;
        if (deadline.passed_after(graph_.degree(u))) break;
        const long kept = std::count_if(graph_.of(u).begin(), graph_.of(u).end(), candidate);
        if (const std::pair<long, long> own{kept, -long(rest.degree(u))}; own > best) {
          best = own;
          v = u;
        }
      }
      // A hub may still be the last partner that a vertex has.
      if (v == kNone && members.size() == 1) {
        const u32* hub = std::find_if(graph_.of(start).begin(), graph_.of(start).end(), candidate);
        if (hub != graph_.of(start).end() && rest.degree(start) == 1) members.push_back(*hub);
      }
    }
    for (u32 u : graph_.of(start)) {
      depth_[u] = 0;
    }
    return members;
  }

  static constexpr u32 kHub = 64;  // scanning a hub again and again would take quadratic time
  const NeighbourLists& graph_;
  std::vector<u32> first_;
  std::vector<u32> depth_;  // of a neighbour of the start: how many members it is adjacent to
};

}  // namespace vcgpu
