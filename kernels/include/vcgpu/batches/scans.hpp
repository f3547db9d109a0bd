// Loops over a set of vertices. A thread alone visits them in turn, and a warp side by side.
#pragma once

#include "bits.hpp"
#include "vcgpu/device/team.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// Each member goes to one lane, in any order.
template <class Team, int W, class Word, class Visit>
VCGPU_INLINE void each_member(Bits<W, Word> set, const Visit& visit) {
  if constexpr (kLoopsOverWords<W>) {
    VCGPU_ROLLED
    for (int i = 0; i < W; ++i) {
      for (u64 rest = set.word[i]; rest; rest &= rest - 1) {
        visit(64 * i + lowest_bit(rest));
      }
    }
  } else if constexpr (Team::kLanes == 1) {
    while (set.any())
      visit(set.pop());
  } else {
    if constexpr (W == 1) {
      if (set.has(Team::lane())) visit(Team::lane());
      return;
    }
    Bits<1, u32> own{};
    VCGPU_EACH_WORD own.word[0] |= (set.word[i] >> Team::lane() & 1) << i;
    while (own.any())
      visit(32 * own.pop() + Team::lane());
  }
}

// The members that pass a test.
template <class Team, int W, class Word, class Test>
VCGPU_INLINE Bits<W, Word> where(const Bits<W, Word>& set, const Test& test) {
  Bits<W, Word> found{};
  if constexpr (kLoopsOverWords<W>) {
    each_member<Team>(set, [&](u32 v) VCGPU_LAMBDA {
      if (test(v)) found.word[v / 64] |= u64(1) << v % 64;
    });
  } else if constexpr (Team::kLanes == 1) {
    each_member<Team>(set, [&](u32 v) VCGPU_LAMBDA {
      if (test(v)) found |= found.only(v);
    });
  } else {
    u32 passed = 0;
    each_member<Team>(set, [&](u32 v) VCGPU_LAMBDA { passed |= u32(test(v)) << v / 32; });
    VCGPU_EACH_WORD found.word[i] = Team::vote(passed >> i & 1);
  }
  return found;
}

// In a wider set a warp visits only the members, which saves loads and registers.
constexpr int kMostWordsScannedWhole = 3;

// The same for a test so short that a branch would cost more. A warp may try every vertex.
template <class Team, int W, class Word, class Test>
VCGPU_INLINE Bits<W, Word> where_short(const Bits<W, Word>& set, const Test& test) {
  Bits<W, Word> found{};
  if constexpr (Team::kLanes == 1) {
    const auto scan = [&](int i) VCGPU_LAMBDA {
      u64 passed = 0;
      for (u64 rest = set.word[i]; rest; rest &= rest - 1) {
        passed |= rest & (0 - rest) & (0 - u64(test(64 * i + lowest_bit(rest))));
      }
      found.word[i] = passed;
    };
    if constexpr (kLoopsOverWords<W>) {
      VCGPU_ROLLED
      for (int i = 0; i < W; ++i) {
        scan(i);
      }
    } else {
      VCGPU_EACH_WORD scan(i);
    }
  } else if constexpr (W > kMostWordsScannedWhole) {
    found = where<Team>(set, test);
  } else {
    VCGPU_EACH_WORD found.word[i] = Team::vote(test(32 * i + Team::lane())) & set.word[i];
  }
  return found;
}

// A member that passes, or -1. It is taken out of the set, with any that were seen to fail.
template <class Team, int W, class Word, class Test>
VCGPU_INLINE int take_passing(Bits<W, Word>& set, const Test& test) {
  if constexpr (Team::kLanes > 1) set = where<Team>(set, test);
  while (set.any()) {
    const int v = set.pop();
    if (Team::kLanes > 1 || test(v)) return v;
  }
  return -1;
}

// The highest rank of any member, or 0. No other vertex is ranked.
template <class Team, int W, class Word, class Rank>
VCGPU_INLINE u32 highest_of_members(const Bits<W, Word>& set, const Rank& rank) {
  u32 best = 0;
  each_member<Team>(set, [&](u32 v) VCGPU_LAMBDA { best = larger(best, rank(v)); });
  if constexpr (Team::kLanes > 1) best = Team::largest(best);
  return best;
}

// The same for a rank so short that a branch would cost more. A warp may rank every vertex.
template <class Team, int W, class Word, class Rank>
VCGPU_INLINE u32 highest(const Bits<W, Word>& set, const Rank& rank) {
  u32 best = 0;
  if constexpr (kLoopsOverWords<W>) {
    return highest_of_members<Team>(set, rank);
  } else if constexpr (Team::kLanes == 1) {
    VCGPU_EACH_WORD {
      for (u64 rest = set.word[i]; rest; rest &= rest - 1) {
        best = larger(best, rank(64 * i + lowest_bit(rest)));
      }
    }
  } else if constexpr (W > kMostWordsScannedWhole) {
    return highest_of_members<Team>(set, rank);
  } else {
    VCGPU_EACH_WORD {
      best = larger(best, rank(32 * i + Team::lane()) * (set.word[i] >> Team::lane() & 1));
    }
  }
  if constexpr (Team::kLanes > 1) best = Team::largest(best);
  return best;
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
