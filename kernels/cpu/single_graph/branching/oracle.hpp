// The batch solver's branch and reduce, on one graph of up to 64 * Width vertices.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "device/dispatch.hpp"
#include "graphs/weighted_graph.hpp"
#include "single_graph/deadline.hpp"
#include "vcgpu/batches/oracles.hpp"

namespace vcgpu {

template <class Graph, int Width>
class GraphOracle {
 public:
  static constexpr int kWidth = Width;
  static constexpr int kMostVertices = 64 * kWidth;
  using Set = Bits<kWidth>;
  using Value = Worth<Graph>;

  explicit GraphOracle(const Graph& graph) : rows_(graph.vertices()) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      for (u32 u : graph.of(v)) {
        rows_[v].word[u / 64] |= u64(1) << u % 64;
      }
      worths_.push_back(worth_of(graph, v));
      total_ += worths_.back();
    }
    if constexpr (!kIsWeighted<Graph>) {
#define VCGPU_FIT(W) fit<W, Unit>();
      VCGPU_EACH_ORACLE_WIDTH(VCGPU_FIT)
#undef VCGPU_FIT
    } else {
#define VCGPU_FIT(W) is_long() ? fit<W, Long>() : fit<W, i64>();
      VCGPU_EACH_WEIGHTED_WIDTH(VCGPU_FIT)
#undef VCGPU_FIT
    }
  }

  const Set& row(int v) const {
    return rows_[v];
  }

  Set all() const {
    return Set::below(rows_.size());
  }

  Value worth(int v) const {
    return worths_[v];
  }

  Value worth(const Set& set) const {
    return kIsWeighted<Graph> ? sum_over(set, worths_.data()) : set.size();
  }

  Value beyond_all() const {
    return total_ + 1;
  }

  // As SizeSearch::start. The last question must have been answered.
  void ask(const Set& alive, Value known, Value enough) {
    run(alive.word, known, enough, 0);
  }

  // Negative if the deadline comes first; it can then be called again.
  Value answer(const Deadline& deadline, Value known = -1) {
    Value found;
    do {
      found = run(nullptr, known, 0, 256);
    } while (found < 0 && !deadline.passed());
    return found;
  }

 private:
  bool is_long() const {
    return i128(total_) >> 61 > 0;
  }

  // Copies the graph into the memory of the first search that it fits.
  template <int W, class Weight>
  void fit() {
    if (width_ || rows_.size() > 64 * W) return;
    using Search = Oracle<W, Solo, Weight>;
    width_ = W;
    memory_.resize((sizeof(typename Search::Graph) + sizeof(Search)) / 8);
    u64* weights = memory_.data() + sizeof(Adjacency<W>) / 8;
    for (u32 v = 0; v < rows_.size(); ++v) {
      std::copy_n(rows_[v].word, W, &memory_[v * W]);
      if (kHasWeights<Weight>)
        std::memcpy(weights + v * sizeof(Weight) / 8, &worths_[v], sizeof(Weight));
    }
  }

  Value run(const u64* alive, Value known, Value enough, int budget) {
    if constexpr (kIsWeighted<Graph>) {
      const Question<i128> question{memory_.data(), alive, std::min(known, total_), enough};
      return kernels().weighted[is_long()].answer(width_, question, budget);
    } else {
      return kernels().answer(width_, {memory_.data(), alive, int(known), int(enough)}, budget);
    }
  }

  std::vector<Set> rows_;
  std::vector<Value> worths_;
  Value total_ = 0;
  std::vector<u64> memory_;
  u32 width_ = 0;
};

// A best independent set. The oracle gives its worth, and then decides one vertex after another.
template <class Graph>
class ReducingSearch {
  using Searcher = GraphOracle<Graph, kIsWeighted<Graph> ? 8 : 16>;
  using Set = typename Searcher::Set;
  using Value = Worth<Graph>;

 public:
  // The bound is better with the vertices in the order of their degrees.
  explicit ReducingSearch(const Graph& graph)
      : names_(graph.by_degree()), oracle_(graph.renamed(names_)), alive_(oracle_.all()) {
    oracle_.ask(alive_, 0, oracle_.beyond_all());
  }

  // True once no set is worth more than both `known` and best().
  bool run(Value known, const Deadline& deadline) {
    if (largest_ < 0 && (largest_ = oracle_.answer(deadline, known)) < 0) return false;
    while (known < largest_ && found_ < largest_) {
      const bool fresh = asked_ < 0;
      if (fresh) asked_ = loneliest();
      const Value missing = largest_ - found_ - oracle_.worth(asked_);
      const bool sure = oracle_.worth(oracle_.row(asked_) & alive_) <= oracle_.worth(asked_);
      if (fresh && !sure) oracle_.ask(without(asked_), missing - 1, missing);
      const Value rest = sure ? missing : oracle_.answer(deadline);
      if (rest < 0) return false;
      if (rest >= missing) {
        taken_.push_back(names_[asked_]);
        found_ += oracle_.worth(asked_);
        alive_ = without(asked_);
      }
      alive_ -= Set::only(asked_);
      asked_ = -1;
    }
    return true;
  }

  const std::vector<u32>& best() const {
    return taken_;
  }

  Value best_worth() const {
    return found_;
  }

  Value worth_of_marked(const bool* marks) const {
    Value sum = 0;
    for (u32 v = 0; v < names_.size(); ++v) {
      sum += marks[names_[v]] ? oracle_.worth(v) : 0;
    }
    return sum;
  }

 private:
  Set without(int v) const {
    return alive_ - oracle_.row(v) - Set::only(v);
  }

  // The likeliest to be in an optimum, and a yes is far quicker than a no.
  int loneliest() const {
    int best = 0;
    double least = Searcher::kMostVertices * double(oracle_.beyond_all());
    for (Set rest = alive_; rest.any() && least > 1;) {
      const int v = rest.pop();
      const double own = double(oracle_.worth(oracle_.row(v) & alive_)) / double(oracle_.worth(v));
      if (own >= least) continue;
      least = own;
      best = v;
    }
    return best;
  }

  std::vector<u32> names_;
  Searcher oracle_;
  Set alive_;
  std::vector<u32> taken_;
  Value largest_ = -1;
  Value found_ = 0;
  int asked_ = -1;
};

}  // namespace vcgpu
