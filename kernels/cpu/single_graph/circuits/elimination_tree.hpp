// The tree of an elimination order. Every edge of the graph joins a vertex to one of its ancestors.
#pragma once

#include <algorithm>
#include <vector>

#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

// Vertices are named by their place in the order, so a parent comes after its children.
struct EliminationTree {
  std::vector<std::vector<u32>> context;   // the ancestors that the subtree touches, ascending
  std::vector<std::vector<u32>> children;
  std::vector<u32> entry, size;            // a subtree has the entries from its root's on
  std::vector<std::vector<u32>> touched;   // the entries of a vertex's neighbours, ascending

  // False if the contexts together would be far longer than `most_states`, or one has more states.
  bool build(const NeighbourLists& graph, const std::vector<u32>& order, u64 most_states) {
    const u32 n = order.size();
    std::vector<u32> place(n), last_added(n, kNone), at_entry(n), above(n, kNone);
    for (u32 i = 0; i < n; ++i) place[order[i]] = i;
    context.assign(n, {}), children.assign(n, {}), touched.assign(n, {}), size.assign(n, 1), entry.assign(n, 0);
    for (u64 v = 0, total = 0, widest = 12; v + 1 < n; ++v) {
      const auto add = [&](u32 u) {
        if (u > v && last_added[u] != v) last_added[u] = v, context[v].push_back(u);
      };
      for (u32 u : graph.of(order[v])) add(place[u]);
      for (u32 child : children[v]) std::for_each(context[child].begin(), context[child].end(), add);
      for (u32 child : children[v]) above[child] = v;
      if ((total += context[v].size()) > 4 * most_states) return false;
      if (context[v].size() > widest) {
        widest = context[v].size() * 9 / 8;
        if (most_states >> free_choices(graph, order, place, above, v) == 0) return false;
      }
      std::sort(context[v].begin(), context[v].end());
      children[context[v][0]].push_back(v), size[context[v][0]] += size[v];
    }
    for (u32 v = n; v-- > 0;) {
      u32 next = entry[v] + 1;
      for (u32 child : children[v]) entry[child] = next, next += size[child];
      at_entry[entry[v]] = v;
    }
    for (u32 e = 0; e < n; ++e) {
      for (u32 u : graph.of(order[at_entry[e]])) touched[place[u]].push_back(e);
    }
    return true;
  }

  // The entries of u's neighbours that lie in the `span` entries from v's.
  NeighbourLists::Range within(u32 u, u32 v, u32 span) const {
    const u32 *first = touched[u].data(), *last = first + touched[u].size();
    return {std::lower_bound(first, last, entry[v]), std::lower_bound(first, last, entry[v] + span)};
  }

 private:
  // Vertices of v's context that are not adjacent, and each block a vertex of the subtree that the
  // others do not. Every subset of them is another state. `above` leads from a vertex to its root.
  u32 free_choices(const NeighbourLists& graph, const std::vector<u32>& order, const std::vector<u32>& place,
                   std::vector<u32>& above, u32 v) const {
    const auto root = [&](u32 u) {
      for (; above[u] != kNone; u = above[u]) {
        if (above[above[u]] != kNone) above[u] = above[above[u]];
      }
      return u;
    };
    std::vector<bool> near(order.size());
    u32 found = 0;
    for (u32 u : context[v]) {
      const auto around = graph.of(order[u]);
      if (near[order[u]] || found == 63) continue;
      const u32* own = std::find_if(around.begin(), around.end(), [&](u32 w) { return !near[w] && root(place[w]) == v; });
      if (own == around.end()) continue;
      ++found;
      for (u32 w : around) near[w] = true;
      for (u32 w : graph.of(*own)) near[w] = true;
    }
    return found;
  }
};

}  // namespace vcgpu
