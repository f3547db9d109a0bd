// The CPU entry points of the kernels that serve a queue of graphs. Each takes the arguments of
// its CUDA kernel, and repeats the budget on each slot for `seconds`.
#include <nanobind/stl/tuple.h>

#include <chrono>
#include <cmath>
#include <tuple>

#include "device/bindings.hpp"
#include "device/dispatch.hpp"
#include "device/threads.hpp"
#include "vcgpu/batches/backtracking.hpp"
#include "vcgpu/batches/cover_slot.hpp"

namespace vcgpu {
namespace {

using SlotShape = std::tuple<u64, u64, u32>;
using WarpSlotShape = std::tuple<u64, u64, u64, u64>;

// Words of a slot without and with counting, and limbs of a count.
template <int W, class Weight>
SlotShape shape_of_slot() {
  return {words_of<CoverSlot<W, Weight>>(false), words_of<CoverSlot<W, Weight>>(true), Count<W>::kLimbs};
}

// Words of a warp's slot without and with counting, of a slot that makes graphs, and of a family.
template <int W, class Weight>
WarpSlotShape shape_of_warp_slot() {
  using Slot = WarpSlot<W, Weight>;
  return {words_of<Slot>(false), words_of<Slot>(true), sizeof(Feed<(W + 1) / 2>) / 8, kFamilyWords};
}

#define VCGPU_PLAIN(W) \
  if (width == W && weight_words == 0) return VCGPU_SHAPE<W, Unit>();
#define VCGPU_WEIGHTED(W) \
  if (width == W && weight_words > 0) return weight_words == 1 ? VCGPU_SHAPE<W, i64>() : VCGPU_SHAPE<W, Long>();

SlotShape slot_shape(u32 width, u32 weight_words) {
#define VCGPU_SHAPE shape_of_slot
  VCGPU_EACH_WIDTH(VCGPU_PLAIN)
  VCGPU_EACH_WEIGHTED_WIDTH(VCGPU_WEIGHTED)
#undef VCGPU_SHAPE
  throw nb::value_error("no kernel has that width");
}

WarpSlotShape warp_slot_shape(u32 width, u32 weight_words) {
#define VCGPU_SHAPE shape_of_warp_slot
  VCGPU_EACH_WARP_WIDTH(VCGPU_PLAIN)
  VCGPU_EACH_WEIGHTED_WARP_WIDTH(VCGPU_WEIGHTED)
#undef VCGPU_SHAPE
  throw nb::value_error("no kernel has that width");
}

u64 backtracking_words(u32 width) {
#define VCGPU_CASE(W) \
  if (width == W) return sizeof(BacktrackingSlot<W>) / 8;
  VCGPU_EACH_BACKTRACKING_WIDTH(VCGPU_CASE)
  throw nb::value_error("no kernel has that width");
}

// What a slot has spent on its present graph, from one call to the next.
struct Stopwatch {
  double index;
  double seconds;
};

// A graph that has had over `seconds_each` is dropped, and counts as solved.
template <class Step>
void run_slots(const Queue& queue, u32 slots, double seconds, double seconds_each,
               const Array<double>& stopwatches, const Step& step) {
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  const auto deadline = Clock::now() + Seconds(seconds);
  nb::gil_scoped_release released;
  const auto charge = [&](u32 slot, Seconds spent) {
    auto& claim = *reinterpret_cast<Claim*>(queue.workspace + slot * queue.slot_words);
    auto& watch = reinterpret_cast<Stopwatch*>(stopwatches.data())[slot];
    const double index = double(queue.first_index + claim.row);
    watch = {index, watch.index == index ? watch.seconds + spent.count() : 0};
    if (claim.step == Claim::Step::idle || watch.seconds <= seconds_each) return;
    claim.move_on();
    fetch_add(queue.progress + kSolved, 1);
  };
  in_parallel(slots, [&](u32 thread, u32 threads) {
    for (u32 slot = thread; slot < slots; slot += threads) {
      for (auto before = Clock::now(); step(slot);) {
        const auto now = Clock::now();
        if (std::isfinite(seconds_each)) charge(slot, now - before);
        if (now >= deadline) break;
        before = now;
      }
    }
  });
}

void solve_graphs(u32 width, double seconds, double seconds_each, Array<double> stopwatches,
                  u32 model, u32 vertices, u64 seed, In64 table, u32 cuts,
                  u32 lowest, u32 most_edges, u32 pairings, u64 first_index, u32 graphs, u32 claim,
                  Out64 workspace, u64 slot_words, Out32 progress, u32 slots, u32 budget, u32 detail,
                  u32 weight_model, u32 weight_count, u64 weight_seed, In64 weight_table,
                  Out32 cover_size, Out32 backbone_size, Out64 count, Out32 degree, Out64 without,
                  Out32 members, Out32 finished, Out64 cover_weight) {
  const Recipe recipe = make_recipe(model, vertices, seed, table, cuts, lowest, most_edges, pairings);
  const BatchJob job{{recipe, first_index, graphs, claim, words(workspace), slot_words, progress.data()},
                     {WeightModel(weight_model), weight_count, weight_seed, words(weight_table)},
                     {detail, cover_size.data(), backbone_size.data(), words(count),
                     degree.data(), words(without), members.data(), finished.data(), words(cover_weight)}};
  const u64 weight_words = weight_table.shape(1) * (WeightModel(weight_model) != WeightModel::none);
  const auto work = weight_words ? kernels().weighted[weight_words - 1].work : kernels().work;
  run_slots(job.queue, slots, seconds, seconds_each, stopwatches,
            [&](u32 slot) { return work(width, job, slot, int(budget)); });
}

void backtrack_graphs(u32 width, double seconds, double seconds_each, Array<double> stopwatches,
                      u32 model, u32 vertices, u64 seed, In64 table,
                      u32 cuts, u32 lowest, u32 most_edges, u32 pairings, u64 first_index, u32 graphs,
                      u32 claim, Out64 workspace, u64 slot_words, Out32 progress, u32 slots,
                      u32 budget, u32 counting, u32 size_count, In32 sizes, In64 binomials,
                      Out32 edges, Out32 optimum, Out32 backbone_size, Out64 count, Out64 nodes) {
  const Recipe recipe = make_recipe(model, vertices, seed, table, cuts, lowest, most_edges, pairings);
  const SizesJob job{{recipe, first_index, graphs, claim, words(workspace), slot_words, progress.data()},
                     counting != 0, size_count, sizes.data(), words(binomials), edges.data(),
                     optimum.data(), backbone_size.data(), words(count), words(nodes)};
  run_slots(job.queue, slots, seconds, seconds_each, stopwatches,
            [&](u32 slot) { return kernels().backtrack(width, job, slot, int(budget)); });
}

}  // namespace

void bind_exact(nb::module_& m) {
  m.def("slot_shape", slot_shape);
  m.def("warp_slot_shape", warp_slot_shape);
  m.def("backtracking_words", backtracking_words);
  m.def("solve_graphs", solve_graphs);
  m.def("backtrack_graphs", backtrack_graphs);
}

}  // namespace vcgpu
