// A best independent set of a dense graph, as a clique of its complement.
#pragma once

#include "clique_search.hpp"
#include "shared_tree.hpp"

namespace vcgpu {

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

template <class Graph>
class ColouringSearch : public SharedTree<CliqueSearch<Graph>> {
  using Branch = CliqueSearch<Graph>;

 public:
  explicit ColouringSearch(const Graph& graph) {
    this->waiting_.push_back(search_complement(graph));
  }

 private:
  void record(const Branch& branch) override {
    this->members_ = branch.best();
  }
};

}  // namespace vcgpu
