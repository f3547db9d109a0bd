// The batch solver's branch and reduce, on one graph of up to 64 * Width vertices.
#pragma once

#include <algorithm>
#include <cstring>
#include <optional>
#include <vector>

#include "device/dispatch.hpp"
#include "graphs/weighted_graph.hpp"
#include "vcgpu/batches/oracles.hpp"

namespace vcgpu {

template <class Graph, int Width>
class GraphRows {
 public:
  static constexpr int kMostVertices = 64 * Width;
  using Set = Bits<Width>;
  using Value = Worth<Graph>;

  explicit GraphRows(const Graph& graph) : rows_(graph.vertices()) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      for (u32 u : graph.of(v)) {
        rows_[v].word[u / 64] |= u64(1) << u % 64;
      }
      worths_.push_back(worth_of(graph, v));
      total_ += worths_.back();
    }
  }

  u32 vertices() const {
    return rows_.size();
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

 private:
  std::vector<Set> rows_;
  std::vector<Value> worths_;
  Value total_ = 0;
};

// The kernel's copy of the graph, which it edits, and its search. It is a branch of a SharedTree.
template <class Graph>
class OracleSearch {
 public:
  using Value = Worth<Graph>;

  template <class Rows>
  explicit OracleSearch(const Rows& rows) : total_(rows.beyond_all() - 1) {
    if constexpr (!kIsWeighted<Graph>) {
#define VCGPU_FIT(W) fit<W, Unit>(rows);
      VCGPU_EACH_ORACLE_WIDTH(VCGPU_FIT)
#undef VCGPU_FIT
    } else {
#define VCGPU_FIT(W) is_long() ? fit<W, Long>(rows) : fit<W, i64>(rows);
      VCGPU_EACH_WEIGHTED_WIDTH(VCGPU_FIT)
#undef VCGPU_FIT
    }
  }

  // As SizeSearch::start. The last question must have been answered.
  void ask(const u64* alive, Value known, Value enough) {
    run(alive, known, enough, 0);
  }

  // True once `known` is the answer.
  bool advance(Value& known) {
    const Answer<Value> answer = run(nullptr, known, 0, kNodes);
    known = std::max(known, answer.best);
    return answer.complete;
  }

  std::optional<OracleSearch> split() {
    if (!split_(memory_.data(), nullptr)) return std::nullopt;
    OracleSearch part = *this;
    split_(memory_.data(), part.memory_.data());
    return part;
  }

  double share_left() const {
    return 0;  // it cannot tell
  }

 private:
  static constexpr int kNodes = 256;

  bool is_long() const {
    return i128(total_) >> 61 > 0;
  }

  // Copies the graph into the memory of the first search that it fits.
  template <int W, class Weight, class Rows>
  void fit(const Rows& rows) {
    if (width_ || rows.vertices() > 64 * W) return;
    using Search = Oracle<W, Solo, Weight>;
    constexpr u64 kGraphWords = sizeof(typename Search::Graph) / 8;
    width_ = W;
    memory_.resize(kGraphWords + sizeof(Search) / 8);
    u64* weights = memory_.data() + sizeof(Adjacency<W>) / 8;
    for (u32 v = 0; v < rows.vertices(); ++v) {
      std::copy_n(rows.row(v).word, std::min(W, Rows::kMostVertices / 64), &memory_[v * W]);
      if constexpr (kHasWeights<Weight>) {
        const Value worth = rows.worth(v);
        std::memcpy(weights + v * sizeof(Weight) / 8, &worth, sizeof(Weight));
      }
    }
    split_ = [](u64* own, u64* copy) {
      Search& search = *reinterpret_cast<Search*>(own + kGraphWords);
      if (!copy) return search.can_split();
      search.split(*reinterpret_cast<Search*>(copy + kGraphWords));
      return true;
    };
  }

  Answer<Value> run(const u64* alive, Value known, Value enough, int budget) {
    if constexpr (kIsWeighted<Graph>) {
      const Question<i128> question{memory_.data(), alive, std::min(known, total_), enough};
      return kernels().weighted[is_long()].answer(width_, question, budget);
    } else {
      const Question<int> question{memory_.data(), alive, int(known), int(enough)};
      const auto [best, complete] = kernels().answer(width_, question, budget);
      return {best, complete};
    }
  }

  Value total_;
  std::vector<u64> memory_;
  u32 width_ = 0;
  bool (*split_)(u64* own, u64* copy) = nullptr;  // without a copy, says whether it could
};

}  // namespace vcgpu
