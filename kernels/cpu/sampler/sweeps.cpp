// The CPU entry points of the sampler.
#include <algorithm>
#include <array>

#include "device/dispatch.hpp"
#include "layout_arrays.hpp"
#include "vcgpu/sampler/census.hpp"
#include "vcgpu/sampler/weighing.hpp"

namespace vcgpu {
namespace {

struct Team {
  Barrier barrier;
  u32 improved;
  std::vector<std::array<DigitSums, kReplicasPerWord>> sums;  // by member
};

// Below this many vertices a thread, a stage is over before a barrier is passed.
constexpr u32 kLeastShare = 16384;
// Below this many edges, counting them is quicker than keeping a ledger.
constexpr u32 kLeastLedgered = 512;

bool suits_a_ledger(const LayoutArrays& arrays) {
  const Layout layout = arrays.view();
  const auto fits = [](const Side& side) {
    return side.rows <= kMostLedgered;
  };
  return arrays.tails.size() >= kLeastLedgered &&
         std::all_of(layout.sides, layout.sides + layout.side_count, fits);
}

// Updates every vertex of a word, and finds the energies: from those `before`, if there are any.
void update_word(const SweepArrays& job, u32 w, u64 sweep, const Member& member, bool soft,
                 const Readings* before, Readings& found) {
  const SamplerStages& run = kernels().sampler;
  const LayoutArrays& arrays = job.layout(w, sweep);
  const Layout layout = arrays.view();
  const Word word = job.word(w, sweep);
  u32* ledger = soft && before && suits_a_ledger(arrays) ? found.energy : nullptr;
  member.each_class(layout, job.gas(), sweep, [&](const ClassShare& share) {
    run.update_classes(layout, word, share, ledger);
  });
  if (job.weighted()) run.slide(word, {true, sweep, {}, member.index, member.count});
  if (member.index == 0 && arrays.free_swaps) {
    run.swap_freely(layout, word, arrays.swaps(sweep, job.vertices()), ledger);
  }
  for (u32 r = 0; member.index == 0 && ledger && r < kReplicasPerWord; ++r) {
    ledger[r] += before->energy[r];
  }
  member.wait();
  if (soft && !ledger) {
    const Range edges = member.part(arrays.tails.size());
    run.count_energy(word.spins, arrays.tails.data(), arrays.heads.data(), edges, found);
  }
}

// Adds up what the members have weighed, and gives the replicas that set a record.
u32 record_weights(Team& team, u32 members, const VertexTable& table, WeighedReadings& found,
                   u32* lowest) {
  u32 improved = 0;
  for (u32 r = 0; r < kReplicasPerWord; ++r) {
    DigitSums total{};
    for (u32 member = 0; member < members; ++member) {
      for (u32 d = 0; d < kWeightDigits; ++d) {
        total.of[d] += team.sums[member][r].of[d];
      }
    }
    improved |= u32(record_weight(total, table, found.energy[r], r, found, lowest)) << r;
  }
  return improved;
}

void finish_word(const SweepArrays& job, u32 w, u64 sweep, const Member& member, Team& team,
                 Readings& found, u32* visits) {
  const SamplerStages& run = kernels().sampler;
  const u32 n = job.vertices();
  const u32* spins = job.row(job.spins, w, sweep);
  const Range slots = member.part(n);
  if (job.gas()) run.count_uncovered(spins, slots, found);
  if (job.weighted()) {
    team.sums[member.index] = {};
    run.weigh(job.word(w, sweep), slots, reinterpret_cast<u64*>(team.sums[member.index].data()));
  }
  if (is_look(sweep)) run.count_differences(spins, slots, found);
  if (is_look(sweep) && visits) run.count_visits(spins, n, slots, visits);
  member.wait();
  if (member.index == 0) {
    u32* lowest = job.row(job.lowest, w, sweep);
    team.improved = job.weighted() ? record_weights(team, member.count, job.word(w, sweep).table,
                                                    static_cast<WeighedReadings&>(found), lowest)
                                   : update_records(job.gas(), n, found, lowest);
  }
  member.wait();
  if (team.improved) run.keep_best(spins, team.improved, slots, job.row(job.best, w, sweep));
  if (!job.gas()) {
    const u32* source = job.layout(w, sweep).source.data();
    run.carry_over(spins, source, slots, job.row(job.spins, w, sweep + 1));
  }
  member.wait();
}

// `readings` is [sweeps, words] of Readings or WeighedReadings, zeroed, and `before` is one such
// row or empty. `visits` is [words, kVisitGroups, N] or empty. Unless `soft`, no edge can be
// uncovered.
void run_sweeps(const SweepArrays& job, u64 first_sweep, bool soft, Out32 readings, In32 before,
                Out32 visits, u32 wanted_threads) {
  const u32 words = job.words();
  const u64 largest_team = std::max(1u, job.vertices() / kLeastShare);
  std::vector<Team> teams(std::min(words, wanted_threads));

  for (Team& team : teams) {
    team.sums.resize(job.weighted() ? wanted_threads : 0);
  }
  const u64 row = readings.shape(2);
  const auto sweep_word = [&](u32 w, Team& team, const Member& member) {
    const auto* last =
        before.size() ? reinterpret_cast<const Readings*>(before.data() + w * row) : nullptr;
    u32* seen = visits.size() ? visits.data() + u64(w) * kVisitGroups * job.vertices() : nullptr;
    for (u64 s = 0; s < readings.shape(0); ++s) {
      Readings& found = *reinterpret_cast<Readings*>(readings.data() + (s * words + w) * row);
      update_word(job, w, first_sweep + s, member, soft, last, found);
      finish_word(job, w, first_sweep + s, member, team, found, seen);
      last = &found;
    }
  };

  nb::gil_scoped_release released;
  in_parallel(u32(std::min<u64>(wanted_threads, words * largest_team)), [&](u32 thread, u32 all) {
    const u32 team_count = std::min(all, words);
    const u32 team = thread % team_count;
    const u32 members = (all - team + team_count - 1) / team_count;
    for (u32 w = team; w < words; w += team_count) {
      sweep_word(w, teams[team], {teams[team].barrier, thread / team_count, members});
    }
  });
}

// Word w trades the replicas in masks[w] with word w + distance. `spins` is [words, N].
void trade(Out32 spins, In32 masks, u32 distance) {
  const u64 n = spins.shape(1);
  nb::gil_scoped_release released;
  for (u64 w = 0; w < masks.size(); ++w) {
    if (const u32 mask = masks.data()[w]) {
      u32* word = spins.data() + w * n;
      kernels().sampler.trade_replicas(word, word + distance * n, mask, u32(n));
    }
  }
}

}  // namespace

void bind_sampler(nb::module_& m) {
  nb::class_<LayoutArrays>(m, "LayoutArrays")
      .def(nb::init<In32, In32, In32, In32, In32, In32, In32, u32>());
  nb::class_<SweepArrays>(m, "SweepArrays")
      .def(nb::init<std::vector<const LayoutArrays*>, Out32, Out32, Out32, In32, In32, u64>(),
           nb::keep_alive<1, 2>());
  m.def("run_sweeps", run_sweeps);
  m.def("trade_replicas", trade);
}

}  // namespace vcgpu
