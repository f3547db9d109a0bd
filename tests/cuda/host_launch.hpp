// Lets a host compiler build a .cu file: CUDA's names, and a launch that runs its blocks one by
// one in a shuffled order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <numeric>
#include <utility>

#include "host_block.hpp"

#define VCGPU_DEVICE
#define __global__
#define __device__
#define __launch_bounds__(...)
#define __shared__ static

struct Dim3 {
  unsigned x, y;
};
static Dim3 gridDim, blockIdx, blockDim;
#define threadIdx (Dim3{block.running(), 0})

static HostBlock block;

static inline void __syncthreads() {
  block.meet_block();
}
static inline void __syncwarp() {
  block.meet_warp(HostBlock::Meeting::barrier, 0);
}
static inline void __threadfence() {}

static inline unsigned __ballot_sync(unsigned, bool yes) {
  const unsigned* votes = block.meet_warp(HostBlock::Meeting::vote, yes);
  unsigned word = 0;
  for (unsigned lane = 0; lane < HostBlock::kWarp; ++lane) {
    word |= votes[lane] << lane;
  }
  return word;
}
static inline unsigned __shfl_sync(unsigned, unsigned value, unsigned lane) {
  return block.meet_warp(HostBlock::Meeting::shuffle, value)[lane % HostBlock::kWarp];
}
static inline unsigned __shfl_xor_sync(unsigned mask, unsigned value, unsigned distance) {
  return __shfl_sync(mask, value, threadIdx.x ^ distance);
}

// Another thread may go first, so that a sequence of atomic operations is not itself atomic.
template <class T, class Change>
T atomically(T* target, const Change& change) {
  block.give_way();
  return std::exchange(*target, change(*target));
}
template <class T>
T atomicExch(T* target, T value) {
  return atomically(target, [=](T) { return value; });
}
template <class T>
T atomicCAS(T* target, T expected, T value) {
  return atomically(target, [=](T old) { return old == expected ? value : old; });
}
template <class T>
T atomicAdd(T* target, T value) {
  return atomically(target, [=](T old) { return old + value; });
}
template <class T>
T atomicSub(T* target, T value) {
  return atomically(target, [=](T old) { return old - value; });
}
template <class T>
T atomicMax(T* target, T value) {
  return atomically(target, [=](T old) { return std::max(old, value); });
}
template <class T>
T atomicOr(T* target, T value) {
  return atomically(target, [=](T old) { return old | value; });
}

// As cuLaunchKernel does: each parameter is copied from the bytes that its pointer leads to.
template <class T>
T parameter(void* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class... Ts, std::size_t... Is>
void call(void (*kernel)(Ts...), void** arguments, std::index_sequence<Is...>) {
  kernel(parameter<Ts>(arguments[Is])...);
}

// False if some threads were left waiting.
template <class... Ts>
bool launch(void (*kernel)(Ts...), void** arguments, Dim3 grid, unsigned threads, unsigned seed) {
  gridDim = grid;
  blockDim = {threads, 1};
  std::minstd_rand random(seed);
  std::vector<unsigned> order(grid.x * grid.y);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random);
  const auto thread = [&] { call(kernel, arguments, std::index_sequence_for<Ts...>{}); };
  return std::all_of(order.begin(), order.end(), [&](unsigned index) {
    blockIdx = {index % grid.x, index / grid.x};
    return block.run(threads, thread, random());
  });
}

#define LAUNCHER(name)                                                                             \
  extern "C" int launch_##name(void** arguments, unsigned blocks, unsigned rows, unsigned threads, \
                               unsigned seed) {                                                    \
    return launch(name, arguments, {blocks, rows}, threads, seed);                                 \
  }
