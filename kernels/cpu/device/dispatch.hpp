// The kernels of one instruction set. isa.cpp is compiled once for each, and defines its table.
#pragma once

#include "vcgpu/batches/jobs.hpp"
#include "vcgpu/sampler/layout.hpp"

namespace vcgpu {

#define VCGPU_EACH_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6) X(8)
#define VCGPU_EACH_WARP_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6) X(8) X(10) X(12) X(16)
#define VCGPU_EACH_BACKTRACKING_WIDTH(X) X(1) X(2) X(4)

// The stages of sweep.hpp take ranges here, so that the loops are compiled with them.
// The swaps add their changes to `energy`, unless it is null.
struct KernelTable {
  const char* name;
  bool (*work)(u32 width, const BatchJob&, u32 slot, int budget);
  bool (*backtrack)(u32 width, const SizesJob&, u32 slot, int budget);
  int (*answer)(u32 width, const Question&, int budget);  // negative until it is complete
  void (*swap_in_class)(const Layout&, const Word&, u64 sweep, u32 colour, u32 shift, u32 member,
                        u32 members, u32* energy);
  void (*swap_freely)(const Layout&, const Word&, u64 sweep, u32 vertices, const u32* loose,
                      u32 loose_count, u32 turns, u32* energy);
  // For a single replica. These give the change of energy.
  u32 (*swap_cells_in_class)(const Layout&, const Word&, u8* cells, u64 sweep, u32 colour, u32 shift,
                             u32 member, u32 members);
  u32 (*swap_cells_freely)(const Layout&, const Word&, u8* cells, u64 sweep, u32 vertices,
                           const u32* loose, u32 loose_count, u32 turns);
  void (*count_uncovered)(const u32* spins, const u32* tails, const u32* heads, u32 begin, u32 end,
                          u32* energy);
  void (*carry_over)(const u32* spins, u32 improved, const u32* source, u32 begin, u32 end,
                     u32* best, u32* next);
  void (*trade_replicas)(u32* a, u32* b, u32 mask, u32 vertices);
};

extern const KernelTable kernels_baseline, kernels_avx2, kernels_avx512;

const KernelTable& kernels();

}  // namespace vcgpu
