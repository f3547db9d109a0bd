// The CUDA entry point of the batch solver: a thread is a slot.
// Compiled with VCGPU_WIDTH, and with the slot sizes that the host allocates for.
#include "vcgpu/batches/minimum_covers.hpp"

using namespace vcgpu;

static_assert(SlotWords<VCGPU_WIDTH>::size_only == VCGPU_SIZE_ONLY_WORDS &&
                  SlotWords<VCGPU_WIDTH>::counting == VCGPU_COUNTING_WORDS,
              "the host and the device disagree on the size of a slot");

extern "C" __global__ void solve_graphs(u32 model, u32 vertices, u64 seed, const u64* table, u32 cuts,
                                        u32 lowest, u32 most_edges, u32 pairings, u64 first_index,
                                        u32 graphs, u32 claim, u64* workspace, u64 slot_words,
                                        u32* progress, u32 slots, u32 budget, u32 detail,
                                        u32* cover_size, u32* backbone_size, u64* count, u32* degree,
                                        u64* without) {
  const u32 slot = blockIdx.x * blockDim.x + threadIdx.x;
  if (slot >= slots) return;
  const Recipe recipe{Model(model), vertices, seed, table, cuts, lowest, most_edges, pairings};
  const BatchJob job{{recipe, first_index, graphs, claim, workspace, slot_words, progress},
                     Detail(detail), cover_size, backbone_size, count, degree, without};
  work<VCGPU_WIDTH>(job, slot, int(budget));
}
