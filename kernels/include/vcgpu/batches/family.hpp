// Where the warps that hold parts of one search pool their results.
//
// It is touched only by atomic operations. The last part to end takes the totals, and leaves
// zeros behind for the graph's next search.
#pragma once

#include "cover_slot.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
class Family {
  using Set = Bits<W, u32>;
  using Number = typename Optima<Set>::Number;

 public:
  struct Record {
    u64 ways[Number::kLimbs];
    u32 may_join[W];
    u32 may_stay_out[W];
    u32 parts;
    u32 best;
  };
  static_assert(sizeof(Record) <= 8 * kFamilyWords, "the host allocates too little");

  VCGPU_INLINE Family(u64* records, WarpSlot<W>& slot)
      : record_(*reinterpret_cast<Record*>(records + u64(slot.family) * kFamilyWords)),
        slot_(slot) {}

  // Call before the slot is copied.
  VCGPU_INLINE void add_part() {
    Warp::once([&] {
      atomicAdd(&record_.parts, slot_.split ? 1u : 2u);
      slot_.split = true;
    });
  }

  // A set that one part has found bounds the search of all.
  VCGPU_INLINE void share_best(SizeSearch<W, Warp>& sizes) {
    sizes.learn(Warp::ask([&] { return atomicMax(&record_.best, u32(larger(sizes.best(), 0))); }));
  }

  VCGPU_INLINE bool pool(SizeSearch<W, Warp>& sizes) {
    if (!slot_.split) return true;
    share_best(sizes);
    if (!leave()) return false;
    sizes.learn(Warp::ask([&] { return atomicExch(&record_.best, 0u); }));
    return true;
  }

  VCGPU_INLINE bool pool(CountSearch<W, Warp>& counter) {
    if (!slot_.split) return true;
    Warp::once([&] { give(counter.found()); });
    if (!leave()) return false;
    Warp::once([&] { take(counter.found()); });
    return true;
  }

 private:
  // True for the last part.
  VCGPU_INLINE bool leave() {
    Warp::once([&] { slot_.split = false; });
    return Warp::ask([&] {
      __threadfence();
      const bool last = atomicSub(&record_.parts, 1u) == 1;
      __threadfence();
      return last;
    });
  }

  VCGPU_INLINE void give(const Optima<Set>& found) {
    u64 carry = 0;
    for (int i = 0; i < Number::kLimbs; ++i) {
      const u64 added = found.ways.limb[i] + carry;
      carry = (added < carry) + (atomicAdd(record_.ways + i, added) + added < added);
    }
    for (int i = 0; i < W; ++i) {
      atomicOr(record_.may_join + i, found.may_join.word[i]);
      atomicOr(record_.may_stay_out + i, found.may_stay_out.word[i]);
    }
  }

  VCGPU_INLINE void take(Optima<Set>& found) {
    for (int i = 0; i < Number::kLimbs; ++i) {
      found.ways.limb[i] = atomicExch(record_.ways + i, 0ull);
    }
    for (int i = 0; i < W; ++i) {
      found.may_join.word[i] = atomicExch(record_.may_join + i, 0u);
      found.may_stay_out.word[i] = atomicExch(record_.may_stay_out + i, 0u);
    }
  }

  Record& record_;
  WarpSlot<W>& slot_;
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
