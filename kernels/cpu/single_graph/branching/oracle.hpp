// The batch solver's branch and reduce, on one graph of up to 64 * Width vertices.
#pragma once

#include <vector>

#include "single_graph/deadline.hpp"
#include "device/dispatch.hpp"
#include "graphs/neighbour_lists.hpp"
#include "vcgpu/batches/size_search.hpp"

namespace vcgpu {

template <int Width>
class OracleOfWidth {
 public:
  static constexpr int kWidth = Width, kMostVertices = 64 * kWidth;
  using Set = Bits<kWidth>;

  explicit OracleOfWidth(const NeighbourLists& graph) : rows_(graph.vertices()) {
    const u32 n = graph.vertices();
#define VCGPU_FIT(W) \
  if (!width_ && n <= 64 * W) width_ = W, memory_.resize((sizeof(Adjacency<W>) + sizeof(SizeSearch<W>)) / 8);
    VCGPU_EACH_ORACLE_WIDTH(VCGPU_FIT)
#undef VCGPU_FIT
    for (u32 v = 0; v < n; ++v) {
      for (u32 u : graph.of(v)) rows_[v].word[u / 64] |= u64(1) << u % 64;
      for (u32 i = 0; i < width_; ++i) memory_[v * width_ + i] = rows_[v].word[i];
    }
  }

  const Set& row(int v) const { return rows_[v]; }
  Set all() const { return Set::below(rows_.size()); }

  // As SizeSearch::start. The last question must have been answered.
  void ask(const Set& alive, int known, int enough = kMostVertices) {
    kernels().answer(width_, {memory_.data(), alive.word, known, enough}, 0);
  }

  // Negative if the deadline comes first; it can then be called again.
  int answer(const Deadline& deadline, int known = -1) {
    int size;
    while ((size = kernels().answer(width_, {memory_.data(), nullptr, known, 0}, 256)) < 0 && !deadline.passed()) {}
    return size;
  }

 private:
  std::vector<Set> rows_;
  std::vector<u64> memory_;
  u32 width_ = 0;
};

using Oracle = OracleOfWidth<8>;

// A largest independent set. The oracle gives its size, and then decides one vertex after another.
class ReducingSearch {
  using Oracle = OracleOfWidth<16>;

 public:
  // The bound is better with the vertices in the order of their degrees.
  explicit ReducingSearch(const NeighbourLists& graph)
      : names_(graph.by_degree()), oracle_(graph.renamed(names_)), alive_(oracle_.all()) {
    oracle_.ask(alive_, 0);
  }

  // True once no set is larger than both `known` and best().
  bool run(u32 known, const Deadline& deadline) {
    if (largest_ < 0 && (largest_ = oracle_.answer(deadline, known)) < 0) return false;
    while (int(known) < largest_ && int(taken_.size()) < largest_) {
      const int missing = largest_ - taken_.size() - 1;
      if (asked_ < 0) {
        asked_ = loneliest();
        if (degree(asked_) > 1) oracle_.ask(without(asked_), missing - 1, missing);
      }
      const int found = degree(asked_) > 1 ? oracle_.answer(deadline) : missing;
      if (found < 0) return false;
      if (found >= missing) taken_.push_back(names_[asked_]), alive_ = without(asked_);
      alive_ -= Oracle::Set::only(asked_), asked_ = -1;
    }
    return true;
  }

  const std::vector<u32>& best() const { return taken_; }

 private:
  int degree(int v) const { return (oracle_.row(v) & alive_).size(); }
  Oracle::Set without(int v) const { return alive_ - oracle_.row(v) - Oracle::Set::only(v); }

  // The likeliest to be in an optimum, and a yes is far quicker than a no.
  int loneliest() const {
    int best = 0, least = Oracle::kMostVertices;
    for (auto rest = alive_; rest.any() && least > 1;) {
      const int v = rest.pop(), own = degree(v);
      if (own < least) least = own, best = v;
    }
    return best;
  }

  std::vector<u32> names_;
  Oracle oracle_;
  Oracle::Set alive_;
  std::vector<u32> taken_;
  int largest_ = -1, asked_ = -1;
};

}  // namespace vcgpu
