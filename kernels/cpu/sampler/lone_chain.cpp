// The CPU entry points of the sampler for a single replica. lone_chain.hpp says what a cell is.
#include <algorithm>

#include "device/dispatch.hpp"
#include "device/threads.hpp"
#include "layout_arrays.hpp"
#include "vcgpu/sampler/sweep.hpp"

namespace vcgpu {
namespace {

// Threads write all over each other's cells, which pays only once these outgrow a core's cache.
constexpr u32 kLeastShare = 1 << 18;

// Fills the cells from the spins, and gives the energy.
u32 fill_cells(const LayoutArrays& arrays, In32 spins, Array<u8> cells) {
  nb::gil_scoped_release released;
  u8* cell = cells.data();
  std::copy_n(spins.data(), spins.size(), cell);
  u32 energy = 0;
  for (u64 e = 0; e < arrays.tails.size(); ++e) {
    u8 &tail = cell[arrays.tails.data()[e]], &head = cell[arrays.heads.data()[e]];
    tail += 2 * (head & 1), head += 2 * (tail & 1), energy += tail & head & 1;
  }
  return energy;
}

// As run_sweeps with one word. The state is in `cells`, [2, N + padding], and `spins` is written
// at the end. `before` is the energy at the start.
void run_lone_sweeps(const LayoutArrays& even, const LayoutArrays& odd, Array<u8> cells, Out32 spins,
                     Out32 best, Out32 lowest, In32 odds, u32 stream, u64 seed, u64 first_sweep,
                     Out32 energy, u32 before, u32 wanted_threads) {
  const u32 n = u32(spins.shape(2));
  const KernelTable& run = kernels();
  const Word word{nullptr, odds.data(), seed, stream};
  Barrier barrier;
  u32 improved = 0;

  nb::gil_scoped_release released;
  in_parallel(std::clamp(n / kLeastShare, 1u, wanted_threads), [&](u32 member, u32 members) {
    const u64 begin = u64(n) * member / members, end = u64(n) * (member + 1) / members;
    const auto cells_of = [&](u64 which) { return cells.data() + which * cells.shape(1); };
    const auto write_spins = [&](u64 which, u32* out) {
      std::transform(cells_of(which) + begin, cells_of(which) + end, out + which * n + begin,
                     [](u8 cell) { return cell & 1; });
    };
    for (u64 s = 0; s < energy.shape(0); ++s) {
      const u64 sweep = first_sweep + s, which = sweep % 2;
      const LayoutArrays& arrays = which ? odd : even;
      const Layout layout = arrays.view();
      u8 *here = cells_of(which), *there = cells_of(1 - which);
      u32* energies = energy.data() + s * kReplicasPerWord;
      for (u32 colour = 0; 2 * colour < layout.side_count; ++colour) {
        const u32 shift = class_shift(layout, seed, sweep, colour);
        fetch_add(energies, run.swap_cells_in_class(layout, word, here, sweep, colour, shift, member, members));
        barrier.wait(members);
      }
      if (member == 0) {
        before = *energies += before + run.swap_cells_freely(layout, word, here, sweep, n, arrays.loose.data(),
                                                             u32(arrays.loose.size()), arrays.free_swaps);
        improved = update_records(energies, lowest.data() + which * kReplicasPerWord) & 1;
      }
      barrier.wait(members);
      if (improved) write_spins(which, best.data());
      std::transform(arrays.source.data() + begin, arrays.source.data() + end, there + begin,
                     [here](u32 slot) { return here[slot]; });
      barrier.wait(members);
    }
    write_spins(0, spins.data()), write_spins(1, spins.data());
  });
}

}  // namespace

void bind_lone_chain(nb::module_& m) {
  m.def("fill_cells", fill_cells);
  m.def("run_lone_sweeps", run_lone_sweeps);
}

}  // namespace vcgpu
