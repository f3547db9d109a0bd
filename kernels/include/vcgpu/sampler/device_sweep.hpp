// The stages of sweep.hpp as GPU threads share them, for one word of replicas.
#pragma once

#include "packed_layout.hpp"
#include "sweep.hpp"
#include "vcgpu/device/team.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

constexpr u32 kMostThreads = 256;  // in a block

// This thread takes the items first, first + stride, and so on. Both come in whole warps.
struct Share {
  u32 first, stride;
};

template <int MostPlanes>
VCGPU_INLINE void swap_share(const Layout& layout, const Word& word, u64 sweep, u32 colour,
                             Share share) {
  const Side first = layout.sides[2 * colour];
  const Side second = layout.sides[2 * colour + 1];
  const u32 shift = class_shift(layout, word.seed, sweep, colour);
  const auto turned = [&](u32 rank) {
    return rank + shift - (rank + shift >= second.slots) * second.slots;
  };
  for (u32 rank = share.first; rank < first.slots; rank += share.stride) {
    const u32 leader = rank - Warp::lane();
    const bool wraps = turned(leader) + Warp::kLanes > second.slots;
    swap_in_class<MostPlanes>(layout, word, sweep, {first, rank, leader},
                              {second, turned(rank), wraps ? 0 : turned(leader)}, 1);
  }
}

// Each may depend on the last, so one thread makes them all.
template <int MostPlanes>
VCGPU_INLINE void swap_in_turn(const PackedLayout& graph, const Word& word, u64 sweep,
                               u32 first_turn, u32 end_turn) {
  for (u32 turn = first_turn; turn < end_turn; ++turn) {
    swap_freely<MostPlanes>(graph.view(), word, sweep, graph.vertices, graph.at(graph.loose),
                            graph.loose_count(), turn);
  }
}

// Lane r gets replica r's uncovered edges, among those in its warp's share.
VCGPU_INLINE u32 count_as_warp(const PackedLayout& graph, const u32* spins, Share share) {
  constexpr int kPlanes = 3;
  constexpr u32 kAtOnce = (1 << kPlanes) - 1;
  const u32* tails = graph.at(graph.tails);
  const u32* heads = graph.at(graph.heads);
  const u32 edges = graph.edges();
  u32 total = 0;
  for (u32 first = share.first; first - Warp::lane() < edges; first += kAtOnce * share.stride) {
    u32 tail[kAtOnce];
    u32 head[kAtOnce];
    VCGPU_UNROLL
    for (u32 k = 0; k < kAtOnce; ++k) {
      const u32 edge = smaller(first + k * share.stride, edges - 1);
      tail[k] = tails[edge];
      head[k] = heads[edge];
    }
    VCGPU_UNROLL
    for (u32 k = 0; k < kAtOnce; ++k) {
      tail[k] = spins[tail[k]];
      head[k] = spins[head[k]];
    }
    Tally<u32, kPlanes> tally{};
    VCGPU_UNROLL
    for (u32 k = 0; k < kAtOnce; ++k) {
      tally.add(first + k * share.stride < edges ? tail[k] & head[k] : 0);
    }
    VCGPU_UNROLL
    for (int b = 0; b < kPlanes; ++b) {
      total += popcount(Warp::transposed(tally.plane[b])) << b;
    }
  }
  return total;
}

// The same for the block's share, in its first warp. All of the block's threads must call it, and
// must pass a barrier before they call it again.
VCGPU_INLINE u32 count_as_block(const PackedLayout& graph, const u32* spins, Share share) {
  __shared__ u32 by_thread[kMostThreads];
  by_thread[threadIdx.x] = count_as_warp(graph, spins, share);
  __syncthreads();
  u32 total = 0;
  if (threadIdx.x >= Warp::kLanes) return total;
  for (u32 thread = threadIdx.x; thread < blockDim.x; thread += Warp::kLanes) {
    total += by_thread[thread];
  }
  return total;
}

// Lane r brings replica r's energy. Gives the replicas that set a record.
VCGPU_INLINE u32 record_as_warp(u32 found, u32* energy, u32* lowest) {
  energy[Warp::lane()] = found;
  return Warp::vote(sets_record(found, lowest[Warp::lane()]));
}

VCGPU_INLINE void carry_share(const PackedLayout& graph, const u32* spins, u32 improved, u32* best,
                              u32* next, Share share) {
  for (u32 slot = share.first; slot < graph.vertices; slot += share.stride) {
    carry_over(spins, improved, graph.at(graph.source), slot, 1, best, next);
  }
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
