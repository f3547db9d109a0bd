// The linear relaxation of vertex cover. Its optimum is half a largest matching between two copies
// of the vertices, where the left copy of u may be matched to the right copy of any neighbour.
#pragma once

#include <algorithm>
#include <vector>

#include "single_graph/deadline.hpp"
#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

class Relaxation {
 public:
  // After the deadline the matching may be too small, which only weakens what follows from it.
  Relaxation(const NeighbourLists& graph, Deadline deadline)
      : graph_(graph), n_(graph.vertices()), right_of_(n_, kNone), left_of_(n_, kNone) {
    while (augment(deadline)) {}
    maximum_ = !deadline.passed();
  }

  // The vertices that alternating paths reach from the unmatched left copies, on the left
  // only. They are independent, and their neighbours are in every minimum cover.
  std::vector<u32> surplus() const {
    std::vector<bool> right(n_);
    std::vector<u32> reached;
    for (u32 u = 0; u < n_ && maximum_; ++u) {
      if (right_of_[u] == kNone) reached.push_back(u);
    }
    for (u64 i = 0; i < reached.size(); ++i) {
      for (u32 v : graph_.of(reached[i])) {
        if (!right[v]) right[v] = true, reached.push_back(left_of_[v]);
      }
    }
    reached.erase(std::remove_if(reached.begin(), reached.end(), [&](u32 v) { return right[v]; }), reached.end());
    return reached;
  }

  // An independent set that is part of a largest one (Nemhauser and Trotter): the surplus, then
  // each strong component of "u -> the mate of a neighbour" that is closed and independent.
  std::vector<u32> crown() const {
    std::vector<u32> taken, members, order(n_), low(n_), component(n_, kNone);
    std::vector<bool> gone(n_);
    const auto take = [&](u32 u) {
      taken.push_back(u), gone[u] = true;
      for (u32 v : graph_.of(u)) gone[v] = true;
    };
    const auto fits = [&](u32 u) {
      return !gone[u] && std::all_of(graph_.of(u).begin(), graph_.of(u).end(), [&](u32 v) {
        const u32 mate = left_of_[v];
        return gone[v] || (mate != kNone && component[mate] == component[u] && component[v] != component[u]);
      });
    };
    for (u32 u : surplus()) take(u);
    std::vector<Visit> path;  // Tarjan's search, which finishes closed components first
    for (u32 root = 0, visits = 0; root < n_; ++root) {
      if (!order[root] && !gone[root]) path.push_back({root, 0});
      while (!path.empty()) {
        const u32 u = path.back().vertex;
        if (!order[u]) order[u] = low[u] = ++visits, members.push_back(u);
        if (path.back().next < graph_.degree(u)) {
          const u32 v = graph_.of(u).begin()[path.back().next++], mate = left_of_[v];
          if (gone[v] || mate == kNone) continue;
          if (!order[mate]) path.push_back({mate, 0});
          else if (component[mate] == kNone) low[u] = std::min(low[u], order[mate]);
          continue;
        }
        path.pop_back();
        if (!path.empty()) low[path.back().vertex] = std::min(low[path.back().vertex], low[u]);
        if (low[u] < order[u]) continue;
        const auto own = std::find(members.rbegin(), members.rend(), u).base() - 1;
        std::for_each(own, members.end(), [&](u32 w) { component[w] = u; });
        if (std::all_of(own, members.end(), fits)) std::for_each(own, members.end(), take);
        members.erase(own, members.end());
      }
    }
    return taken;
  }

  // The matching splits the vertices into paths and cycles. Of each, every second vertex is marked:
  // no independent set has more. This is at least as tight as the relaxation.
  std::vector<u32> room() const {
    std::vector<u32> marks(n_, kNone);
    for (bool cycles : {false, true}) {
      for (u32 start = 0; start < n_; ++start) {
        if (!cycles && left_of_[start] != kNone) continue;
        u32 mark = !cycles;
        for (u32 v = start; v != kNone && marks[v] == kNone; v = right_of_[v]) marks[v] = mark, mark ^= 1;
      }
    }
    return marks;
  }

 private:
  struct Visit {
    u32 vertex, next;
  };

  // One phase of Pothen and Fan's: disjoint depth-first searches, which look ahead for a free end
  // and change direction from phase to phase.
  bool augment(Deadline& deadline) {
    std::vector<bool> seen(n_);
    std::vector<Visit> path;
    bool grown = false;
    backwards_ = !backwards_;
    for (u32 root = 0; root < n_; ++root) {
      if (right_of_[root] == kNone) path.push_back({root, 0});
      while (!path.empty()) {
        if (deadline.passed_after(1)) return false;
        auto& [u, next] = path.back();
        const auto around = graph_.of(u);
        const u32* end = next ? around.end() : std::find_if(around.begin(), around.end(), [&](u32 v) { return left_of_[v] == kNone; });
        if (end != around.end()) {
          for (u32 v = *end; !path.empty(); path.pop_back()) {
            left_of_[v] = path.back().vertex;
            std::swap(v, right_of_[path.back().vertex]);
          }
          grown = true;
        } else if (next == graph_.degree(u)) {
          path.pop_back();
        } else {
          const u32 v = backwards_ ? *(around.end() - ++next) : around.begin()[next++];
          if (!seen[v]) seen[v] = true, path.push_back({left_of_[v], 0});
        }
      }
    }
    return grown;
  }

  const NeighbourLists& graph_;
  u32 n_;
  std::vector<u32> right_of_, left_of_;
  bool backwards_ = true, maximum_;
};

}  // namespace vcgpu
