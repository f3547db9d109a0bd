// One layout of the sampler, as Python holds it.
#pragma once

#include "device/bindings.hpp"

namespace vcgpu {

struct LayoutArrays {
  In32 sides, row_start, neighbours, tails, heads, loose, source;
  u32 free_swaps;

  Layout view() const {
    return {reinterpret_cast<const Side*>(sides.data()), u32(sides.size() / 4), row_start.data(),
            neighbours.data()};
  }
};

}  // namespace vcgpu
