// Where the vertices of a batch get their weights. Draws use only integers, so that a seed gives
// the same weights on every device.
#pragma once

#include "jobs.hpp"
#include "vcgpu/device/random.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

constexpr u64 kDrawnUnits = 1000000000;  // in a weight of 1, so that a file holds it exactly

// -ln((word + 1/2) / 2^32), to 1e-9. The uniform number is raised to nearly 1 by factors whose
// logarithms are known, and a series takes the rest. Logarithms have 56 binary places.
VCGPU_INLINE i64 exponential_from(u32 word) {
  constexpr u64 kLogOfTwo = 0xB17217F7D1CF7Aull;
  const u64 odd = 2 * u64(word) + 1;
  const int place = highest_bit(odd);
  u64 log = (32 - place) * kLogOfTwo;
  u64 x = odd << (62 - place);  // from 1/2 up, with 63 places
  const auto raise = [&](int shift, u64 log_of_factor) VCGPU_LAMBDA {
    const u64 raised = x + (x >> shift);
    const bool fits = raised >> 63 == 0;
    x = fits ? raised : x;
    log += fits ? log_of_factor : 0;
  };
  raise(1, 0x67CC8FB2FE6130ull);  // ln(1 + 2^-shift)
  raise(2, 0x391FEF8F353443ull);
  raise(3, 0x1E27076E2AF2E6ull);
  raise(4, 0x0F85186008B153ull);
  const u64 gap = ((1ull << 63) - x) << 1;  // under 1/17, with 64 places
  u64 series = 0;
  VCGPU_UNROLL
  for (u64 k = 7; k > 0; --k) {
    series = multiply_high(gap, series + (1ull << 56) / k);
  }
  return 1 + i64(multiply_high(log + series, kDrawnUnits << 8));
}

template <class Weight>
VCGPU_INLINE Weight weight_from(const WeightRecipe& recipe, u32 word) {
  if (recipe.model == WeightModel::uniform) return Weight(1 + i64(word * kDrawnUnits >> 32));
  if (recipe.model == WeightModel::exponential) return Weight(exponential_from(word));
  return reinterpret_cast<const Weight*>(recipe.table)[word * u64(recipe.count) >> 32];
}

// Fills the weights of graph `index`. Word v of its stream decides that of vertex v.
template <class Team, class Weight>
VCGPU_CPU_MAY_OUTLINE void weigh(const WeightRecipe& recipe, u64 index, u32 vertices,
                                 Weight* weight) {
  const Key key = make_key(recipe.seed, Purpose::weights, 0);
  Team::sync();
  if (recipe.model == WeightModel::given) {
    for (u32 v = Team::lane(); v < vertices; v += Team::kLanes) {
      weight[v] = reinterpret_cast<const Weight*>(recipe.table)[index * recipe.count + v];
    }
  } else if constexpr (Team::kLanes == 1) {
    Stream random(key, index);
    for (u32 v = 0; v < vertices; ++v) {
      weight[v] = weight_from<Weight>(recipe, random.next());
    }
  } else {
    for (u32 v = Team::lane(); v < vertices; v += Team::kLanes) {
      weight[v] = weight_from<Weight>(recipe, word_at(key, index, v));
    }
  }
  Team::sync();
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
