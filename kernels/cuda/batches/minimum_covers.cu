// The CUDA entry points of the batch solver. Threads make the graphs, and then warps solve them.
// Compiled with VCGPU_WIDTH, the 32-bit words in a vertex set; with VCGPU_WEIGHT, the type of a
// weight; and with the slot sizes that the host allocates for.
#include "vcgpu/batches/warp_queue.hpp"

using namespace vcgpu;

namespace {

using Weight = VCGPU_WEIGHT;
constexpr int kWidth = VCGPU_WIDTH;
constexpr int kStoredWidth = (kWidth + 1) / 2;

static_assert(sizeof(Feed<kStoredWidth>) == 8 * VCGPU_FEED_WORDS &&
                  words_of<WarpSlot<kWidth, Weight>>(true) == VCGPU_COUNTING_WORDS,
              "the host and the device disagree on the size of a slot");

struct StoreRows {
  const Feed<kStoredWidth>& feed;
  u32 vertices;
  u64* rows;

  __device__ void start() {}
  __device__ bool run(int&) {
    auto* stored = reinterpret_cast<Bits<kStoredWidth>*>(rows) + u64(feed.row) * vertices;
    for (u32 v = 0; v < vertices; ++v)
      stored[v] = feed.graph.row[v];
    return true;
  }
};

__device__ u32 thread() {
  return blockIdx.x * blockDim.x + threadIdx.x;
}

}  // namespace

extern "C" __global__ void make_graphs(u32 model, u32 vertices, u64 seed, const u64* table,
                                       u32 cuts, u32 lowest, u32 most_edges, u32 pairings,
                                       u64 first_index, u32 graphs, u32 claim, u64* workspace,
                                       u64 slot_words, u32* progress, u32 slots, u32 budget,
                                       u64* rows) {
  if (thread() >= slots) return;
  const Recipe recipe{Model(model), vertices, seed, table, cuts, lowest, most_edges, pairings};
  const Queue queue{recipe, first_index, graphs, claim, workspace, slot_words, progress};
  auto* feed = reinterpret_cast<Feed<kStoredWidth>*>(workspace + thread() * slot_words);
  serve(queue, *feed, reinterpret_cast<u32*>(feed + 1), StoreRows{*feed, vertices, rows}, budget);
}

// Does nothing until `making`, the progress of make_graphs, shows that the graphs are complete.
extern "C" __global__ void solve_graphs(u64* workspace, u64 slot_words, u32* progress, u32 slots,
                                        u32* lists, u64* families, const u32* making,
                                        const u64* rows, u32 vertices, u32 graphs, u32 budget,
                                        u32 round, u32 enough_idle, u64 first_index, u32 detail,
                                        u32 weight_model, u32 weight_count, u64 weight_seed,
                                        const u64* weight_table, u32* cover_size,
                                        u32* backbone_size, u64* count, u32* degree, u64* without,
                                        u32* members, u32* finished, u64* cover_weight) {
  if (thread() / Warp::kLanes >= slots || making[kSolved] < graphs) return;
  const CoverTables out{detail,  cover_size, backbone_size, count,       degree,
                        without, members,    finished,      cover_weight};
  const WeightRecipe weights{WeightModel(weight_model), weight_count, weight_seed, weight_table};
  work_as_warp<kWidth, Weight>({workspace, slot_words, progress, slots, lists, families},
                               {rows, vertices, graphs, first_index, weights}, out,
                               thread() / Warp::kLanes, budget, round, enough_idle);
}

extern "C" __global__ void share_searches(u64* workspace, u64 slot_words, u32* progress, u32 slots,
                                          u32* lists, u64* families, u32 donors, u32 idle) {
  if (thread() / Warp::kLanes >= donors) return;
  share<kWidth, Weight>({workspace, slot_words, progress, slots, lists, families},
                        thread() / Warp::kLanes, donors, idle);
}
