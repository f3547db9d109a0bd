// "An independent set has a vertex in every clique of a partition", as a formula in CNF.
//
// Graphs that were made from such problems defeat searches that see only the graph. This gives
// the problem back: an edge becomes one variable, vertices with the same rivals share one, and
// a vertex with one rival is the rival's negation.
#pragma once

#include <algorithm>
#include <map>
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
  u64 clique_clauses;  // they come first, and those of the edges after them

  // `clique` names each vertex's clique by one of its members. Unless a set `may_miss` some, a
  // clique of two needs no clause.
  Formula(const NeighbourLists& graph, const std::vector<u32>& clique, bool may_miss)
      : graph_(graph), literal_(clique.size(), kNone), follows_(clique.size()) {
    std::vector<std::vector<u32>> members(clique.size());
    for (u32 v = 0; v < clique.size(); ++v) {
      members[clique[v]].push_back(v);
    }
    const std::vector<u32> twin = twins(graph, clique);
    std::vector<bool> has_twins(clique.size());
    for (u32 v = 0; v < clique.size(); ++v) {
      if (twin[v] != v) has_twins[v] = has_twins[twin[v]] = true;
    }
    std::vector<u32> rival(clique.size(), kNone);
    for (u32 v = 0; v < clique.size(); ++v) {
      if (twin[v] != v) continue;
      const auto& own = members[clique[v]];
      bool several = false;
      for (u32 u : graph.of(v)) {
        if (clique[u] == clique[v]) continue;
        several |= rival[v] != kNone && rival[v] != twin[u];
        rival[v] = twin[u];
      }
      const bool pair = !may_miss && own.size() == 2 && !has_twins[own[0]] && !has_twins[own[1]];
      // The rival must have a variable.
      follows_[v] = !pair && rival[v] != kNone && !several && !follows_[rival[v]];
      if (follows_[v]) continue;
      literal_[v] = pair && v == own[1] ? literal_[own[0]] ^ 1 : 2 * variables++;
    }
    for (u32 v = 0; v < clique.size(); ++v) {
      follows_[v] = follows_[twin[v]];
      literal_[v] = follows_[v] ? literal_[rival[twin[v]]] ^ 1 : literal_[twin[v]];
    }
    for (u32 v = 0; v < clique.size(); ++v) {
      Clause some;
      for (u32 member : members[v]) {
        some.push_back(literal_[member]);
      }
      if (!some.empty()) add(some);
    }
    clique_clauses = clauses.size();
    for (u32 v = 0; v < clique.size(); ++v) {
      for (u32 u : graph.of(v)) {
        const bool first = twin[u] == u && twin[v] == v;  // their twins would repeat the clause
        if (u < v && first && clique[u] != clique[v]) add({literal_[u] ^ 1, literal_[v] ^ 1});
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
  // The first vertex that has the same rivals, which are the neighbours outside its own clique.
  static std::vector<u32> twins(const NeighbourLists& graph, const std::vector<u32>& clique) {
    std::map<std::vector<u32>, u32> first;
    std::vector<u32> twin(clique.size());
    for (u32 v = 0; v < clique.size(); ++v) {
      std::vector<u32> rivals;
      const auto is_rival = [&](u32 u) {
        return clique[u] != clique[v];
      };
      std::copy_if(graph.of(v).begin(), graph.of(v).end(), std::back_inserter(rivals), is_rival);
      std::sort(rivals.begin(), rivals.end());
      twin[v] = first.emplace(std::move(rivals), v).first->second;
    }
    return twin;
  }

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
