// The CPU entry point of the batch solver.
#include <nanobind/stl/tuple.h>

#include <chrono>
#include <tuple>

#include "bindings.hpp"
#include "dispatch.hpp"
#include "threads.hpp"
#include "vcgpu/batch.hpp"

namespace vcgpu {
namespace {

// Words of a slot without and with counting, and limbs of a count.
std::tuple<u64, u64, u32> slot_shape(u32 width) {
#define VCGPU_CASE(W) \
  if (width == W) return {SlotWords<W>::size_only, SlotWords<W>::counting, Count<W>::kLimbs};
  VCGPU_EACH_WIDTH(VCGPU_CASE)
  throw nb::value_error("no kernel has that width");
}

// Takes the arguments of the CUDA kernel, and repeats its budget on each slot for `seconds`.
void solve_graphs(u32 width, double seconds, u32 model, u32 vertices, u64 seed, In64 table, u32 cuts,
                  u32 lowest, u32 most_edges, u32 pairings, u64 first_index, u32 graphs, u32 claim,
                  u32 counting, Out64 workspace, u64 slot_words, u32 slots, u32 budget,
                  Out32 progress, Out32 cover_size, Out32 backbone_size, Out64 count) {
  const BatchJob job{make_recipe(model, vertices, seed, table, cuts, lowest, most_edges, pairings),
                     first_index, graphs, claim, counting != 0,
                     reinterpret_cast<u64*>(workspace.data()), slot_words, progress.data(),
                     cover_size.data(), backbone_size.data(), reinterpret_cast<u64*>(count.data())};
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + std::chrono::duration<double>(seconds);
  nb::gil_scoped_release released;
  in_parallel(slots, [&](u32 thread, u32 threads) {
    for (u32 slot = thread; slot < slots; slot += threads) {
      while (kernels().work(width, job, slot, int(budget)) && Clock::now() < deadline) {}
    }
  });
}

}  // namespace

void bind_exact(nb::module_& m) {
  m.def("slot_shape", slot_shape);
  m.def("solve_graphs", solve_graphs);
}

}  // namespace vcgpu
