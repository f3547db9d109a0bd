// Quick bounds: an independent set from below, and a partition into cliques from above.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "deadline.hpp"
#include "neighbour_lists.hpp"

namespace vcgpu {

// Hands out a remaining vertex of least degree, as vertices are removed.
class LeastDegree {
 public:
  explicit LeastDegree(const NeighbourLists& graph) : graph_(graph), degree_(graph.vertices()) {
    for (u32 v = graph.vertices(); v-- > 0;) degree_[v] = graph.degree(v), file(v);
  }

  bool remains(u32 v) const { return degree_[v] != kNone; }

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

inline void greedy_set(const NeighbourLists& graph, bool* in_set) {
  LeastDegree rest(graph);
  for (u32 v; (v = rest.next()) != kNone;) {
    in_set[v] = true, rest.remove(v);
    for (u32 u : graph.of(v)) {
      if (rest.remains(u)) rest.remove(u);
    }
  }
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

  // From a vertex of least degree, adds the candidate that keeps the most candidates.
  void grow(Deadline& deadline) {
    std::iota(first_.begin(), first_.end(), 0);
    std::vector<u32> candidates, depth(first_.size());
    LeastDegree rest(graph_);
    for (u32 start; (start = rest.next()) != kNone && !deadline.passed_after(1);) {
      candidates.assign(graph_.of(start).begin(), graph_.of(start).end());
      for (u32 v = start, members = 1; v != kNone; ++members) {
        first_[v] = start, rest.remove(v);
        for (u32 u : graph_.of(v)) depth[u] += depth[u] + 1 == members;
        const auto candidate = [&](u32 u) { return depth[u] == members && rest.remains(u); };
        v = kNone;
        long most = -1;
        for (u32 u : candidates) {
          if (!candidate(u) || graph_.degree(u) > kHub + 8 * candidates.size()) continue;
          if (deadline.passed_after(graph_.degree(u))) break;
          const long kept = std::count_if(graph_.of(u).begin(), graph_.of(u).end(), candidate);
          if (kept > most) most = kept, v = u;
        }
      }
      for (u32 u : candidates) depth[u] = 0;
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
  static constexpr u32 kHub = 64;  // scanning a hub again and again would take quadratic time
  const NeighbourLists& graph_;
  std::vector<u32> first_;
};

}  // namespace vcgpu
