#pragma once

#include <numeric>
#include <vector>

#include "vcgpu/portable.hpp"

namespace vcgpu {

// Compressed adjacency lists, from edges stored as consecutive pairs of ends.
class NeighbourLists {
 public:
  struct Range {
    const u32 *first, *last;
    const u32* begin() const { return first; }
    const u32* end() const { return last; }
  };

  NeighbourLists(u32 vertices, const u32* ends, u64 end_count)
      : start_(vertices + 1), neighbours_(end_count) {
    for (u64 i = 0; i < end_count; ++i) ++start_[ends[i]];
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    for (u64 i = end_count; i-- > 0;) neighbours_[--start_[ends[i]]] = ends[i ^ 1];
  }

  u32 vertices() const { return u32(start_.size() - 1); }
  u32 degree(u32 v) const { return start_[v + 1] - start_[v]; }
  Range of(u32 v) const { return {neighbours_.data() + start_[v], neighbours_.data() + start_[v + 1]}; }

 private:
  std::vector<u32> start_, neighbours_;
};

}  // namespace vcgpu
