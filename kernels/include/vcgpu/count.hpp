// An unsigned integer wide enough to count the minimum covers of any graph on 64 W vertices.
#pragma once

#include "portable.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// Moon and Moser: n vertices have at most 3^(n/3) < 2^(0.529 n) maximal independent sets.
// So a count cannot overflow.
template <int W>
struct Count {
  static constexpr int kLimbs = (529 * W + 999) / 1000;
  u64 limb[kLimbs];

  static VCGPU_INLINE Count one() { return {{1}}; }

  VCGPU_INLINE Count operator+(const Count& other) const {
    Count sum;
    u64 carry = 0;
    VCGPU_UNROLL for (int i = 0; i < kLimbs; ++i) {
      const u64 partial = limb[i] + carry;
      sum.limb[i] = partial + other.limb[i];
      carry = (partial < carry) + (sum.limb[i] < partial);
    }
    return sum;
  }

  VCGPU_INLINE Count& operator*=(const Count& other) {
    Count product{};
    VCGPU_UNROLL for (int j = 0; j < kLimbs; ++j) {
      if (j > 0 && other.limb[j] == 0) continue;
      u64 carry = 0;
      VCGPU_UNROLL for (int i = 0; i + j < kLimbs; ++i) {
        const u64 low = limb[i] * other.limb[j] + carry;
        const u64 high = multiply_high(limb[i], other.limb[j]) + (low < carry);
        product.limb[i + j] += low;
        carry = high + (product.limb[i + j] < low);
      }
    }
    return *this = product;
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
