// The graph and the spins, as a sweep reads them.
#pragma once

#include "vcgpu/device/portable.hpp"

namespace vcgpu {

// One half of a colour class. Its vertices fill consecutive slots, by falling degree, and row j
// lists the j-th neighbour of each that has one. So neighbouring threads read neighbouring words.
struct Side {
  u32 first_slot, slots, first_row, rows;
};

struct Layout {
  const Side* sides;  // class k has sides 2k and 2k + 1; the second is never the shorter
  u32 side_count;
  const u32* row_start;
  const u32* neighbours;
};

// The spins of 32 replicas at one temperature: bit r of a word is set if replica r leaves that
// slot's vertex uncovered.
struct Word {
  u32* spins;
  const u32* odds;  // odds[64 b + k] is all ones if binary digit k of exp(-2^b / T) is set
  u64 seed;
  u32 stream;
};

constexpr u32 kReplicasPerWord = 32;
constexpr u32 kMostLedgered =
    255;  // the largest degree with which ledger.hpp can follow the energy
constexpr u32 kOddsPerWord = 64 * 27;

}  // namespace vcgpu
