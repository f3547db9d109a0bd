// The CUDA entry points of the sampler. The grid's y is the word of replicas.
// Compiled with VCGPU_PLANES, the bits of the largest degree: 8, or 27 for any graph.
//
// A small graph is swept by one block, many times in a launch. A large one takes a launch for each
// stage; those are captured once and replayed, so what changes between sweeps is in a Clock.
#include "vcgpu/sampler/device_sweep.hpp"

using namespace vcgpu;

namespace {

struct Clock {
  u64 sweep;
  const u32* odds;
  u32* energy;  // this sweep's row
};

// For each word, what the blocks of `measure` have counted so far. They leave zeros behind.
struct Census {
  u32 uncovered[kReplicasPerWord];
  u32 blocks_done;
  u32 improved;
};

__device__ Share share_of_grid() {
  return {blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x};
}

template <class T>
__device__ T* of_word(T* rows, u32 length) {
  return rows + u64(blockIdx.y) * length;
}

// For arrays with the shape [layouts, words, length].
__device__ u32* of_word(u32* rows, u32 length, u64 sweep) {
  return of_word(rows, length) + sweep % 2 * gridDim.y * length;
}

__device__ const PackedLayout& unpacked(const u32* layout) {
  return *reinterpret_cast<const PackedLayout*>(layout);
}

__device__ Clock& time_on(u64* clock) {
  return *reinterpret_cast<Clock*>(clock);
}

__device__ Word word_of(u32* spins, const u32* odds, const u32* streams, u64 seed) {
  return {spins, of_word(odds, kOddsPerWord), seed, streams[blockIdx.y]};
}

}  // namespace

extern "C" __global__ void __launch_bounds__(kMostThreads)
    sweep_in_block(const u32* even, const u32* odd, u32* spins, u32* best, u32* lowest,
                   const u32* odds, const u32* streams, u64 seed, u64 first_sweep, u32 sweeps,
                   u32* energy) {
  __shared__ u32 improved;
  const Share share = share_of_grid();
  for (u64 sweep = first_sweep; sweep < first_sweep + sweeps; ++sweep) {
    const PackedLayout& graph = unpacked(sweep % 2 ? odd : even);
    const Layout layout = graph.view();
    const u32 n = graph.vertices;
    const Word word = word_of(of_word(spins, n, sweep), odds, streams, seed);
    for (u32 colour = 0; 2 * colour < layout.side_count; ++colour) {
      swap_share<VCGPU_PLANES>(layout, word, sweep, colour, share);
      __syncthreads();  // the next class has this one's neighbours
    }
    if (threadIdx.x == 0) swap_in_turn<VCGPU_PLANES>(graph, word, sweep, 0, graph.free_swaps);
    __syncthreads();
    const u32 found = count_as_block(graph, word.spins, share);
    if (threadIdx.x < Warp::kLanes) {
      const u32 records = record_as_warp(found, of_word(energy, kReplicasPerWord),
                                         of_word(lowest, kReplicasPerWord, sweep));
      if (Warp::leads()) improved = records;
    }
    __syncthreads();
    carry_share(graph, word.spins, improved, of_word(best, n, sweep), of_word(spins, n, sweep + 1),
                share);
    __syncthreads();
    energy += gridDim.y * kReplicasPerWord;
  }
}

extern "C" __global__ void set_clock(u64* clock, u64 sweep, const u32* odds, u32* energy) {
  time_on(clock) = {sweep, odds, energy};
}

extern "C" __global__ void swap_class(const u32* layout, u32* spins, u64* clock, const u32* streams,
                                      u64 seed, u32 colour) {
  const PackedLayout& graph = unpacked(layout);
  const Word word = word_of(of_word(spins, graph.vertices), time_on(clock).odds, streams, seed);
  swap_share<VCGPU_PLANES>(graph.view(), word, time_on(clock).sweep, colour, share_of_grid());
}

// Launched with one thread a word.
extern "C" __global__ void swap_free(const u32* layout, u32* spins, u64* clock, const u32* streams,
                                     u64 seed, u32 first_turn, u32 end_turn) {
  const PackedLayout& graph = unpacked(layout);
  const Word word = word_of(of_word(spins, graph.vertices), time_on(clock).odds, streams, seed);
  swap_in_turn<VCGPU_PLANES>(graph, word, time_on(clock).sweep, first_turn, end_turn);
}

// The last block to finish has the energies, and keeps the records.
extern "C" __global__ void measure(const u32* layout, const u32* spins, u64* clock, u32* censuses,
                                   u32* lowest) {
  const PackedLayout& graph = unpacked(layout);
  Census& census = *of_word(reinterpret_cast<Census*>(censuses), 1);
  const u32 found = count_as_block(graph, of_word(spins, graph.vertices), share_of_grid());
  if (threadIdx.x >= Warp::kLanes) return;
  atomicAdd(census.uncovered + threadIdx.x, found);
  __threadfence();
  Warp::sync();
  if (Warp::ask([&] { return atomicAdd(&census.blocks_done, 1u); }) + 1 < gridDim.x) return;
  __threadfence();
  const u32 improved = record_as_warp(atomicExch(census.uncovered + threadIdx.x, 0u),
                                      of_word(time_on(clock).energy, kReplicasPerWord),
                                      of_word(lowest, kReplicasPerWord));
  if (!Warp::leads()) return;
  census.improved = improved;
  atomicExch(&census.blocks_done, 0u);
}

// It does not read the clock, and so may move it on.
extern "C" __global__ void carry(const u32* layout, const u32* spins, u64* clock, u32* censuses,
                                 u32* best, u32* next) {
  const PackedLayout& graph = unpacked(layout);
  const u32 n = graph.vertices;
  const u32 improved = of_word(reinterpret_cast<Census*>(censuses), 1)->improved;
  const Share share = share_of_grid();
  carry_share(graph, of_word(spins, n), improved, of_word(best, n), of_word(next, n), share);
  if (share.first > 0 || blockIdx.y > 0) return;
  ++time_on(clock).sweep;
  time_on(clock).energy += gridDim.y * kReplicasPerWord;
}

// No word may be in two trades of one launch.
extern "C" __global__ void trade(u32* spins, u32 vertices, const u32* masks, u32 distance) {
  const u32 mask = masks[blockIdx.y];
  const u32 slot = share_of_grid().first;
  if (slot >= vertices || mask == 0) return;
  u32* word = of_word(spins, vertices);
  trade_replicas(word, word + u64(distance) * vertices, mask, slot, 1);
}
