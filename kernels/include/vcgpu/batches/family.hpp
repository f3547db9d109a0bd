// Where the warps that hold parts of one search pool their results.
//
// A count may be split, and so may the size search that each of its parts is waiting for. All
// holders of a size search have the same count, and the last of them to end goes on with it.
//
// A record is touched only by atomic operations. The last part to end takes the totals, and
// leaves zeros behind for the next search.
#pragma once

#include "cover_slot.hpp"
#include "shared_best.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Weight>
class Family {
  using Set = Bits<W, u32>;
  using Number = typename Optima<Set>::Number;
  using Sizes = Oracle<W, Warp, Weight>;
  using Value = typename Sizes::Value;

 public:
  struct Record {
    u64 ways[Number::kLimbs];
    SharedBest<Value> best;
    u32 may_join[W];
    u32 may_stay_out[W];
    u32 count_parts;
    u32 size_parts;
  };
  static_assert(sizeof(Record) <= 8 * kFamilyWords, "the host allocates too little");

  VCGPU_INLINE Family(u64* records, WarpSlot<W, Weight>& slot) : records_(records), slot_(slot) {}

  // Call these two before the slot is copied.
  VCGPU_INLINE void add_count_part() {
    Warp::once([&] {
      atomicAdd(&record(slot_.count_family).count_parts, slot_.count_is_split ? 1u : 2u);
      slot_.count_is_split = true;
    });
  }

  // Of the `records`, one for each slot, at least one is free: this slot is in no family yet.
  VCGPU_INLINE void add_size_part(u32 first_record, u32 records) {
    Warp::once([&] {
      if (!slot_.size_is_split) {
        u32 index = first_record;
        while (atomicCAS(&record(index).size_parts, 0u, 1u)) {
          index = index + 1 == records ? 0 : index + 1;
        }
        slot_.size_family = index;
        slot_.size_is_split = true;
      }
      atomicAdd(&record(slot_.size_family).size_parts, 1u);
    });
  }

  // A set that one part has found bounds the search of all.
  VCGPU_INLINE void share_best(Sizes& sizes) {
    SharedBest<Value>& best = record(slot_.size_family).best;
    sizes.learn(Warp::ask<Value>([&] { return best.raise(larger<Value>(sizes.best(), 0)); }));
  }

  VCGPU_INLINE bool pool(Sizes& sizes) {
    if (!slot_.size_is_split) return true;
    share_best(sizes);
    Record& own = record(slot_.size_family);
    if (!leave(slot_.size_is_split, own.size_parts)) {
      Warp::once([&] { slot_.count_is_split = false; });
      return false;
    }
    sizes.learn(Warp::ask<Value>([&] { return own.best.take(); }));
    return true;
  }

  VCGPU_INLINE bool pool(CountSearch<W, Warp, Weight>& counter) {
    if (!slot_.count_is_split) return true;
    Record& own = record(slot_.count_family);
    Warp::once([&] { give(own, counter.found()); });
    if (!leave(slot_.count_is_split, own.count_parts)) return false;
    Warp::once([&] { take(own, counter.found()); });
    return true;
  }

 private:
  VCGPU_INLINE Record& record(u32 index) const {
    return *reinterpret_cast<Record*>(records_ + u64(index) * kFamilyWords);
  }

  // True for the last part.
  static VCGPU_INLINE bool leave(u32& is_split, u32& parts) {
    Warp::once([&] { is_split = false; });
    return Warp::ask([&] {
      __threadfence();
      const bool last = atomicSub(&parts, 1u) == 1;
      __threadfence();
      return last;
    });
  }

  static VCGPU_INLINE void give(Record& to, const Optima<Set>& found) {
    u64 carry = 0;
    for (int i = 0; i < Number::kLimbs; ++i) {
      const u64 added = found.ways.limb[i] + carry;
      carry = (added < carry) + (atomicAdd(to.ways + i, added) + added < added);
    }
    for (int i = 0; i < W; ++i) {
      atomicOr(to.may_join + i, found.may_join.word[i]);
      atomicOr(to.may_stay_out + i, found.may_stay_out.word[i]);
    }
  }

  static VCGPU_INLINE void take(Record& from, Optima<Set>& found) {
    for (int i = 0; i < Number::kLimbs; ++i) {
      found.ways.limb[i] = atomicExch(from.ways + i, 0ull);
    }
    for (int i = 0; i < W; ++i) {
      found.may_join.word[i] = atomicExch(from.may_join + i, 0u);
      found.may_stay_out.word[i] = atomicExch(from.may_stay_out + i, 0u);
    }
  }

  u64* records_;
  WarpSlot<W, Weight>& slot_;
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
