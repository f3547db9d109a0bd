// An order in which to eliminate a small graph's vertices, and those to branch on first.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "vcgpu/batches/adjacency.hpp"

namespace vcgpu {

template <int W>
struct EliminationPlan {
  using Set = Bits<W>;

  Set branched{};
  std::vector<int> order;
  double work = 0;  // about the number of products of two coefficients

  // Branches until no table has more than `most_entries` coefficients, or `most_work` is passed.
  EliminationPlan(const Adjacency<W>& graph, int vertices, double most_entries, double most_work) {
    for (;;) {
      std::vector<double> burden(vertices);
      const double entries = simulate(graph, vertices, burden);
      if (entries <= most_entries || work > most_work) return;
      branched |= Set::only(int(std::max_element(burden.begin(), burden.end()) - burden.begin()));
    }
  }

 private:
  // Gives the entries of the largest table, and for each vertex those of the tables that hold it.
  double simulate(Adjacency<W> filled, int vertices, std::vector<double>& burden) {
    order.clear();
    std::vector<Set> bags;
    for (Set alive = Set::below(vertices) - branched; alive.any();) {
      const int v = least_fill(filled, alive);
      alive -= Set::only(v);
      const Set bag = filled.row[v] & alive;
      for (Set rest = bag; rest.any();) {
        const int u = rest.pop();
        filled.row[u] |= bag - Set::only(u);
      }
      order.push_back(v), bags.push_back(bag);
    }
    std::vector<int> position(vertices), below(vertices, 1), longest(vertices, 0);
    for (u32 i = 0; i < order.size(); ++i) position[order[i]] = i;
    double largest = 0, one_branch = vertices * vertices;
    for (u32 i = 0; i < order.size(); ++i) {
      const double entries = std::ldexp(below[i] + 1, bags[i].size() + 1);
      largest = std::max(largest, entries);
      one_branch += entries * (below[i] - longest[i]);
      int parent = vertices;
      for (Set rest = bags[i]; rest.any();) {
        const int u = rest.pop();
        burden[u] += entries, parent = std::min(parent, position[u]);
      }
      burden[order[i]] += entries;
      if (parent == vertices) continue;
      below[parent] += below[i], longest[parent] = std::max(longest[parent], below[i]);
    }
    work = std::ldexp(one_branch, branched.size());
    return largest;
  }

  // The vertex whose elimination joins the fewest pairs. One of degree two or less is as good.
  static int least_fill(const Adjacency<W>& graph, const Set& alive) {
    int best = 0, least = 1 << 30;
    for (int most_degree : {1, 2}) {
      for (Set rest = alive; rest.any();) {
        const int v = rest.pop();
        if ((graph.row[v] & alive).size() <= most_degree) return v;
      }
    }
    for (Set rest = alive; rest.any();) {
      const int v = rest.pop();
      int fill = 0;
      for (Set around = graph.row[v] & alive; around.any() && fill < least;) {
        const int u = around.pop();
        fill += (around - graph.row[u]).size();
      }
      if (fill < least) least = fill, best = v;
    }
    return best;
  }
};

}  // namespace vcgpu
