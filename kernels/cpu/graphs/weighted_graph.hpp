// A graph with weights, and what lets one algorithm serve graphs with and without.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "device/long_integers.hpp"
#include "neighbour_lists.hpp"

namespace vcgpu {

// The weights are positive whole numbers, whose sum is below 2^124.
struct WeightedGraph : NeighbourLists {
  std::vector<i128> weight;

  WeightedGraph(NeighbourLists lists, std::vector<i128> weights)
      : NeighbourLists(std::move(lists)), weight(std::move(weights)) {}

  // Of the named vertices, with the lists that those have among themselves.
  WeightedGraph(NeighbourLists lists, const WeightedGraph& whole, const std::vector<u32>& names)
      : NeighbourLists(std::move(lists)) {
    weight.reserve(names.size());
    for (u32 v : names) {
      weight.push_back(whole.weight[v]);
    }
  }

  WeightedGraph renamed(const std::vector<u32>& names) const {
    return {NeighbourLists::renamed(names), *this, names};
  }
};

template <class Graph>
constexpr bool kIsWeighted = std::is_same_v<Graph, WeightedGraph>;

// What a set of vertices is worth: their number, or their weight.
template <class Graph>
using Worth = std::conditional_t<kIsWeighted<Graph>, i128, long>;

inline long worth_of(const NeighbourLists&, u32) {
  return 1;
}

inline i128 worth_of(const WeightedGraph& graph, u32 v) {
  return graph.weight[v];
}

template <class Graph>
Worth<Graph> worth_of(const Graph& graph, const std::vector<u32>& members) {
  Worth<Graph> sum = 0;
  for (u32 v : members) {
    sum += worth_of(graph, v);
  }
  return sum;
}

template <class Graph>
Worth<Graph> worth_of_marked(const Graph& graph, const bool* marks) {
  Worth<Graph> sum = 0;
  for (u32 v = 0; v < graph.vertices(); ++v) {
    sum += marks[v] ? worth_of(graph, v) : 0;
  }
  return sum;
}

// The named vertices of a graph, with the ends of their edges as places in that list.
template <class Graph>
Graph part_of(const Graph& graph, const std::vector<u32>& names, const std::vector<u32>& ends) {
  NeighbourLists lists(names.size(), ends.data(), ends.size());
  if constexpr (kIsWeighted<Graph>) {
    return {std::move(lists), graph, names};
  } else {
    return lists;
  }
}

}  // namespace vcgpu
