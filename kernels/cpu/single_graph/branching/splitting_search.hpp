// Branch and reduce on a graph of any size. Each node applies all the rules and the relaxation,
// and solves the components that are left one by one.
//
// A node is dear. That pays where a few choices make the graph fall apart, as in road networks.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "reducer.hpp"
#include "reducing_search.hpp"
#include "single_graph/bounds/relaxation.hpp"
#include "single_graph/weighted/flow_relaxation.hpp"
#include "single_graph/weighted/greedy.hpp"
#include "single_graph/weighted/reducer.hpp"

namespace vcgpu {

template <class Graph>
class SplittingSearch {
  using Value = Worth<Graph>;
  using Relaxed = std::conditional_t<kIsWeighted<Graph>, FlowRelaxation, Relaxation>;

 public:
  using Rules = std::conditional_t<kIsWeighted<Graph>, WeightedReducer, Reducer>;
  using Members = std::vector<u32>;

  explicit SplittingSearch(const Deadline& deadline) : deadline_(deadline) {}

  // After that, no answer of `best` means anything.
  bool gave_up() const {
    return gave_up_;
  }

  // A best independent set, if that is worth more than `known`.
  std::optional<Members> best(const Graph& graph, Value known) {
    return reduced(Rules(graph), graph.vertices(), known);
  }

 private:
  static constexpr u32 kMostSmall = 96;   // vertices, for the search on bit sets
  static constexpr u32 kMostDepth = 256;  // each level holds a copy of the graph

  struct Piece {
    Members names;
    Graph graph;
    Value bound;
  };

  std::optional<Members> reduced(Rules reducer, u32 vertices, Value known) {
    const std::vector<Piece> pieces = pieces_left(reducer);
    Value most = reducer.offset();
    for (const Piece& piece : pieces) {
      most += piece.bound;
    }
    const auto in_set = std::make_unique<bool[]>(reducer.names());
    for (const Piece& piece : pieces) {
      if (most <= known) break;
      const auto found = connected(piece, known - (most -= piece.bound));
      if (!found) return std::nullopt;
      most += worth_of(piece.graph, *found);
      for (u32 v : *found) {
        in_set[piece.names[v]] = true;
      }
    }
    if (most <= known) return std::nullopt;
    reducer.lift(in_set.get());
    return members_of(in_set.get(), vertices);
  }

  // The small ones first: their exact sizes tighten what is asked of the large.
  std::vector<Piece> pieces_left(Rules& reducer) {
    for (;;) {
      Members names;
      std::vector<u32> ends;
      reducer.reduce(deadline_);
      reducer.remainder(names, ends);
      const Graph kernel = reducer.graph_of(names, ends);
      const Relaxed relaxation(kernel, deadline_);
      const Members crown = relaxation.crown();
      for (u32 v : crown) {
        reducer.take(names[v]);
      }
      if (!crown.empty()) continue;
      const auto room = relaxation.room();
      std::vector<Piece> pieces;
      kernel.each_component([&](Members own, const std::vector<u32>& own_ends) {
        Graph graph = part_of(kernel, own, own_ends);
        Value bound = 0;
        for (u32& v : own) {
          bound += room[v];
          v = names[v];
        }
        if constexpr (kIsWeighted<Graph>) bound = std::min(bound, clique_prices(graph, deadline_));
        pieces.push_back({own, std::move(graph), bound});
      });
      const auto smaller = [](const Piece& a, const Piece& b) {
        return a.bound < b.bound;
      };
      std::sort(pieces.begin(), pieces.end(), smaller);
      return pieces;
    }
  }

  std::optional<Members> connected(const Piece& piece, Value known) {
    const Graph& graph = piece.graph;
    if ((gave_up_ |= depth_ == kMostDepth || deadline_.passed())) return std::nullopt;
    if (graph.vertices() <= kMostSmall) {
      ReducingSearch<Graph> search(graph);
      known = std::max<Value>(known, 0);
      gave_up_ |= !search.run(known, {HUGE_VAL, deadline_});
      Members found = search.best();
      return worth_of(graph, found) > known ? std::optional(std::move(found)) : std::nullopt;
    }
    std::optional<Members> best;
    const u32 v = branching_vertex(graph);
    ++depth_;
    for (const bool joins : {false, true}) {
      if (known >= piece.bound || gave_up_) break;
      Rules reducer(graph);
      joins ? reducer.take(v) : reducer.remove(v);
      if (auto found = reduced(std::move(reducer), graph.vertices(), known)) {
        known = worth_of(graph, *found);
        best = std::move(found);
      }
    }
    --depth_;
    return best;
  }

  // The vertex that weighs most together with its neighbours.
  static u32 branching_vertex(const WeightedGraph& graph) {
    std::pair<i128, u32> best{};
    for (u32 v = 0; v < graph.vertices(); ++v) {
      i128 rank = graph.weight[v];
      for (u32 u : graph.of(v)) {
        rank += graph.weight[u];
      }
      best = std::max(best, {rank, v});
    }
    return best.second;
  }

  // One of the highest degree, and of those the one that reaches most vertices in two steps.
  static u32 branching_vertex(const NeighbourLists& graph) {
    std::pair<u64, u32> best{};
    for (u32 v = 0; v < graph.vertices(); ++v) {
      u64 rank = u64(graph.degree(v)) << 32;
      for (u32 u : graph.of(v)) {
        rank += graph.degree(u);
      }
      best = std::max(best, {rank, v});
    }
    return best.second;
  }

  static Members members_of(const bool* in_set, u32 vertices) {
    Members members;
    for (u32 v = 0; v < vertices; ++v) {
      if (in_set[v]) members.push_back(v);
    }
    return members;
  }

  Deadline deadline_;
  u32 depth_ = 0;
  bool gave_up_ = false;
};

}  // namespace vcgpu
