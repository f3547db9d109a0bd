// The CUDA entry point of the paper's branch and bound: a thread is a slot.
// Compiled with VCGPU_WIDTH, and with the slot size that the host allocates for.
#include "vcgpu/batches/backtracking.hpp"

using namespace vcgpu;

static_assert(sizeof(BacktrackingSlot<VCGPU_WIDTH>) == 8 * VCGPU_SLOT_WORDS,
              "the host and the device disagree on the size of a slot");

extern "C" __global__ void backtrack_graphs(u32 model, u32 vertices, u64 seed, const u64* table,
                                            u32 cuts, u32 lowest, u32 most_edges, u32 pairings,
                                            u64 first_index, u32 graphs, u32 claim, u64* workspace,
                                            u64 slot_words, u32* progress, u32 slots, u32 budget,
                                            u32 counting, u32 size_count, const u32* sizes,
                                            const u64* binomials, u32* edges, u32* optimum,
                                            u32* backbone_size, u64* count, u64* nodes) {
  const u32 slot = blockIdx.x * blockDim.x + threadIdx.x;
  if (slot >= slots) return;
  const Recipe recipe{Model(model), vertices, seed, table, cuts, lowest, most_edges, pairings};
  const SizesJob job{{recipe, first_index, graphs, claim, workspace, slot_words, progress},
                     counting != 0, size_count, sizes, binomials, edges, optimum, backbone_size,
                     count, nodes};
  backtrack<VCGPU_WIDTH>(job, slot, int(budget));
}
