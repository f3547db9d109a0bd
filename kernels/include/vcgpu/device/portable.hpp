// What differs between a host compiler and NVRTC. NVRTC has no standard headers, so none is used.
#pragma once

#ifdef __CUDACC__
#define VCGPU_INLINE __device__ __forceinline__
#define VCGPU_OUTLINE __device__ __noinline__
#define VCGPU_CPU_OUTLINE VCGPU_INLINE
#define VCGPU_LAMBDA
#define VCGPU_UNROLL _Pragma("unroll")
#define VCGPU_ROLLED _Pragma("unroll 1")
#define VCGPU_DEVICE  // there are warps and blocks. The tests' host build of a .cu file sets it too
#elif defined(VCGPU_COMPACT)  // quick to build, for an instruction set that will hardly be used
#define VCGPU_INLINE inline
#define VCGPU_OUTLINE inline
#define VCGPU_CPU_OUTLINE inline
#define VCGPU_LAMBDA
#define VCGPU_UNROLL
#define VCGPU_ROLLED
#else
#define VCGPU_INLINE inline __attribute__((always_inline))
#define VCGPU_OUTLINE inline __attribute__((noinline))
#define VCGPU_CPU_OUTLINE VCGPU_OUTLINE
#define VCGPU_LAMBDA __attribute__((always_inline))
#define VCGPU_UNROLL _Pragma("GCC unroll 32")
#define VCGPU_ROLLED _Pragma("GCC unroll 1")
#endif

// For the larger parts of a search. A CPU's compiler then makes one copy for all their callers, if
// the sets are wide.
#ifdef __CUDACC__
#define VCGPU_CPU_MAY_OUTLINE VCGPU_INLINE
#else
#define VCGPU_CPU_MAY_OUTLINE inline
#endif

// The CPU build compiles the kernels once for each instruction set. A namespace for each keeps
// the linker from merging an AVX-512 function into the baseline's callers.
#ifndef VCGPU_ISA
#define VCGPU_ISA portable
#endif

namespace vcgpu {

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

inline namespace VCGPU_ISA {

#ifdef VCGPU_DEVICE
constexpr bool kOnDevice = true;
#else
constexpr bool kOnDevice = false;
#endif

#ifdef __CUDACC__
VCGPU_INLINE int popcount(u64 x) { return __popcll(x); }
VCGPU_INLINE int popcount(u32 x) { return __popc(x); }
VCGPU_INLINE int highest_bit(u32 x) { return 31 - __clz(x); }
VCGPU_INLINE int highest_bit(u64 x) { return 63 - __clzll(x); }
VCGPU_INLINE int lowest_bit(u64 x) { return __ffsll(x) - 1; }
VCGPU_INLINE u64 multiply_high(u64 a, u64 b) { return __umul64hi(a, b); }
VCGPU_INLINE u32 fetch_add(u32* target, u32 n) { return atomicAdd(target, n); }
#else
VCGPU_INLINE int popcount(u64 x) { return __builtin_popcountll(x); }
VCGPU_INLINE int popcount(u32 x) { return __builtin_popcount(x); }
VCGPU_INLINE int highest_bit(u32 x) { return 31 - __builtin_clz(x); }
VCGPU_INLINE int highest_bit(u64 x) { return 63 - __builtin_clzll(x); }
VCGPU_INLINE int lowest_bit(u64 x) { return __builtin_ctzll(x); }
VCGPU_INLINE u64 multiply_high(u64 a, u64 b) { return u64((__uint128_t(a) * b) >> 64); }
VCGPU_INLINE u32 fetch_add(u32* target, u32 n) {
  return __atomic_fetch_add(target, n, __ATOMIC_RELAXED);
}
#endif

template <class T>
VCGPU_INLINE T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
VCGPU_INLINE T larger(T a, T b) {
  return a < b ? b : a;
}

template <class T>
VCGPU_INLINE void exchange(T& a, T& b) {
  const T kept = a;
  a = b;
  b = kept;
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
