#pragma once

#include <vector>

#include "graphs/weighted_graph.hpp"

namespace vcgpu {

// Where two independent sets differ, each connected piece can come from either. `best` takes
// those in which `other` is worth no less.
template <class Graph>
void take_better_pieces(const Graph& graph, bool* best, const bool* other) {
  std::vector<bool> seen(graph.vertices());
  std::vector<u32> piece;
  for (u32 start = 0; start < graph.vertices(); ++start) {
    if (seen[start] || best[start] == other[start]) continue;
    Worth<Graph> gain = 0;
    piece = {start};
    seen[start] = true;
    for (u64 i = 0; i < piece.size(); ++i) {
      gain += best[piece[i]] ? -worth_of(graph, piece[i]) : worth_of(graph, piece[i]);
      for (u32 u : graph.of(piece[i])) {
        if (seen[u] || best[u] == other[u]) continue;
        seen[u] = true;
        piece.push_back(u);
      }
    }
    for (u64 i = 0; gain >= 0 && i < piece.size(); ++i) {
      best[piece[i]] ^= true;
    }
  }
}

}  // namespace vcgpu
