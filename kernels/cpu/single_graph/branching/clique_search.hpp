// A largest clique, by branch and bound with a greedy colouring (Tomita; San Segundo's bitsets).
// On the complement of a dense graph, where no reduction applies, this is the quicker search.
#pragma once

#include <algorithm>
#include <vector>

#include "single_graph/bounds/greedy.hpp"

namespace vcgpu {

class CliqueSearch {
 public:
  // Vertices that come earlier are coloured first, and branched on last.
  explicit CliqueSearch(std::vector<u32> names)
      : names_(std::move(names)), words_(names_.size() / 64 + 1), rows_(names_.size() * words_),
        levels_(names_.size() + 2), uncoloured_(words_), free_(words_) {
    levels_[0].candidates.resize(words_);
    for (u32 v = 0; v < names_.size(); ++v) levels_[0].candidates[v / 64] |= bit(v);
  }

  // Of places in the list of names.
  void flip(u32 u, u32 v) { rows_[u * words_ + v / 64] ^= bit(v), rows_[v * words_ + u / 64] ^= bit(u); }

  // True once no clique is larger than both `known` and best().
  bool run(u32 known, Deadline deadline) {
    known = std::max<u32>(known, best_.size());
    if (!started_) started_ = true, colour(levels_[0], known);
    while (!deadline.passed_after(16 * words_)) {
      Level& level = levels_[clique_.size()];
      if (level.branches.empty() || clique_.size() + level.branches.back().colour <= known) {
        if (clique_.empty()) return true;
        clique_.pop_back();
        continue;
      }
      const u32 v = level.branches.back().vertex;
      level.branches.pop_back(), level.candidates[v / 64] ^= bit(v), clique_.push_back(names_[v]);
      if (clique_.size() > known) best_ = clique_, ++known;
      Level& next = levels_[clique_.size()];
      next.candidates.resize(words_);
      for (u32 i = 0; i < words_; ++i) next.candidates[i] = level.candidates[i] & rows_[v * words_ + i];
      colour(next, known - clique_.size());
    }
    return false;
  }

  const std::vector<u32>& best() const { return best_; }

  // The share of its tree that is behind it, if all branches of a node were equally large.
  double progress() const {
    double done = 0;
    double part = 1;
    for (u64 depth = 0; depth < clique_.size(); ++depth) {
      const Level& level = levels_[depth];
      part /= level.branch_count;
      done += part * (level.branch_count - level.branches.size() - 1);
    }
    return done;
  }

 private:
  struct Branch {
    u32 vertex, colour;
  };
  struct Level {
    std::vector<u64> candidates;
    std::vector<Branch> branches;
    u64 branch_count;
  };

  static u64 bit(u32 v) { return u64(1) << v % 64; }

  // A clique has one vertex of a colour at most, so the first `harmless` colours need no branch.
  void colour(Level& level, u32 harmless) {
    const u32 words = words_;
    u64 *uncoloured = uncoloured_.data(), *free = free_.data();
    std::copy_n(level.candidates.data(), words, uncoloured);
    level.branches.clear();
    for (u32 colour = 1, first = 0;; ++colour) {
      while (first < words && !uncoloured[first]) ++first;
      level.branch_count = level.branches.size();
      if (first == words) return;
      for (u32 i = first; i < words; ++i) free[i] = uncoloured[i];
      for (u32 i = first; i < words; ++i) {
        for (u64 word = free[i]; word;) {
          const u32 v = 64 * i + lowest_bit(word);
          const u64* row = &rows_[v * words];
          uncoloured[i] ^= word & -word, word &= (word - 1) & ~row[i];
          for (u32 j = i + 1; j < words; ++j) free[j] &= ~row[j];
          if (colour > harmless) level.branches.push_back({v, colour});
        }
      }
    }
  }

  std::vector<u32> names_;
  u32 words_;
  std::vector<u64> rows_;
  std::vector<Level> levels_;
  std::vector<u64> uncoloured_, free_;
  std::vector<u32> clique_, best_;
  bool started_ = false;
};

// Its cliques are the graph's independent sets.
inline CliqueSearch search_complement(const NeighbourLists& graph) {
  const u32 n = graph.vertices();
  std::vector<u32> names(n), place(n, kNone), degree(n);
  for (u32 v = 0; v < n; ++v) degree[v] = 1 + graph.degree(v);
  for (u32 i = n; i-- > 0;) {  // the complement's degeneracy order, backwards
    const u32 v = names[i] = std::max_element(degree.begin(), degree.end()) - degree.begin();
    place[v] = i, degree[v] = 0;
    for (u32 u : graph.of(v)) degree[u] -= place[u] == kNone;
  }
  CliqueSearch search(names);
  for (u32 i = 0; i < n; ++i) {
    for (u32 j = 0; j < i; ++j) search.flip(i, j);
    for (u32 u : graph.of(names[i])) {
      if (place[u] < i) search.flip(i, place[u]);
    }
  }
  return search;
}

// A largest clique of a sparse graph, sought among the later neighbours of each vertex in turn.
// Gives a size that no clique exceeds, which is the clique's own unless the deadline came first.
inline u32 sparse_clique(const NeighbourLists& graph, std::vector<u32>& best, const Deadline& deadline) {
  const std::vector<u32> order = degeneracy_order(graph);
  std::vector<std::vector<u32>> later(order.size());
  std::vector<u32> place(order.size(), kNone);
  std::vector<bool> visited(order.size());
  u32 bound = 0;
  for (auto v = order.rbegin(); v != order.rend(); ++v) {
    visited[*v] = true;
    for (u32 u : graph.of(*v)) {
      if (!visited[u]) later[u].push_back(*v);
    }
    const std::vector<u32>& around = later[*v];
    if (best.empty()) best = {*v};
    if (around.size() < best.size()) continue;
    bool finished = false;
    if (!deadline.passed()) {
      CliqueSearch search(around);
      for (u32 i = 0; i < around.size(); ++i) {
        for (u32 u : later[around[i]]) {
          if (place[u] != kNone) search.flip(i, place[u]);
        }
        place[around[i]] = i;
      }
      for (u32 u : around) place[u] = kNone;
      finished = search.run(best.size() - 1, deadline);
      if (search.best().size() >= best.size()) best = search.best(), best.push_back(*v);
    }
    if (!finished) bound = std::max<u32>(bound, around.size() + 1);
  }
  return std::max<u32>(bound, best.size());
}

}  // namespace vcgpu
