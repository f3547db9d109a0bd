// An independent set with a vertex in every clique of a partition, or a proof that there is none.
//
// This is constraint satisfaction, with a clique for a variable. Graphs that were made from such
// problems, as from 3-SAT, defeat local search, but fall to propagation.
#pragma once

#include <vector>

#include "deadline.hpp"
#include "neighbour_lists.hpp"

namespace vcgpu {

class Transversal {
 public:
  enum class Outcome { undecided, found, none };

  // `clique` names each vertex's clique by one of its members.
  Transversal(const NeighbourLists& graph, const std::vector<u32>& clique)
      : clique_(clique), members_(clique.size()), rivals_(clique.size()), left_(clique.size()),
        alive_(clique.size(), true), done_(clique.size()) {
    for (u32 v = 0; v < clique.size(); ++v) {
      members_[clique[v]].push_back(v), ++left_[clique[v]];
      for (u32 u : graph.of(v)) {
        if (clique[u] != clique[v]) rivals_[v].push_back(u);
      }
      if (clique[v] == v) cliques_.push_back(v);
    }
    for (u32 c : cliques_) {
      if (left_[c] == 1) forced_.push_back(c);
    }
  }

  bool has(u32 v) const { return alive_[v]; }  // once a set is found

  Outcome run(Deadline deadline) {
    while (outcome_ == Outcome::undecided && !deadline.passed_after(clique_.size())) {
      if (!propagate()) backtrack();
      else if (const u32 v = choose(); v != kNone) choices_.push_back({v, removed_.size(), closed_.size()}), keep(v);
      else if (closed_.size() == cliques_.size()) outcome_ = Outcome::found;
    }
    return outcome_;
  }

 private:
  struct Choice {
    u32 vertex;
    u64 removed, closed;
  };

  void remove(u32 v) {
    if (!alive_[v]) return;
    alive_[v] = false, removed_.push_back(v);
    if (--left_[clique_[v]] <= 1) forced_.push_back(clique_[v]);
  }

  void keep(u32 v) {
    for (u32 u : members_[clique_[v]]) {
      if (u != v) remove(u);
    }
  }

  // False if a clique has lost all its vertices.
  bool propagate() {
    for (u64 i = 0; i < forced_.size(); ++i) {
      const u32 c = forced_[i];
      if (left_[c] == 0) return forced_.clear(), false;
      if (done_[c]) continue;
      done_[c] = true, closed_.push_back(c);
      for (u32 v : members_[c]) {
        if (!alive_[v]) continue;
        for (u32 u : rivals_[v]) remove(u);
      }
    }
    return forced_.clear(), true;
  }

  void backtrack() {
    if (choices_.empty()) return void(outcome_ = Outcome::none);
    const Choice last = choices_.back();
    choices_.pop_back();
    for (; removed_.size() > last.removed; removed_.pop_back()) alive_[removed_.back()] = true, ++left_[clique_[removed_.back()]];
    for (; closed_.size() > last.closed; closed_.pop_back()) done_[closed_.back()] = false;
    remove(last.vertex);
  }

  // The most harmless vertex of the clique in which every choice does most harm. A vertex that
  // harms nothing is kept without a choice, and then the answer is kNone, as when all is done.
  u32 choose() {
    u32 chosen = kNone;
    float least_ease = 1e30;
    for (u32 c : cliques_) {
      if (done_[c]) continue;
      u32 mildest = kNone;
      float ease = 0, least_harm = 1e30;
      for (u32 v : members_[c]) {
        if (!alive_[v]) continue;
        float harm = 0;
        for (u32 u : rivals_[v]) {
          const float others = left_[clique_[u]] - 1;
          if (alive_[u]) harm += 1 / (others * others + 1e-3f);
        }
        if (harm < least_harm) least_harm = harm, mildest = v;
        ease += 1 / (harm + 1e-3f);
      }
      if (least_harm == 0) keep(mildest);
      else if (ease < least_ease) least_ease = ease, chosen = mildest;
    }
    return forced_.empty() ? chosen : kNone;
  }

  std::vector<u32> clique_, cliques_;
  std::vector<std::vector<u32>> members_, rivals_;
  std::vector<u32> left_, removed_, closed_, forced_;
  std::vector<char> alive_, done_;
  std::vector<Choice> choices_;
  Outcome outcome_ = Outcome::undecided;
};

}  // namespace vcgpu
