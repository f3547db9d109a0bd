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
  const u32* odds;
  u64 seed;
  u32 stream;
};

constexpr u32 kReplicasPerWord = 32;
constexpr u32 kMostLedgered = 255;  // the largest degree with which ledger.hpp follows the energy
constexpr int kMostPlanes = 27;     // binary digits of a degree

// The parts of a word's `odds`, as odds.py writes them. A probability takes 64 words, of which the
// k-th is all ones if its k-th binary digit is set. First come exp(-2^b / T), for each plane b.
constexpr u32 kWishes = 64 * kMostPlanes;  // four probabilities, which heat_bath.hpp explains
constexpr u32 kWindow = kWishes + 64 * 4;  // the uncovered neighbours that the first one is for
constexpr u32 kInUse = kWindow + 1;        // a bit for each replica that exists
constexpr u32 kHard = kWindow + 2;         // whether T = 0
constexpr u32 kWholeWishes = kWindow + 4;  // the four again, each as its high and its low word
constexpr u32 kOddsPerWord = kWindow + 64;

// What is counted after a sweep of a word.
struct Readings {
  u32 energy[kReplicasPerWord];
  u32 uncovered[kReplicasPerWord];        // vertices; only where their number is free
  u32 differences[kReplicasPerWord / 2];  // between replicas 2k and 2k + 1; only at a look
};

// Overlaps and marginals change slowly, so they are looked at only after every fourth sweep.
constexpr u32 kSweepsPerLook = 4;
constexpr u32 kVisitGroups = 8;  // of four replicas, whose spread gives the error of a marginal

}  // namespace vcgpu
