// A set of edges for graphs too large for adjacency rows: open addressing, at most half full.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "vcgpu/device/portable.hpp"

namespace vcgpu {

class EdgeTable {
 public:
  explicit EdgeTable(u64 most_edges) : cells_(2 * most_edges + 2) {}

  void clear(u32) { std::fill(cells_.begin(), cells_.end(), 0); }
  bool has(u32 u, u32 v) const { return cells_[find(pack(u, v))] != 0; }

  // False if the edge was there already.
  bool add(u32 u, u32 v) { return std::exchange(cells_[find(pack(u, v))], pack(u, v)) == 0; }

  void flip(u32 u, u32 v) {
    u64 hole = find(pack(u, v));
    if (cells_[hole] == 0) {
      cells_[hole] = pack(u, v);
      return;
    }
    // Close the gap, so that no search stops short of its edge.
    for (u64 at = after(hole); cells_[at] != 0; at = after(at)) {
      const u64 wanted = home(cells_[at]);
      const bool stays = hole < at ? hole < wanted && wanted <= at : hole < wanted || wanted <= at;
      if (!stays) cells_[hole] = cells_[at], hole = at;
    }
    cells_[hole] = 0;
  }

  // Each edge as (smaller end) << 32 | (larger end), in no order.
  std::vector<u64> release() {
    cells_.erase(std::remove(cells_.begin(), cells_.end(), 0), cells_.end());
    return std::move(cells_);
  }

  static u64 pack(u32 u, u32 v) { return u64(std::min(u, v)) << 32 | std::max(u, v); }

 private:
  u64 home(u64 edge) const {
    edge *= 0x9E3779B97F4A7C15ull;
    return multiply_high((edge ^ edge >> 32) * 0xD6E8FEB86659FD93ull, cells_.size());
  }
  u64 after(u64 at) const { return at + 1 == cells_.size() ? 0 : at + 1; }
  u64 find(u64 edge) const {
    u64 at = home(edge);
    while (cells_[at] != 0 && cells_[at] != edge) at = after(at);
    return at;
  }

  std::vector<u64> cells_;
};

}  // namespace vcgpu
