// Local search over sets with one vertex in each clique of a partition, after Rosin's ULSA
// (arXiv:1411.0480). It suits graphs that were made from a random constraint problem.
//
// A conflict is an edge between two members. A move takes a random conflict, and replaces the
// older of its ends by the vertex of the same clique that has the fewest. Only if that would add
// conflicts may the younger end go instead, unless it has just come.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "graphs/neighbour_lists.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

class MinConflicts {
 public:
  // `partition` names each vertex's clique by one of its members.
  MinConflicts(const NeighbourLists& graph, const u32* partition, QuickRandom random)
      : vertices_(graph.vertices()), random_(random) {
    const std::vector<u32> place = lay_out(graph, partition);
    words_ = (name_.size() + 127) / 128 * 2;
    rows_.resize((vertices_ + u64(1)) * words_);
    planes_.resize(kPlanes * words_ + 1);
    members_.resize(words_);
    load_.resize(cliques_.size());
    for (u32 v = 0; v < vertices_; ++v) {
      for (u32 u : graph.of(v)) {
        if (clique_at_[place[u] / 8] != clique_at_[place[v] / 8])
          flip(&rows_[u64(v) * words_], place[u]);
      }
    }
    for (u32 c = 0; c < cliques_.size(); ++c) {
      replace(c, any_of(fewest(cliques_[c], cliques_[c].all).vertices));
    }
  }

  // `in_set` is replaced by each larger independent set. A step of the budget is a move for each
  // vertex.
  void improve(bool* in_set, u32 enough, Budget budget) {
    u32 best = std::count(in_set, in_set + vertices_, true);
    for (; best < enough && !budget.is_spent(); budget.spend(1.0 * kMovesAtOnce / vertices_)) {
      for (u32 i = 0; i < kMovesAtOnce && !conflicts_.empty(); ++i) {
        move();
        if (conflicts_.size() + best < cliques_.size() + kHopeful) best = harvest(in_set, best);
      }
      best = harvest(in_set, best);
      // A few cliques can pass their conflicts round for ever.
      const u32 c = random_.below(cliques_.size());
      replace(c, random_.below(popcount(cliques_[c].all)));
    }
  }

 private:
  typedef u64 Block __attribute__((vector_size(16), may_alias));

  static constexpr u32 kPlanes = 4;  // conflicts count modulo 16, which at worst wastes a move
  static constexpr u32 kMovesAtOnce = 1024;
  static constexpr u32 kHopeful = 2;  // conflicts that may share a member with another

  struct Clique {
    u64 all;  // a bit for each of its vertices
    u64 changed_at;
    u32 first, member;  // as places in a row
  };

  struct Conflict {
    u32 older, younger;  // cliques
  };

  struct Choice {
    u64 vertices;
    int added;  // conflicts
  };

  // Gives each vertex's place in a row. A clique starts at a byte, with its least degrees, and is
  // cut up if it is longer than a word.
  std::vector<u32> lay_out(const NeighbourLists& graph, const u32* partition) {
    std::vector<std::vector<u32>> members(vertices_);
    for (u32 v : graph.by_degree()) {
      members[partition[v]].push_back(v);
    }
    std::vector<u32> place(vertices_);
    for (const std::vector<u32>& own : members) {
      for (u32 i = 0; i < own.size(); ++i) {
        if (i % 64 == 0) cliques_.push_back({0, 0, u32(name_.size()), kNone});
        cliques_.back().all |= u64(1) << i % 64;
        place[own[i]] = name_.size();
        name_.push_back(own[i]);
        clique_at_.resize((name_.size() + 7) / 8, cliques_.size() - 1);
      }
      name_.resize(8 * clique_at_.size());
    }
    return place;
  }

  static void flip(u64* words, u32 place) {
    words[place / 64] ^= u64(1) << place % 64;
  }

  static Block& block(u64* words) {
    return *reinterpret_cast<Block*>(words);
  }

  // It leans towards the least degrees. Ties are seldom more than three, which take no branch.
  u32 any_of(u64 bits) {
    const u64 drawn = random_.next();
    const u32 skipped = u64(std::min<u32>(drawn, drawn >> 32)) * popcount(bits) >> 32;
    bits &= bits - (skipped > 0);
    bits &= bits - (skipped > 1);
    for (u32 i = 2; i < skipped; ++i) {
      bits &= bits - 1;
    }
    return lowest_bit(bits);
  }

  Choice fewest(const Clique& clique, u64 allowed) const {
    const u64 own = clique.all & ~allowed;
    int added = 0;
    for (u32 k = kPlanes; k-- > 0;) {
      u64 digits;
      std::memcpy(&digits, reinterpret_cast<const u8*>(&planes_[k * words_]) + clique.first / 8, 8);
      const bool all_set = !(allowed & ~digits);
      added = 2 * added + all_set - bool(own & digits);
      allowed &= ~digits | -u64(all_set);
    }
    return {allowed, added};
  }

  Choice best_change(u32 c) const {
    const Clique& clique = cliques_[c];
    return fewest(clique, clique.all ^ u64(1) << (clique.member - clique.first));
  }

  void move() {
    auto [older, younger] = conflicts_[random_.below(conflicts_.size())];
    Choice choice = best_change(older);
    if (!choice.vertices || (choice.added > 0 && cliques_[younger].changed_at != now_)) {
      const Choice other = best_change(younger);
      const u32 ties = popcount(choice.vertices) + popcount(other.vertices);
      const bool takes_tie = random_.below(ties) < u32(popcount(other.vertices));
      if (other.vertices && (!choice.vertices || other.added < choice.added + takes_tie)) {
        choice = other;
        older = younger;
      }
    }
    if (choice.vertices) replace(older, any_of(choice.vertices));
  }

  void replace(u32 c, u32 rank) {
    Clique& clique = cliques_[c];
    const u32 left = clique.member == kNone ? vertices_ : name_[clique.member];
    if (clique.member != kNone) flip(members_.data(), clique.member);
    flip(members_.data(), clique.member = clique.first + rank);
    const u32 joined = name_[clique.member];
    clique.changed_at = ++now_;
    u64 kept = 0;
    for (const Conflict conflict : conflicts_) {
      conflicts_[kept] = conflict;
      kept += (conflict.older != c) & (conflict.younger != c);
    }
    conflicts_.resize(kept);
    const u32 words = words_;
    u64* up = &rows_[u64(joined) * words];
    u64* down = &rows_[u64(left) * words];
    u64* members = members_.data();
    u64* planes = planes_.data();
    for (u32 w = 0; w < words; w += 2) {
      const Block borrows = block(down + w);
      Block carry = block(up + w) ^ borrows;
      Block old[kPlanes];
      for (u32 k = 0; k < kPlanes; ++k) {
        old[k] = block(planes + k * words + w);
      }
      for (u32 k = 0; k < kPlanes; ++k) {
        block(planes + k * words + w) = old[k] ^ carry;
        carry &= old[k] ^ borrows;
      }
    }
    for (u32 first = 0; first < words; first += 64) {
      u64 met = 0;  // a bit for each word, so that the loop has no branch
      for (u32 w = std::min(words, first + 64); w-- > first;) {
        met = 2 * met + ((up[w] & members[w]) != 0);
      }
      for (; met; met &= met - 1) {
        const u32 w = first + lowest_bit(met);
        for (u64 rivals = up[w] & members[w]; rivals; rivals &= rivals - 1) {
          conflicts_.push_back({clique_at_[8 * w + lowest_bit(rivals) / 8], c});
        }
      }
    }
  }

  // Drops an end of each conflict, the one that has more. Gives the best size so far.
  u32 harvest(bool* in_set, u32 best) {
    for (const auto [a, b] : conflicts_) {
      ++load_[a];
      ++load_[b];
    }
    u32 size = cliques_.size();
    for (const auto [a, b] : conflicts_) {
      if (load_[a] == kNone || load_[b] == kNone) continue;
      load_[load_[a] > load_[b] ? a : b] = kNone;
      --size;
    }
    if (size > best) {
      std::fill_n(in_set, vertices_, false);
      for (u32 c = 0; c < cliques_.size(); ++c) {
        in_set[name_[cliques_[c].member]] = load_[c] != kNone;
      }
    }
    for (const auto [a, b] : conflicts_) {
      load_[a] = load_[b] = 0;
    }
    return std::max(size, best);
  }

  u32 vertices_, words_;
  QuickRandom random_;
  std::vector<Clique> cliques_;
  std::vector<u32> name_;       // of the vertex at each place
  std::vector<u32> clique_at_;  // each byte
  std::vector<u64> rows_;       // the neighbours in other cliques. The last is empty
  std::vector<u64> planes_;     // the binary digits of each vertex's conflicts, were it a member
  std::vector<u64> members_;
  std::vector<Conflict> conflicts_;
  std::vector<u32> load_;  // of conflicts, by clique, during a harvest
  u64 now_ = 0;
};

}  // namespace vcgpu
