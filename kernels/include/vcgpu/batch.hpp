// A slot takes graphs from a shared queue, makes each and solves it. It is a CPU thread or a GPU
// thread, and keeps all its state in the workspace, so the next call continues an unfinished graph.
#pragma once

#include "count_search.hpp"
#include "generator.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
struct Slot {
  enum class Step : u32 { idle = 0, generate, size, count };

  Step step;
  u32 row, end_row;  // the claimed graphs that are not yet solved
  Generator generator;
  Adjacency<W> graph;
  SizeSearch<W> sizes;
};

// A slot's memory holds a Slot, then a CountSearch if it counts, then the generator's scratch.
template <int W>
struct SlotWords {
  static constexpr u64 size_only = sizeof(Slot<W>) / 8;
  static constexpr u64 counting = size_only + sizeof(CountSearch<W>) / 8;
};

template <int W>
VCGPU_INLINE bool make_graph(const BatchJob& job, Slot<W>& slot, u32* scratch, int& budget) {
  const u32 n = job.recipe.vertices;
  if (job.recipe.model == Model::given) {
    const u64* rows = job.recipe.table + (job.first_index + slot.row) * n * W;
    for (u32 v = 0; v < n; ++v) {
      VCGPU_EACH_WORD slot.graph.row[v].word[i] = rows[v * W + i];
    }
    return true;
  }
  if (!slot.generator.run(job.recipe, slot.graph, scratch, budget)) return false;
  if (slot.generator.failed()) {
    fetch_add(job.progress + kUnrealisable, 1);
    slot.graph.clear(n);
  } else if (slot.generator.complemented()) {
    slot.graph.complement(n);
  }
  return true;
}

// Works for about `budget` search nodes. False if the slot is idle and the queue is empty.
template <int W>
VCGPU_INLINE bool work(const BatchJob& job, u32 slot_index, int budget) {
  using Step = typename Slot<W>::Step;
  u64* memory = job.workspace + slot_index * job.slot_words;
  Slot<W>& slot = *reinterpret_cast<Slot<W>*>(memory);
  auto* counter = reinterpret_cast<CountSearch<W>*>(memory + SlotWords<W>::size_only);
  u32* scratch = reinterpret_cast<u32*>(
      memory + (job.counting ? u64(SlotWords<W>::counting) : u64(SlotWords<W>::size_only)));
  const int n = job.recipe.vertices;
  u32 solved = 0;
  bool busy = true;

  while (budget > 0) {
    if (slot.step == Step::idle) {
      if (slot.row == slot.end_row) {
        const u32 row = fetch_add(job.progress + kClaimed, job.claim);
        busy = row < job.graphs;
        if (!busy) {
          fetch_add(job.progress + kClaimed, 0u - job.claim);  // or idle slots would wrap it round
          break;
        }
        slot.row = row, slot.end_row = smaller(row + job.claim, job.graphs);
      }
      slot.generator.start(job.first_index + slot.row);
      slot.step = Step::generate;
    }
    if (slot.step == Step::generate) {
      if (!make_graph(job, slot, scratch, budget)) break;
      slot.sizes.maximise(Bits<W>::below(n));
      slot.step = Step::size;
    }
    if (slot.step == Step::size) {
      if (!slot.sizes.run(slot.graph, budget)) break;
      job.cover_size[slot.row] = n - slot.sizes.best();
      if (job.counting) counter->start(n, slot.sizes.best());
      slot.step = Step::count;
    }
    if (job.counting) {
      if (!counter->run(slot.graph, slot.sizes, budget)) break;
      job.backbone_size[slot.row] = n - counter->free_vertices();
      for (int i = 0; i < Count<W>::kLimbs; ++i) {
        job.count[u64(slot.row) * Count<W>::kLimbs + i] = counter->count().limb[i];
      }
    }
    ++slot.row, ++solved;
    slot.step = Step::idle;
  }
  if (solved) fetch_add(job.progress + kSolved, solved);
  return busy;
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
