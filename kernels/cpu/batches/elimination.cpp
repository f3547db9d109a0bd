// The entry point of the elimination, which runs on the CPU alone.
#include "elimination.hpp"

#include <memory>

#include "device/bindings.hpp"
#include "vcgpu/batches/queue.hpp"

namespace vcgpu {
namespace {

enum Outcome : u32 { kDone = 0, kNoSuchGraph = 1, kTooMuchWork = 2 };

struct Limits {
  double table_bytes, work;
  StopFlag stopped;
};

template <int W>
void store(const LeastEnergy<W>&, const SizesJob&, u64) {}

template <int W>
void store(const GroundStates<W>& states, const SizesJob& job, u64 cell) {
  job.backbone_size[cell] = job.queue.recipe.vertices - (states.ever_covered & states.ever_bare).size();
  states.count.store(job.count, cell);
}

template <int W, class Entry>
Outcome solve_range(const SizesJob& job, u32* scratch, const Limits& limits) {
  const Recipe& recipe = job.queue.recipe;
  const auto feed = std::make_unique<Feed<W>>();
  for (u64 row = 0; row < job.queue.graphs && !limits.stopped(); ++row) {
    const u64 index = job.queue.first_index + row;
    feed->generator.start(index);
    for (int budget; !feed->make(recipe, index, scratch, budget = 1 << 14);) {}
    if (feed->generator.failed()) return kNoSuchGraph;
    const Adjacency<W>& graph = feed->graph;
    const EliminationPlan<W> plan(graph, recipe.vertices, limits.table_bytes / sizeof(Entry), limits.work);
    if (plan.work > limits.work) return kTooMuchWork;
    const auto states = Elimination<W, Entry>(graph, recipe.vertices, plan).run(limits.stopped);
    job.edges[row] = states[0].energy;
    for (u32 column = 0; column < job.size_count; ++column) {
      const u64 cell = row * job.size_count + column;
      job.optimum[cell] = states[job.sizes[column]].energy;
      store(states[job.sizes[column]], job, cell);
    }
  }
  return kDone;
}

u32 eliminate_graphs(u32 width, u32 model, u32 vertices, u64 seed, In64 table, u32 cuts, u32 lowest,
                     u32 most_edges, u32 pairings, u64 first_index, u64 scratch_words, bool counting,
                     In32 sizes, Out32 edges, Out32 optimum, Out32 backbone_size, Out64 count,
                     double table_bytes, double most_work, In32 stop) {
  const Recipe recipe = make_recipe(model, vertices, seed, table, cuts, lowest, most_edges, pairings);
  const SizesJob job{{recipe, first_index, u32(edges.size()), 0, nullptr, 0, nullptr},
                     counting, u32(sizes.size()), sizes.data(), nullptr, edges.data(), optimum.data(),
                     backbone_size.data(), words(count), nullptr};
  const Limits limits{table_bytes, most_work, {stop.data()}};
  std::vector<u32> scratch(2 * scratch_words);
  nb::gil_scoped_release released;
#define VCGPU_CASE(W)                                                          \
  if (width == W) {                                                            \
    return counting ? solve_range<W, GroundStates<W>>(job, scratch.data(), limits) \
                    : solve_range<W, LeastEnergy<W>>(job, scratch.data(), limits); \
  }
  VCGPU_CASE(1) VCGPU_CASE(2) VCGPU_CASE(4) VCGPU_CASE(8)
  throw nb::value_error("no kernel has that width");
}

}  // namespace

void bind_elimination(nb::module_& m) { m.def("eliminate_graphs", eliminate_graphs); }

}  // namespace vcgpu
