// The fewest cliques of a partition that an independent set must miss, by unsatisfiable cores
// (Andres, Kaufmann, Matheis and Schaub's OLL).
//
// It assumes that no clique is missed. Each refutation names some assumptions of which one must
// fail. That raises the bound by one, and they give way to the assumption that only one fails.
#pragma once

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "clause_learning.hpp"

namespace vcgpu {

class CoreSearch {
 public:
  // The formula must allow any clique to be missed.
  explicit CoreSearch(const Formula& formula) : learning_(formula.variables, {}) {
    for (u64 c = 0; c < formula.clauses.size(); ++c) {
      Clause clause = formula.clauses[c];
      if (c < formula.clique_clauses) {
        clause.push_back(learning_.new_variable());
        learning_.assumptions.push_back(clause.back() ^ 1);
      }
      learning_.add(clause);
    }
  }

  // No set misses fewer.
  u32 missed() const {
    return missed_;
  }

  // Once it has ended. As a rule they miss no more than that.
  const Assignment& values() const {
    return learning_.phases;
  }

  // True once it has ended.
  bool run(const Deadline& deadline) {
    for (;;) {
      const std::optional<bool> satisfiable = learning_.run(deadline);
      if (satisfiable != false) return satisfiable.has_value();
      if (learning_.core().empty()) return true;
      ++missed_;
      relax(learning_.core());
    }
  }

 private:
  // A sum is counted only so far, which can cost the last solution but never the bound.
  static constexpr u64 kMostCounted = 12;

  void relax(Clause core) {
    std::sort(core.begin(), core.end());
    Clause& assumptions = learning_.assumptions;
    const auto in_core = [&](Literal own) {
      return std::binary_search(core.begin(), core.end(), own);
    };
    assumptions.erase(std::remove_if(assumptions.begin(), assumptions.end(), in_core),
                      assumptions.end());
    for (Literal& own : core) {
      own ^= 1;
      if (const auto next = one_more_.find(own); next != one_more_.end()) {
        assumptions.push_back(next->second ^ 1);
      }
    }
    learning_.add(core);
    const Clause at_least = count(core.data(), core.size());
    for (u64 k = 2; k < at_least.size(); ++k) {
      one_more_[at_least[k - 1]] = at_least[k];
    }
    if (at_least.size() > 1) assumptions.push_back(at_least[1] ^ 1);
  }

  // A totalizer: its literal k holds if more than k of the given ones do.
  Clause count(const Literal* literals, u64 size) {
    if (size == 1) return {literals[0]};
    const Clause left = count(literals, size / 2);
    const Clause right = count(literals + size / 2, size - size / 2);
    Clause sum(std::min(size, kMostCounted));
    for (Literal& own : sum) {
      own = learning_.new_variable();
    }
    for (u64 i = 0; i <= left.size(); ++i) {
      for (u64 j = i == 0; j <= right.size() && i + j <= sum.size(); ++j) {
        Clause clause{sum[i + j - 1]};
        if (i > 0) clause.push_back(left[i - 1] ^ 1);
        if (j > 0) clause.push_back(right[j - 1] ^ 1);
        learning_.add(clause);
      }
    }
    return sum;
  }

  ClauseLearning learning_;
  std::unordered_map<Literal, Literal> one_more_;  // from a literal of a sum to its next
  u32 missed_ = 0;
};

}  // namespace vcgpu
