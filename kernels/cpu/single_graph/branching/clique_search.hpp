// A best clique, by branch and bound with a greedy colouring (Tomita; San Segundo's bitsets).
// On the complement of a dense graph, where no reduction applies, this is the quicker search.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "graphs/weighted_graph.hpp"

namespace vcgpu {

template <class Graph>
class CliqueSearch {
 public:
  using Value = std::conditional_t<kIsWeighted<Graph>, i128, int>;

  // Among these vertices of the graph, with no edges yet. Vertices that come earlier are coloured
  // first, and branched on last.
  CliqueSearch(const Graph& graph, std::vector<u32> names)
      : names_(std::move(names)),
        words_(names_.size() / 64 + 1),
        rows_(std::make_shared<std::vector<u64>>(names_.size() * words_)),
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
    (*rows_)[u * words_ + v / 64] ^= bit(v);
    (*rows_)[v * words_ + u / 64] ^= bit(u);
  }

  // As a branch of a SharedTree. best() is the last clique that raised `known`.
  bool advance(Value& known) {
    if (!std::exchange(started_, true)) colour(levels_[0], known);
    const u64* rows = rows_->data();
    for (u32 nodes = 1 + kWordsAtOnce / words_; nodes > 0; --nodes) {
      Level& level = levels_[clique_.size()];
      if (!is_open(level, known)) {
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
        known = next.worth;
      }
      next.candidates.resize(words_);
      for (u32 i = 0; i < words_; ++i) {
        next.candidates[i] = level.candidates[i] & rows[v * words_ + i];
      }
      colour(next, known - next.worth);
    }
    return false;
  }

  // Gives away what waits at the highest level that has any.
  std::optional<CliqueSearch> split() {
    for (u64 depth = 0; depth < clique_.size(); ++depth) {
      if (levels_[depth].branches.empty()) continue;
      CliqueSearch part = *this;
      part.clique_.resize(depth);
      levels_[depth].branches.clear();
      return part;
    }
    return std::nullopt;
  }

  // Of the whole tree, if all branches of a node were equally large.
  double share_left() const {
    double left = !started_;
    double part = 1;
    for (u64 depth = 0; started_ && depth <= clique_.size(); ++depth) {
      const Level& level = levels_[depth];
      part /= std::max<u64>(level.branch_count, 1);
      left += level.branch_count ? part * level.branches.size() : 0;
    }
    return left;
  }

  const std::vector<u32>& best() const {
    return best_;
  }

 private:
  static constexpr u32 kWordsAtOnce = 1024;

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

  static bool is_open(const Level& level, Value known) {
    return !level.branches.empty() && level.worth + level.branches.back().bound > known;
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
    const u64* rows = rows_->data();
    u64* free = free_.data();
    for (u32 i = first; i < words; ++i) {
      free[i] = uncoloured_[i];
    }
    for (u32 i = first; i < words; ++i) {
      for (u64 word = free[i]; word;) {
        const u32 v = 64 * i + lowest_bit(word);
        const u64* row = rows + v * words;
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
  std::shared_ptr<std::vector<u64>> rows_;
  std::vector<Level> levels_;
  std::vector<u64> uncoloured_, free_;
  std::vector<Value> weight_, unpaid_;
  std::vector<u32> members_;
  std::vector<u32> clique_, best_;
  bool started_ = false;
};

}  // namespace vcgpu
