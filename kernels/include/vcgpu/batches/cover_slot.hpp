// The memory in which minimum covers are found: a CPU thread's, or a warp's.
#pragma once

#include "minimum_covers.hpp"
#include "queue.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// The generator's scratch follows it.
template <int W, class Weight>
struct CoverSlot {
  Feed<W, typename Oracle<W, Solo, Weight>::Graph> feed;
  MinimumCovers<W, Solo, Weight> search;
};

template <int W, class Weight>
struct WarpSlot {
  u32 busy;
  u32 row;
  u32 count_family;  // the slot that took the graph from the queue
  u32 count_is_split;
  u32 size_family;  // a record that was free when the present size search was split
  u32 size_is_split;
  typename Oracle<W, Warp, Weight>::Graph graph;
  MinimumCovers<W, Warp, Weight> search;
};

template <class Slot>
VCGPU_INLINE constexpr u64 words_of(bool counting) {
  return (sizeof(Slot) - (counting ? 0 : sizeof(Slot::search.counter)) + 7) / 8;
}

template <int W, class Weight>
struct WholeGraphs {
  const BatchJob& job;
  CoverSlot<W, Weight>& slot;

  VCGPU_INLINE void start() {
    slot.search.start(slot.feed.graph, job.queue.recipe.vertices, job.weights,
                      job.queue.first_index + slot.feed.row);
  }
  VCGPU_INLINE bool run(int& budget) {
    Unshared alone;
    return slot.search.run(slot.feed.graph, job.queue.recipe.vertices, job.out, slot.feed.row,
                           alone, budget) == Outcome::solved;
  }
};

template <int W, class Weight>
VCGPU_INLINE bool work(const BatchJob& job, u32 slot_index, int budget) {
  u64* memory = job.queue.workspace + slot_index * job.queue.slot_words;
  auto& slot = *reinterpret_cast<CoverSlot<W, Weight>*>(memory);
  u64* scratch = memory + words_of<CoverSlot<W, Weight>>(job.out.detail & kCount);
  return serve(job.queue, slot.feed, reinterpret_cast<u32*>(scratch),
               WholeGraphs<W, Weight>{job, slot}, budget);
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
