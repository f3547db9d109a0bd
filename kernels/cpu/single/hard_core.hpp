// Simulated annealing of an independent set, as a hard-core gas whose density rises.
//
// A vertex outside the set may join and push its neighbours out. That gains a vertex if it has no
// neighbour in the set, is a free swap if it has one, and loses one, with chance exp(-mu), if two.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "../neighbour_lists.hpp"
#include "deadline.hpp"
#include "quick_random.hpp"

namespace vcgpu {

class HardCore {
 public:
  HardCore(const NeighbourLists& graph, const bool* in_set, QuickRandom random)
      : graph_(graph), random_(random), pressure_((graph.vertices() + 63) / 64 * 64) {
    std::fill(pressure_.begin() + graph.vertices(), pressure_.end(), kMember);
    for (u32 v = 0; v < graph.vertices(); ++v) {
      if (in_set[v]) join(v);
    }
  }

  // Raises mu until the deadline, or until the set has `enough` vertices.
  void anneal(double first_mu, double last_mu, u32 enough, const Deadline& deadline) {
    for (double share; size_ < enough && (share = deadline.share()) < 1;) {
      lose(std::exp(-(first_mu + (last_mu - first_mu) * share)));
      sweep();
    }
    for (int quench = 0; quench < 4; ++quench) sweep();
  }

  bool has(u32 v) const { return pressure_[v] >= kMember; }

 private:
  static constexpr u32 kMember = 1 << 30;

  // Makes every gain, and half of the swaps: with all of them, the next sweep would undo each.
  void sweep() {
    for (u32 block = 0; block < pressure_.size(); block += 64) {
      u32 movable[64], found = 0;
      u64 coins = random_.next();
      for (u32 v = block; v < block + 64; ++v, coins >>= 1) {
        movable[found] = v, found += pressure_[v] <= (coins & 1);
      }
      for (u32 i = 0; i < found; ++i) {
        const u32 v = movable[i], pressure = pressure_[v];
        if (pressure == 1) leave(join(v));
        else if (pressure == 0) join(v);
      }
    }
  }

  void lose(double chance) {
    const double expected = chance * graph_.vertices() + random_.below(1 << 20) * 0x1p-20;
    for (u32 tries = u32(expected); tries > 0; --tries) {
      const u32 v = random_.below(graph_.vertices());
      if (pressure_[v] != 2) continue;
      for (u32 u : graph_.of(v)) {
        if (has(u)) leave(u);
      }
      join(v);
    }
  }

  // Gives a neighbour that is in the set, if there is one.
  u32 join(u32 v) {
    u32* pressure = pressure_.data();
    u32 member = 0;
    pressure[v] += kMember, ++size_;
    for (u32 u : graph_.of(v)) member |= u & -(++pressure[u] / kMember);
    return member;
  }

  void leave(u32 v) {
    u32* pressure = pressure_.data();
    pressure[v] -= kMember, --size_;
    for (u32 u : graph_.of(v)) --pressure[u];
  }

  const NeighbourLists& graph_;
  QuickRandom random_;
  std::vector<u32> pressure_;  // the neighbours in the set, plus kMember for a member
  u32 size_ = 0;
};

// Where two independent sets differ, each connected piece can come from either. `best` takes
// those in which `other` has more.
inline void take_better_pieces(const NeighbourLists& graph, bool* best, const bool* other) {
  std::vector<bool> seen(graph.vertices());
  std::vector<u32> piece;
  for (u32 start = 0; start < graph.vertices(); ++start) {
    if (seen[start] || best[start] == other[start]) continue;
    long gain = 0;
    piece = {start}, seen[start] = true;
    for (u64 i = 0; i < piece.size(); ++i) {
      gain += best[piece[i]] ? -1 : 1;
      for (u32 u : graph.of(piece[i])) {
        if (!seen[u] && best[u] != other[u]) seen[u] = true, piece.push_back(u);
      }
    }
    for (u64 i = 0; gain >= 0 && i < piece.size(); ++i) best[piece[i]] ^= true;
  }
}

}  // namespace vcgpu
