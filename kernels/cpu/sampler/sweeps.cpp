// The CPU entry points of the sampler.
#include <algorithm>

#include "device/dispatch.hpp"
#include "device/threads.hpp"
#include "layout_arrays.hpp"
#include "vcgpu/sampler/sweep.hpp"

namespace vcgpu {
namespace {

// Threads that share one word. Each takes a part of every stage.
struct Team {
  Barrier barrier;
  u32 improved;
};

// Below this many vertices a thread, a stage is over before a barrier is passed.
constexpr u32 kLeastShare = 16384;
// Below this many vertices, counting the edges is quicker than settling a ledger for each class.
constexpr u32 kLeastLedgered = 2048;

// Array shapes: spins and best [2, words, N]; lowest [2, words, 32]; odds [words, kOddsPerWord];
// energy [sweeps, words, 32], zeroed. Sweep s uses layout s % 2.
// `before` has the energies at the start, [words, 32], or is empty if they are not known.
void run_sweeps(const LayoutArrays& even, const LayoutArrays& odd, Out32 spins, Out32 best,
                Out32 lowest, In32 odds, In32 streams, u64 seed, u64 first_sweep,
                Out32 energy, In32 before, u32 wanted_threads) {
  const u32 words = u32(spins.shape(1)), n = u32(spins.shape(2));
  const KernelTable& run = kernels();
  const u32 largest_team = std::max(1u, n / kLeastShare);
  std::vector<Team> teams(words);
  bool ledger = n >= kLeastLedgered;
  for (u32 side = 0; side < even.view().side_count; ++side) ledger &= even.view().sides[side].rows <= kMostLedgered;

  const auto sweep_word = [&](u32 w, u64 s, Team& team, u32 member, u32 members) {
    const u64 sweep = first_sweep + s, here = sweep % 2 * words + w, there = (1 - sweep % 2) * words + w;
    const LayoutArrays& arrays = sweep % 2 ? odd : even;
    const Layout layout = arrays.view();
    const Word word{spins.data() + here * n, odds.data() + u64(w) * kOddsPerWord, seed, streams.data()[w]};
    u32* energies = energy.data() + (s * words + w) * kReplicasPerWord;
    const auto cut = [&](u64 total, u32 part) { return u32(total * (member + part) / members); };

    const bool followed = ledger && (s > 0 || before.size() > 0);
    if (followed && member == 0) {
      const u32* last = s > 0 ? energies - words * kReplicasPerWord : before.data() + w * kReplicasPerWord;
      for (u32 r = 0; r < kReplicasPerWord; ++r) fetch_add(energies + r, last[r]);
    }
    for (u32 colour = 0; 2 * colour < layout.side_count; ++colour) {
      const u32 shift = class_shift(layout, seed, sweep, colour);
      run.swap_in_class(layout, word, sweep, colour, shift, member, members, followed ? energies : nullptr);
      team.barrier.wait(members);
    }
    if (member == 0) {
      run.swap_freely(layout, word, sweep, n, arrays.loose.data(), u32(arrays.loose.size()),
                      arrays.free_swaps, followed ? energies : nullptr);
    }
    if (const u64 edges = arrays.tails.size(); !followed) {
      team.barrier.wait(members);
      run.count_uncovered(word.spins, arrays.tails.data(), arrays.heads.data(), cut(edges, 0),
                          cut(edges, 1), energies);
      team.barrier.wait(members);
    }
    if (member == 0) team.improved = update_records(energies, lowest.data() + here * kReplicasPerWord);
    team.barrier.wait(members);
    run.carry_over(word.spins, team.improved, arrays.source.data(), cut(n, 0), cut(n, 1),
                   best.data() + here * n, spins.data() + there * n);
    team.barrier.wait(members);
  };

  nb::gil_scoped_release released;
  in_parallel(u32(std::min<u64>(wanted_threads, u64(words) * largest_team)), [&](u32 thread, u32 threads) {
    const u32 team_count = std::min(threads, words), team = thread % team_count;
    const u32 member = thread / team_count, members = (threads - team + team_count - 1) / team_count;
    for (u32 w = team; w < words; w += team_count) {
      for (u64 s = 0; s < energy.shape(0); ++s) sweep_word(w, s, teams[team], member, members);
    }
  });
}

// Word w trades the replicas in masks[w] with word w + distance. `spins` is [words, N].
void trade(Out32 spins, In32 masks, u32 distance) {
  const u64 n = spins.shape(1);
  nb::gil_scoped_release released;
  for (u64 w = 0; w < masks.size(); ++w) {
    if (const u32 mask = masks.data()[w]) {
      kernels().trade_replicas(spins.data() + w * n, spins.data() + (w + distance) * n, mask, u32(n));
    }
  }
}

}  // namespace

void bind_sampler(nb::module_& m) {
  nb::class_<LayoutArrays>(m, "LayoutArrays")
      .def(nb::init<In32, In32, In32, In32, In32, In32, In32, u32>());
  m.def("run_sweeps", run_sweeps);
  m.def("trade_replicas", trade);
}

}  // namespace vcgpu
