// The CUDA entry points of the sampler, one for each stage of sweep.hpp.
// The grid's y is the word of replicas, and its x the item, so a warp reads consecutive words.
// Compiled with VCGPU_PLANES, the bits of the largest degree: 8, or 27 for any graph.
#include "vcgpu/sampler/sweep.hpp"

using namespace vcgpu;

namespace {

__device__ u32 item() { return blockIdx.x * blockDim.x + threadIdx.x; }

template <class T>
__device__ T* of_word(T* rows, u32 length) {
  return rows + u64(blockIdx.y) * length;
}

}  // namespace

extern "C" __global__ void swap_class(const u32* sides, u32 side_count, const u32* row_start,
                                      const u32* neighbours, u32* spins, u32 vertices,
                                      const u32* odds, const u32* streams, u64 seed, u64 sweep,
                                      u32 colour, u32 shift) {
  const Layout layout{reinterpret_cast<const Side*>(sides), side_count, row_start, neighbours};
  const u32 rank = item(), partners = layout.sides[2 * colour + 1].slots;
  if (rank >= layout.sides[2 * colour].slots) return;
  const Word word{of_word(spins, vertices), of_word(odds, kOddsPerWord), seed, streams[blockIdx.y]};
  swap_in_class<VCGPU_PLANES>(layout, word, sweep, colour, rank, (rank + shift) % partners, 1);
}

// Swaps first_turn to end_turn - 1, in order. Launched with one thread a word.
extern "C" __global__ void swap_free(const u32* sides, u32 side_count, const u32* row_start,
                                     const u32* neighbours, u32* spins, u32 vertices, const u32* odds,
                                     const u32* streams, u64 seed, u64 sweep, const u32* loose,
                                     u32 loose_count, u32 first_turn, u32 end_turn) {
  if (item() > 0) return;
  const Layout layout{reinterpret_cast<const Side*>(sides), side_count, row_start, neighbours};
  const Word word{of_word(spins, vertices), of_word(odds, kOddsPerWord), seed, streams[blockIdx.y]};
  for (u32 turn = first_turn; turn < end_turn; ++turn) {
    swap_freely<VCGPU_PLANES>(layout, word, sweep, vertices, loose, loose_count, turn);
  }
}

extern "C" __global__ void measure(const u32* spins, u32 vertices, const u32* tails, const u32* heads,
                                   u32 edges, u32 threads, u32* energy) {
  if (item() >= threads) return;
  count_uncovered(of_word(spins, vertices), tails, heads, item(), threads, edges,
                  of_word(energy, kReplicasPerWord));
}

extern "C" __global__ void record(const u32* energy, u32* lowest, u32* improved) {
  if (item() > 0) return;
  improved[blockIdx.y] =
      update_records(of_word(energy, kReplicasPerWord), of_word(lowest, kReplicasPerWord));
}

extern "C" __global__ void carry(const u32* spins, u32 vertices, const u32* improved,
                                 const u32* source, u32* best, u32* next) {
  if (item() >= vertices) return;
  carry_over(of_word(spins, vertices), improved[blockIdx.y], source, item(), 1,
             of_word(best, vertices), of_word(next, vertices));
}

// No word may be in two trades of one launch.
extern "C" __global__ void trade(u32* spins, u32 vertices, const u32* masks, u32 distance) {
  const u32 mask = masks[blockIdx.y];
  if (item() >= vertices || mask == 0) return;
  u32* word = of_word(spins, vertices);
  trade_replicas(word, word + u64(distance) * vertices, mask, item(), 1);
}
