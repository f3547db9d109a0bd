// `Lanes` is what one thread works on at once: one 32-bit word on a GPU, a vector of them on a CPU.
// Kernels are templates over it, and give each lane the same result at any width.
// An argument `n` limits an access to the first n lanes; the others read as zero.
// A gather may skip the lanes in which `wanted` is zero.
#pragma once

#include "portable.hpp"

#if defined(VCGPU_VECTOR_LANES) && defined(__AVX2__)
#include <immintrin.h>
#endif

namespace vcgpu {
inline namespace VCGPU_ISA {

template <class V>
struct LaneOps;

template <>
struct LaneOps<u32> {
  static constexpr u32 width = 1;
  static VCGPU_INLINE u32 indices() { return 0; }
  static VCGPU_INLINE u32 lane(u32 v, u32) { return v; }
  static VCGPU_INLINE bool any(u32 v) { return v != 0; }
  static VCGPU_INLINE u32 sum(u32 v) { return v; }
  static VCGPU_INLINE u32 load(const u32* from, u32) { return *from; }
  static VCGPU_INLINE void store(u32* to, u32 v, u32) { *to = v; }
  static VCGPU_INLINE u32 gather(const u32* base, const u32* index, u32, u32 = 1) { return base[*index]; }
};

#ifndef VCGPU_VECTOR_LANES
using Lanes = u32;
#else

#if defined(__AVX512F__)
using Lanes = u32 __attribute__((vector_size(64)));
#elif defined(__AVX2__)
using Lanes = u32 __attribute__((vector_size(32)));
#else
using Lanes = u32 __attribute__((vector_size(16)));
#endif

template <>
struct LaneOps<Lanes> {
  static constexpr u32 width = sizeof(Lanes) / sizeof(u32);

  static VCGPU_INLINE Lanes indices() {
    Lanes v{};
    VCGPU_UNROLL for (u32 i = 0; i < width; ++i) v[i] = i;
    return v;
  }
  static VCGPU_INLINE u32 lane(const Lanes& v, u32 i) { return v[i]; }
  static VCGPU_INLINE u32 sum(Lanes v) {
    u32 total = 0;
    for (u32 i = 0; i < width; ++i) total += v[i];
    return total;
  }

  // `widen` loads a byte into each lane, and `low_bits` takes a bit from each.
#if defined(__AVX512F__)
  static VCGPU_INLINE Lanes widen(const u8* from) {
    return Lanes(_mm512_maskz_cvtepu8_epi32(0xFFFF, _mm_loadu_si128(reinterpret_cast<const __m128i*>(from))));
  }
  static VCGPU_INLINE u32 low_bits(Lanes v) { return _mm512_test_epi32_mask(__m512i(v), _mm512_set1_epi32(1)); }
  static VCGPU_INLINE __mmask16 first(u32 n) { return __mmask16(_bzhi_u32(0xFFFF, n)); }
  static VCGPU_INLINE bool any(Lanes v) { return _mm512_test_epi32_mask(__m512i(v), __m512i(v)); }
  static VCGPU_INLINE Lanes load(const u32* from, u32 n) {
    return Lanes(_mm512_maskz_loadu_epi32(first(n), from));
  }
  static VCGPU_INLINE void store(u32* to, Lanes v, u32 n) {
    _mm512_mask_storeu_epi32(to, first(n), __m512i(v));
  }
  static VCGPU_INLINE Lanes gather(const u32* base, const u32* index, u32 n, Lanes wanted = ~Lanes{}) {
    __builtin_prefetch(index + 4 * width);
    const __mmask16 lanes = _mm512_mask_test_epi32_mask(first(n), __m512i(wanted), __m512i(wanted));
    return Lanes(_mm512_mask_i32gather_epi32(__m512i{}, lanes, __m512i(load(index, n)), base, 4));
  }
#elif defined(__AVX2__)
  static VCGPU_INLINE Lanes widen(const u8* from) {
    return Lanes(_mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(from))));
  }
  static VCGPU_INLINE u32 low_bits(Lanes v) { return _mm256_movemask_ps(__m256(v << 31)); }
  static VCGPU_INLINE __m256i first(u32 n) {
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(int(n)), __m256i(indices()));
  }
  static VCGPU_INLINE bool any(Lanes v) { return !_mm256_testz_si256(__m256i(v), __m256i(v)); }
  static VCGPU_INLINE Lanes load(const u32* from, u32 n) {
    return Lanes(_mm256_maskload_epi32(reinterpret_cast<const int*>(from), first(n)));
  }
  static VCGPU_INLINE void store(u32* to, Lanes v, u32 n) {
    // A masked store is slow on AMD's processors.
    if (n == width) return _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), __m256i(v));
    _mm256_maskstore_epi32(reinterpret_cast<int*>(to), first(n), __m256i(v));
  }
  static VCGPU_INLINE Lanes gather(const u32* base, const u32* index, u32 n, Lanes wanted = ~Lanes{}) {
    __builtin_prefetch(index + 8 * width);
    return Lanes(_mm256_mask_i32gather_epi32(__m256i{}, reinterpret_cast<const int*>(base),
                                             __m256i(load(index, n)), first(n) & __m256i(wanted != 0), 4));
  }
#else
  static VCGPU_INLINE Lanes widen(const u8* from) { return Lanes{from[0], from[1], from[2], from[3]}; }
  static VCGPU_INLINE u32 low_bits(Lanes v) { return sum((v & 1) << indices()); }
  static VCGPU_INLINE bool any(Lanes v) { return (v[0] | v[1] | v[2] | v[3]) != 0; }
  static VCGPU_INLINE Lanes load(const u32* from, u32 n) {
    return Lanes{from[0], n > 1 ? from[1] : 0, n > 2 ? from[2] : 0, n > 3 ? from[3] : 0};
  }
  static VCGPU_INLINE void store(u32* to, Lanes v, u32 n) {
    for (u32 i = 0; i < n; ++i) to[i] = v[i];
  }
  static VCGPU_INLINE Lanes gather(const u32* base, const u32* index, u32 n, Lanes = Lanes{}) {
    return Lanes{base[index[0]], n > 1 ? base[index[1]] : 0, n > 2 ? base[index[2]] : 0,
                 n > 3 ? base[index[3]] : 0};
  }
#endif
};
#endif

#if defined(VCGPU_VECTOR_LANES) && defined(__AVX512F__)
#define VCGPU_AVX512
// A bit for each of eight words.
VCGPU_INLINE u64 at_most_two_bits(const u64* words, u64 mask) {
  __m512i rest = _mm512_loadu_si512(words) & _mm512_set1_epi64(mask);
  rest &= rest - 1;
  const __m512i third = rest & (rest - 1);
  return _mm512_testn_epi64_mask(third, third);
}
#endif

constexpr u32 kLanes = LaneOps<Lanes>::width;

}  // namespace VCGPU_ISA
}  // namespace vcgpu
