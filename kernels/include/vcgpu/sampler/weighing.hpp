// The weight of a state, exactly. It is counted from the lightest state there is, in which only the
// vertices of negative weight are covered, so that no term is negative.
#pragma once

#include "layout.hpp"
#include "vcgpu/device/lanes.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// One replica's sums of the weights' digits, before the carries.
struct DigitSums {
  u64 of[kWeightDigits];
};

// Stores replica r's reading. Gives whether it sets a record, with a penalty for each uncovered
// edge that pays for covering it. `lowest` is [kWeightDigits, 32].
VCGPU_INLINE bool record_weight(const DigitSums& sums, const VertexTable& table, u32 energy, u32 r,
                                WeighedReadings& found, u32* lowest) {
  u32 score[kWeightDigits];
  u64 weight = 0;
  u64 penalised = 0;
  bool lighter = false;
  VCGPU_UNROLL
  for (u32 d = 0; d < kWeightDigits; ++d) {
    weight = (weight >> 32) + sums.of[d];
    penalised = (penalised >> 32) + sums.of[d] + u64(energy) * table.penalty[d];
    found.weight[d][r] = u32(weight);
    score[d] = u32(penalised);
    const u32 record = lowest[d * kReplicasPerWord + r];
    lighter = score[d] == record ? lighter : score[d] < record;
  }
  if (!lighter) return false;
  VCGPU_UNROLL
  for (u32 d = 0; d < kWeightDigits; ++d) {
    lowest[d * kReplicasPerWord + r] = score[d];
  }
  return true;
}

// The replicas in which a slot's weight counts.
VCGPU_INLINE u32 burdened(const VertexTable& table, const u32* spins, u32 slot) {
  return spins[slot] ^ table.positive[slot];
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
