// A batch on a GPU: each warp takes graphs from the queue, and its lanes share the scans.
//
// When the queue is empty, a warp lists itself as idle. Once that list is long and some search has
// work to spare, the launch ends, and `share` copies parts of the searches into the idle slots. So
// the batch does not wait for its hardest graph.
#pragma once

#include "family.hpp"
#include "halves.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

constexpr u32 kWarpsInABlock = 4;  // as BLOCK in gpu.py

struct WarpQueue {
  u64* workspace;  // all zero before the first call
  u64 slot_words;
  u32* progress;  // indexed by Progress
  u32 slots;
  u32* lists;     // after a launch: the idle slots from the front, and the donors from the back
  u64* families;  // one for each slot

  template <int W, class Weight>
  VCGPU_INLINE WarpSlot<W, Weight>& slot(u32 index) const {
    return *reinterpret_cast<WarpSlot<W, Weight>*>(workspace + index * slot_words);
  }
};

// Rows of 64-bit words, as the generator stores them.
struct StoredGraphs {
  const u64* rows;
  u32 vertices;
  u32 graphs;
  u64 first_index;
  WeightRecipe weights;
};

template <int W, class Weight>
VCGPU_INLINE bool take_graph(const WarpQueue& queue, const StoredGraphs& stored, u32 index) {
  const u32 row = Warp::ask([&] { return claim(queue.progress, 1, stored.graphs); });
  if (row >= stored.graphs) return false;
  constexpr u32 kStride = (W + 1) / 2 * 2;
  const u32* rows =
      reinterpret_cast<const u32*>(stored.rows) + u64(row) * stored.vertices * kStride;
  WarpSlot<W, Weight>& slot = queue.slot<W, Weight>(index);
  Warp::once([&] {
    slot.busy = true;
    slot.row = row;
    slot.count_family = index;
  });
  for (u32 v = Warp::lane(); v < stored.vertices; v += Warp::kLanes) {
    VCGPU_EACH_WORD slot.graph.row[v].word[i] = rows[v * kStride + i];
  }
  slot.search.start(slot.graph, stored.vertices, stored.weights, stored.first_index + row);
  return true;
}

// Members and marginals are left to the search, and so is a size alone, which it finds sooner.
template <int W, class Weight>
VCGPU_INLINE bool counted_by_halves(const WarpSlot<W, Weight>& slot, u32 vertices,
                                    const CoverTables& out, int& budget) {
  if constexpr (W == 1 && !kHasWeights<Weight>) {
    __shared__ Halves::Subset lists[kWarpsInABlock][Halves::kRoom];
    if ((out.detail & ~kFinished) != kCount) return false;
    Warp::sync();
    Halves halves(slot.graph, vertices, lists[threadIdx.x / Warp::kLanes]);
    return halves.count(out, slot.row, budget);
  }
  return false;
}

// Not while others hold the same count, and wait with it for one size search.
template <int W, class Weight>
VCGPU_INLINE bool can_split_count(const WarpSlot<W, Weight>& slot) {
  return !slot.size_is_split && slot.search.can_split_count();
}

template <int W, class Weight>
VCGPU_INLINE bool can_donate(const WarpSlot<W, Weight>& slot) {
  return slot.busy && (can_split_count(slot) || slot.search.can_split_sizes());
}

// Works for about `budget` search nodes, or until `enough_idle` slots wait and there is work to
// give them. It looks at that, and at what its family has found, every `round` nodes.
template <int W, class Weight>
VCGPU_INLINE void work_as_warp(const WarpQueue& queue, const StoredGraphs& stored,
                               const CoverTables& out, u32 index, int budget, int round,
                               u32 enough_idle) {
  WarpSlot<W, Weight>& slot = queue.slot<W, Weight>(index);
  u32 solved = 0;
  bool donates = false;
  for (int left = round;;) {
    const bool fresh = !slot.busy;
    if (fresh && !take_graph<W, Weight>(queue, stored, index)) {
      if (Warp::leads()) queue.lists[fetch_add(queue.progress + kIdle, 1)] = index;
      break;
    }
    Family<W, Weight> family(queue.families, slot);
    if (slot.size_is_split) family.share_best(slot.search.sizes);
    const bool halved = fresh && counted_by_halves(slot, stored.vertices, out, left);
    const Outcome outcome =
        halved ? Outcome::solved
               : slot.search.run(slot.graph, stored.vertices, out, slot.row, family, left);
    if (outcome != Outcome::paused) {
      solved += outcome == Outcome::solved;
      Warp::once([&] { slot.busy = false; });
      if (!halved || left > 0) continue;
    }
    budget -= round - (halved ? left : 0);
    left = round;
    const auto count_of = [&](Progress kind) {
      return Warp::ask([&] { return fetch_add(queue.progress + kind, 0); });
    };
    const bool starved = budget > 0 && count_of(kIdle) >= enough_idle;
    if (budget > 0 && !starved) continue;
    donates = can_donate(slot);
    if (donates || !starved || count_of(kDonors) > 0) break;
  }
  if (!Warp::leads()) return;
  if (solved) fetch_add(queue.progress + kSolved, solved);
  if (donates) {
    queue.lists[queue.slots - 1 - fetch_add(queue.progress + kDonors, 1)] = index;
  }
}

// Deals the first `idle` slots of the list out among the donors.
template <int W, class Weight>
VCGPU_INLINE void share(const WarpQueue& queue, u32 donor, u32 donors, u32 idle) {
  const u32 index = queue.lists[queue.slots - 1 - donor];
  WarpSlot<W, Weight>& slot = queue.slot<W, Weight>(index);
  Family<W, Weight> family(queue.families, slot);
  for (u32 place = donor; place < idle; place += donors) {
    const bool of_count = can_split_count(slot);
    if (!of_count && !slot.search.can_split_sizes()) break;
    if (of_count) {
      family.add_count_part();
    } else {
      family.add_size_part(index, queue.slots);
    }
    WarpSlot<W, Weight>& other = queue.slot<W, Weight>(queue.lists[place]);
    Warp::once([&] {
      other.busy = true;
      other.row = slot.row;
      other.count_family = slot.count_family;
      other.count_is_split = slot.count_is_split;
      other.size_family = slot.size_family;
      other.size_is_split = slot.size_is_split;
    });
    Warp::copy(&other.graph, &slot.graph, 1);
    slot.search.split(of_count, other.search, other.graph);
  }
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
