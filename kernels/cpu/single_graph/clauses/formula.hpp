// "An independent set has a vertex in every clique of a partition", as a formula in CNF.
//
// Graphs that were made from such problems defeat searches that see only the graph. This gives
// the problem back: an edge becomes one variable, and a vertex with one rival the rival's negation.
#pragma once

#include <algorithm>
#include <vector>

#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

using Literal = u32;  // 2 * variable, plus one if it is negated
using Clause = std::vector<Literal>;
using Assignment = std::vector<u8>;

inline bool holds(Literal literal, const Assignment& values) {
  return values[literal / 2] != literal % 2;
}

class Formula {
 public:
  u32 variables = 0;
  std::vector<Clause> clauses;

  // `clique` names each vertex's clique by one of its members.
  Formula(const NeighbourLists& graph, const std::vector<u32>& clique)
      : graph_(graph), literal_(clique.size(), kNone), follows_(clique.size()) {
    std::vector<std::vector<u32>> members(clique.size());
    for (u32 v = 0; v < clique.size(); ++v) {
      members[clique[v]].push_back(v);
    }
    std::vector<u32> rival(clique.size(), kNone);
    for (u32 v = 0; v < clique.size(); ++v) {
      const auto& own = members[clique[v]];
      for (u32 u : graph.of(v)) {
        if (clique[u] != clique[v]) rival[v] = u;
      }
      // Its neighbours are the other members, and at most one rival, which must have a variable.
      follows_[v] = own.size() > 2 && graph.degree(v) == own.size() && !follows_[rival[v]];
      if (follows_[v]) continue;
      literal_[v] = own.size() == 2 && v == own[1] ? literal_[own[0]] ^ 1 : 2 * variables++;
    }
    for (u32 v = 0; v < clique.size(); ++v) {
      if (follows_[v]) literal_[v] = literal_[rival[v]] ^ 1;
    }
    for (u32 v = 0; v < clique.size(); ++v) {
      Clause some;
      for (u32 member : members[v]) {
        some.push_back(literal_[member]);
      }
      if (!some.empty()) add(some);
      for (u32 u : graph.of(v)) {
        if (u < v && clique[u] != clique[v]) add({literal_[u] ^ 1, literal_[v] ^ 1});
      }
    }
  }

  // Marks an independent set that misses at most one clique for each clause that does not hold.
  void choose(const Assignment& values, bool* in_set) const {
    std::fill_n(in_set, literal_.size(), false);
    const auto member = [&](u32 u) {
      return in_set[u];
    };
    for (int pass = 0; pass < 3; ++pass) {
      for (u32 v = 0; v < literal_.size(); ++v) {
        const bool wanted = pass == 2 || (holds(literal_[v], values) && follows_[v] == pass);
        if (wanted && std::none_of(graph_.of(v).begin(), graph_.of(v).end(), member)) {
          in_set[v] = true;
        }
      }
    }
  }

 private:
  void add(Clause clause) {
    std::sort(clause.begin(), clause.end());
    clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
    const auto opposite = [](Literal a, Literal b) {
      return a / 2 == b / 2;
    };
    if (std::adjacent_find(clause.begin(), clause.end(), opposite) == clause.end()) {
      clauses.push_back(std::move(clause));
    }
  }

  const NeighbourLists& graph_;
  std::vector<Literal> literal_;  // that holds if the vertex may be in the set
  std::vector<u8> follows_;       // whether that is its rival's negation
};

}  // namespace vcgpu
