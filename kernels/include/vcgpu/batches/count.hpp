// Unsigned integers of several words.
#pragma once

#include "vcgpu/device/portable.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int Limbs>
struct Wide {
  static constexpr int kLimbs = Limbs;
  u64 limb[kLimbs];

  static VCGPU_INLINE Wide one() { return {{1}}; }

  static VCGPU_INLINE Wide load(const u64* array, u64 index) {
    Wide value;
    VCGPU_UNROLL for (int i = 0; i < kLimbs; ++i) value.limb[i] = array[index * kLimbs + i];
    return value;
  }
  VCGPU_INLINE void store(u64* array, u64 index) const {
    VCGPU_UNROLL for (int i = 0; i < kLimbs; ++i) array[index * kLimbs + i] = limb[i];
  }

  VCGPU_INLINE bool is_zero() const {
    u64 bits = 0;
    VCGPU_UNROLL for (int i = 0; i < kLimbs; ++i) {
      bits |= limb[i];
    }
    return bits == 0;
  }

  VCGPU_INLINE Wide operator+(const Wide& other) const {
    Wide sum;
    u64 carry = 0;
    VCGPU_UNROLL for (int i = 0; i < kLimbs; ++i) {
      const u64 partial = limb[i] + carry;
      sum.limb[i] = partial + other.limb[i];
      carry = (partial < carry) + (sum.limb[i] < partial);
    }
    return sum;
  }

  VCGPU_INLINE Wide& operator*=(const Wide& other) {
    Wide product{};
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

// Moon and Moser: n vertices have at most 3^(n/3) < 2^(0.529 n) maximal independent sets.
// So this cannot overflow on the minimum covers of 64 W vertices.
template <int W>
using Count = Wide<(529 * W + 999) / 1000>;

}  // namespace VCGPU_ISA
}  // namespace vcgpu
