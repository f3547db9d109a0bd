// The minimum covers of each graph in a queue: their size, number, backbone and magnetisations.
#pragma once

#include "count_search.hpp"
#include "queue.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
struct Slot {
  enum class Step : u32 { size, count, vertex };

  Feed<W> feed;
  SizeSearch<W> sizes;
  Bits<W> unfrozen;  // the vertices whose own counts are still to be found
  Step step;
};

// A slot's memory holds a Slot, then a CountSearch if it counts, then the generator's scratch.
template <int W>
struct SlotWords {
  static constexpr u64 size_only = sizeof(Slot<W>) / 8;
  static constexpr u64 counting = size_only + sizeof(CountSearch<W>) / 8;
};

template <int W>
struct MinimumCovers {
  using Set = Bits<W>;
  using Step = typename Slot<W>::Step;

  const BatchJob& job;
  Slot<W>& slot;
  CountSearch<W>* counter;

  VCGPU_INLINE void start() {
    slot.sizes.maximise(Set::below(job.queue.recipe.vertices));
    slot.step = Step::size;
  }

  // Out of line, or a GPU holds the generator's values in registers throughout the searches.
  VCGPU_OUTLINE bool run(int& budget) {
    const u64 n = job.queue.recipe.vertices, row = slot.feed.row;
    Adjacency<W>& graph = slot.feed.graph;
    if (slot.step == Step::size) {
      if (!slot.sizes.run(graph, budget)) return false;
      job.cover_size[row] = n - slot.sizes.best();
      if (job.detail == Detail::size) return true;
      counter->start(n, Set::below(n), slot.sizes.best());
      slot.step = Step::count;
    }
    while (counter->run(graph, slot.sizes, budget)) {
      if (slot.step == Step::count) {
        slot.unfrozen = counter->may_join() & counter->may_stay_out();
        job.backbone_size[row] = n - slot.unfrozen.size();
        counter->count().store(job.count, row);
        if (job.detail == Detail::count) return true;
        for (u32 v = 0; v < n; ++v) {
          job.degree[row * n + v] = graph.row[v].size();
          (counter->may_join().has(v) ? counter->count() : Count<W>{}).store(job.without, row * n + v);
        }
        slot.step = Step::vertex;
      } else {
        counter->count().store(job.without, row * n + slot.unfrozen.pop());
      }
      if (!slot.unfrozen.any()) return true;
      const int v = slot.unfrozen.first();
      counter->start(n, Set::below(n) - graph.row[v] - Set::only(v), n - job.cover_size[row] - 1);
    }
    return false;
  }
};

template <int W>
VCGPU_INLINE bool work(const BatchJob& job, u32 slot_index, int budget) {
  u64* memory = job.queue.workspace + slot_index * job.queue.slot_words;
  Slot<W>& slot = *reinterpret_cast<Slot<W>*>(memory);
  auto* counter = reinterpret_cast<CountSearch<W>*>(memory + SlotWords<W>::size_only);
  memory += job.detail == Detail::size ? u64(SlotWords<W>::size_only) : u64(SlotWords<W>::counting);
  u32* scratch = reinterpret_cast<u32*>(memory);
  return serve(job.queue, slot.feed, scratch, MinimumCovers<W>{job, slot, counter}, budget);
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
