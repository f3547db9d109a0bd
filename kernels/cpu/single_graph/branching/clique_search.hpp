// A best clique, by branch and bound with a greedy colouring (Tomita; San Segundo's bitsets).
// On the complement of a dense graph, where no reduction applies, this is the quicker search.
#pragma once

#include <algorithm>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "single_graph/bounds/greedy.hpp"

namespace vcgpu {

template <class Graph>
class CliqueSearch {
  using Value = std::conditional_t<kIsWeighted<Graph>, i128, int>;

 public:
  // Among these vertices of the graph, with no edges yet. Vertices that come earlier are coloured
  // first, and branched on last.
  CliqueSearch(const Graph& graph, std::vector<u32> names)
      : names_(std::move(names)),
        words_(names_.size() / 64 + 1),
        rows_(names_.size() * words_),
        levels_(names_.size() + 2),
        uncoloured_(words_),
        free_(words_) {
    levels_[0].candidates.resize(words_);
    for (u32 v = 0; v < names_.size(); ++v) {
      levels_[0].candidates[v / 64] |= bit(v);
      if (kIsWeighted<Graph>) weight_.push_back(worth_of(graph, names_[v]));
    }
  }

  // Of places in the list of names.
  void flip(u32 u, u32 v) {
    rows_[u * words_ + v / 64] ^= bit(v);
    rows_[v * words_ + u / 64] ^= bit(u);
  }

  // True once no clique is worth more than both `known` and best().
  bool run(Value known, Deadline deadline) {
    known = std::max(known, best_worth_);
    if (!std::exchange(started_, true)) colour(levels_[0], known);
    while (!deadline.passed_after(16 * words_)) {
      Level& level = levels_[clique_.size()];
      if (level.branches.empty() || level.worth + level.branches.back().bound <= known) {
        if (clique_.empty()) return true;
        clique_.pop_back();
        continue;
      }
      const u32 v = level.branches.back().vertex;
      level.branches.pop_back();
      level.candidates[v / 64] ^= bit(v);
      clique_.push_back(names_[v]);
      Level& next = levels_[clique_.size()];
      next.worth = level.worth + worth(v);
      if (next.worth > known) {
        best_ = clique_;
        known = best_worth_ = next.worth;
      }
      next.candidates.resize(words_);
      for (u32 i = 0; i < words_; ++i) {
        next.candidates[i] = level.candidates[i] & rows_[v * words_ + i];
      }
      colour(next, known - next.worth);
    }
    return false;
  }

  const std::vector<u32>& best() const {
    return best_;
  }

  Value best_worth() const {
    return best_worth_;
  }

  Value worth_of_marked(const bool* marks) const {
    Value sum = 0;
    for (u32 v = 0; v < names_.size(); ++v) {
      sum += marks[names_[v]] ? worth(v) : 0;
    }
    return sum;
  }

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
    u32 vertex;
    Value bound;  // on the cliques among it and the candidates that were coloured before it
  };

  struct Level {
    std::vector<u64> candidates;
    std::vector<Branch> branches;
    u64 branch_count;
    Value worth;  // of the clique so far
  };

  Value worth(u32 v) const {
    return kIsWeighted<Graph> ? weight_[v] : 1;
  }

  static u64 bit(u32 v) {
    return u64(1) << v % 64;
  }

  // A clique has one vertex of a colour at most, so colours worth `harmless` together need no
  // branch. With weights, a colour is worth its lightest member, and the others keep what is left.
  void colour(Level& level, Value harmless) {
    const u32 words = words_;
    u64* uncoloured = uncoloured_.data();
    std::copy_n(level.candidates.data(), words, uncoloured);
    level.branches.clear();
    if constexpr (kIsWeighted<Graph>) unpaid_ = weight_;
    Value bound = 0;
    for (u32 first = 0;;) {
      while (first < words && !uncoloured[first]) {
        ++first;
      }
      level.branch_count = level.branches.size();
      if (first == words) return;
      const auto finish = [&](u32 v) {
        uncoloured[v / 64] ^= bit(v);
        if (bound > harmless) level.branches.push_back({v, bound});
      };
      if constexpr (kIsWeighted<Graph>) {
        members_.clear();
        each_of_next_colour(first, [&](u32 v) { members_.push_back(v); });
        const auto lighter = [&](u32 a, u32 b) {
          return unpaid_[a] < unpaid_[b];
        };
        const Value price = unpaid_[*std::min_element(members_.begin(), members_.end(), lighter)];
        bound += price;
        for (u32 v : members_) {
          if ((unpaid_[v] -= price) == 0) finish(v);
        }
      } else {
        ++bound;
        each_of_next_colour(first, finish);
      }
    }
  }

  template <class Visit>
  VCGPU_INLINE void each_of_next_colour(u32 first, const Visit& visit) {
    const u32 words = words_;
    u64* free = free_.data();
    for (u32 i = first; i < words; ++i) {
      free[i] = uncoloured_[i];
    }
    for (u32 i = first; i < words; ++i) {
      for (u64 word = free[i]; word;) {
        const u32 v = 64 * i + lowest_bit(word);
        const u64* row = &rows_[v * words];
        word &= (word - 1) & ~row[i];
        for (u32 j = i + 1; j < words; ++j) {
          free[j] &= ~row[j];
        }
        visit(v);
      }
    }
  }

  std::vector<u32> names_;
  u32 words_;
  std::vector<u64> rows_;
  std::vector<Level> levels_;
  std::vector<u64> uncoloured_, free_;
  std::vector<Value> weight_, unpaid_;
  std::vector<u32> members_;
  std::vector<u32> clique_, best_;
  Value best_worth_ = 0;
  bool started_ = false;
};

// Its cliques are the graph's independent sets.
template <class Graph>
CliqueSearch<Graph> search_complement(const Graph& graph) {
  const u32 n = graph.vertices();
  std::vector<u32> names(n);
  std::vector<u32> place(n, kNone);
  std::vector<u32> degree(n);
  for (u32 v = 0; v < n; ++v) {
    degree[v] = 1 + graph.degree(v);
  }
  for (u32 i = n; i-- > 0;) {  // the complement's degeneracy order, backwards
    const u32 v = names[i] = std::max_element(degree.begin(), degree.end()) - degree.begin();
    place[v] = i;
    degree[v] = 0;
    for (u32 u : graph.of(v)) {
      degree[u] -= place[u] == kNone;
    }
  }
  CliqueSearch<Graph> search(graph, names);
  for (u32 i = 0; i < n; ++i) {
    for (u32 j = 0; j < i; ++j) {
      search.flip(i, j);
    }
    for (u32 u : graph.of(names[i])) {
      if (place[u] < i) search.flip(i, place[u]);
    }
  }
  return search;
}

// A best clique of a sparse graph, sought among the later neighbours of each vertex in turn.
// Gives a worth that no clique exceeds, which is the clique's own unless the deadline came first.
template <class Graph>
Worth<Graph> sparse_clique(const Graph& graph, std::vector<u32>& best, const Deadline& deadline) {
  const std::vector<u32> order = degeneracy_order(graph);
  std::vector<std::vector<u32>> later(order.size());
  std::vector<u32> place(order.size(), kNone);
  std::vector<bool> visited(order.size());
  Worth<Graph> found = 0;
  Worth<Graph> bound = 0;
  for (auto v = order.rbegin(); v != order.rend(); ++v) {
    visited[*v] = true;
    for (u32 u : graph.of(*v)) {
      if (!visited[u]) later[u].push_back(*v);
    }
    const std::vector<u32>& around = later[*v];
    const Worth<Graph> own = worth_of(graph, *v);
    const Worth<Graph> most = own + worth_of(graph, around);
    if (own > found) {
      best = {*v};
      found = own;
    }
    if (most <= found) continue;
    bool finished = false;
    if (!deadline.passed()) {
      CliqueSearch<Graph> search(graph, around);
      for (u32 i = 0; i < around.size(); ++i) {
        for (u32 u : later[around[i]]) {
          if (place[u] != kNone) search.flip(i, place[u]);
        }
        place[around[i]] = i;
      }
      for (u32 u : around) {
        place[u] = kNone;
      }
      finished = search.run(found - own, deadline);
      if (search.best_worth() + own > found) {
        best = search.best();
        best.push_back(*v);
        found = search.best_worth() + own;
      }
    }
    if (!finished) bound = std::max(bound, most);
  }
  return std::max(bound, found);
}

}  // namespace vcgpu
