// Follows the energy through the swaps, which spares a CPU thread the count of all edges.
// A GPU thread makes one swap, and would pay 32 atomic additions for it, so it keeps no ledger.
#pragma once

#include "layout.hpp"
#include "vcgpu/device/lanes.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

struct NoLedger {
  template <class V, int Planes>
  VCGPU_INLINE void add(const V (&)[Planes], V, V) {}
};

// For a few single swaps, which would not repay settling a Ledger.
struct DirectLedger {
  u32* energy;

  template <int Planes>
  VCGPU_INLINE void add(const u32 (&change)[Planes], u32 negative, u32 accepted) {
    for (; accepted; accepted &= accepted - 1) {
      const int r = lowest_bit(accepted);
      energy[r] -= (negative >> r & 1) << Planes;
      for (int b = 0; b < Planes; ++b) {
        energy[r] += (change[b] >> r & 1) << b;
      }
    }
  }
};

// Bit-sliced sums in two's complement, for each lane and replica.
class Ledger {
 public:
  VCGPU_INLINE explicit Ledger(u32* energy) : energy_(energy) {}

  // `change` has the low digits, and `negative` all the others. Degrees are at most kMostLedgered.
  template <int Planes>
  VCGPU_INLINE void add(const Lanes (&change)[Planes], Lanes negative, Lanes accepted) {
    if ((reach_ += 1 << Planes) >> (kPlanes - 1)) settle(), reach_ = 1 << Planes;
    Lanes carry{};
    VCGPU_UNROLL for (int b = 0; b < kPlanes; ++b) {
      const Lanes digit = (b < Planes ? change[b] : negative) & accepted, unequal = plane_[b] ^ digit;
      plane_[b] = unequal ^ carry;
      carry = (unequal & carry) | (~unequal & digit);
    }
  }

  // Moves the sums to the energies.
  VCGPU_OUTLINE void settle() {
    for (u32 r = 0; r < 16; ++r) {
      Lanes sums{};  // of two replicas, in the halves of a word
      VCGPU_UNROLL for (int b = 0; b < kPlanes; ++b) sums |= (plane_[b] >> r & 0x10001u) << b;
      fetch_add(energy_ + r, signed_sum(sums & 0xFFFF)), fetch_add(energy_ + r + 16, signed_sum(sums >> 16));
    }
    VCGPU_UNROLL for (int b = 0; b < kPlanes; ++b) plane_[b] = Lanes{};
  }

 private:
  static constexpr int kPlanes = 16;
  static VCGPU_INLINE u32 signed_sum(Lanes halves) { return LaneOps<Lanes>::sum((halves ^ 0x8000) - 0x8000); }

  Lanes plane_[kPlanes] = {};
  u32* energy_;
  u32 reach_ = 0;  // no sum is further from zero
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
