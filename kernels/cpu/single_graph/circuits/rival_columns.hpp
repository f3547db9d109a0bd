// The blocked slots of many states, a column of bits for each slot. So one state is set against 128
// others at a time.
#pragma once

#include <vector>

#include "frontier.hpp"

namespace vcgpu {

class RivalColumns {
 public:
  static constexpr u32 kGroup = 128;

  void add(Slots blocked) {
    if (size_ % kGroup == 0) groups_.emplace_back();
    for (u32 half : {0, 64}) {
      for (u64 rest = blocked >> half; rest; rest &= rest - 1) {
        groups_.back().columns[half + lowest_bit(rest)][size_ / 64 % 2] |= u64(1) << size_ % 64;
      }
    }
    ++size_;
  }

  // A bit for each rival of that group which blocks at most `most` of the listed slots.
  Slots blocking_few(u32 group, const u8* first, const u8* last, u32 most) const {
    const Bits* columns = groups_[group].columns;
    const Bits many = most == 0   ? over<0>(columns, first, last)
                      : most == 1 ? over<1>(columns, first, last)
                      : most == 2 ? over<2>(columns, first, last)
                      : most == 3 ? over<3>(columns, first, last)
                      : most <= 5 ? over<5>(columns, first, last)
                      : most <= 8 ? over<8>(columns, first, last)
                                  : Bits{};
    const u32 absent = (group + 1) * kGroup - std::min(size_, (group + 1) * kGroup);
    return ~(Slots(many[1]) << 64 | many[0]) & ~Slots(0) >> absent;
  }

 private:
  typedef u64 Bits __attribute__((vector_size(16)));

  struct alignas(16) Group {
    Bits columns[128] = {};
  };

  template <int Most>
  static Bits over(const Bits* columns, const u8* slot, const u8* last) {
    Bits more_than[Most + 1] = {};
    for (; slot < last; ++slot) {
      const Bits column = columns[*slot];
#pragma GCC unroll 8
      for (int k = Most; k > 0; --k) {
        more_than[k] |= more_than[k - 1] & column;
      }
      more_than[0] |= column;
    }
    return more_than[Most];
  }

  std::vector<Group> groups_;
  u32 size_ = 0;
};

}  // namespace vcgpu
