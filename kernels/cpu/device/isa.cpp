// No standard header belongs here: its inline functions would be compiled for this instruction
// set, and the linker could hand them to a processor that lacks it.
#define VCGPU_VECTOR_LANES

#include "dispatch.hpp"
#include "vcgpu/batches/backtracking.hpp"
#include "vcgpu/batches/cover_slot.hpp"
#include "vcgpu/sampler/lone_chain.hpp"
#include "vcgpu/sampler/sweep.hpp"

namespace vcgpu {
namespace {

bool work_at_width(u32 width, const BatchJob& job, u32 slot, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return work<W>(job, slot, budget);
  VCGPU_EACH_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return false;
}

bool backtrack_at_width(u32 width, const SizesJob& job, u32 slot, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return backtrack<W>(job, slot, budget);
  VCGPU_EACH_BACKTRACKING_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return false;
}

template <int W>
int answer(const Question& question, int budget) {
  auto* graph = reinterpret_cast<Adjacency<W>*>(question.memory);
  auto* search = reinterpret_cast<SizeSearch<W>*>(graph + 1);
  if (question.alive) {
    Bits<W> alive;
    VCGPU_EACH_WORD alive.word[i] = question.alive[i];
    search->start(alive, question.known, question.enough);
  }
  search->learn(question.known);
  return search->run(*graph, budget) ? search->best() : -1;
}

int answer_at_width(u32 width, const Question& question, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return answer<W>(question, budget);
  VCGPU_EACH_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return 0;
}

template <int Most>
struct Planes {
  static constexpr int most = Most;
};

// Calls work(planes, ledger), with a ledger if there are energies to keep up.
template <class Work>
VCGPU_INLINE void with_ledger(u32* energy, const Work& work) {
  if (!energy) return work(Planes<kMostPlanes>{}, NoLedger{});
  Ledger ledger(energy);
  work(Planes<8>{}, ledger);
  ledger.settle();
}

// Calls work(rank, partner, n) for one member's pairs of a class, at most `most` at a time.
template <class Work>
VCGPU_INLINE void each_stretch(const Layout& layout, u32 colour, u32 shift, u32 member, u32 members,
                               u32 most, const Work& work) {
  const u32 pairs = layout.sides[2 * colour].slots, partners = layout.sides[2 * colour + 1].slots;
  // Later ranks have lower degrees, so alternate strips balance better than halves.
  const u32 strip = members == 1 ? pairs : 512;
  for (u32 begin = member * strip; begin < pairs; begin += members * strip) {
    for (u32 rank = begin, end = smaller(pairs, begin + strip), n; rank < end; rank += n) {
      const u32 partner = rank + shift - (rank + shift >= partners ? partners : 0);
      n = smaller(most, smaller(end - rank, partners - partner));
      work(rank, partner, n);
    }
  }
}

void swap_strips(const Layout& layout, const Word& word, u64 sweep, u32 colour, u32 shift, u32 member,
                 u32 members, u32* energy) {
  with_ledger(energy, [&](auto planes, auto&& ledger) {
    each_stretch(layout, colour, shift, member, members, kLanes, [&](u32 rank, u32 partner, u32 n) {
      const Run first{layout.sides[2 * colour], rank};
      const Run second{layout.sides[2 * colour + 1], partner};
      swap_in_class<decltype(planes)::most>(layout, word, sweep, first, second, n, ledger);
    });
  });
}

u32 swap_cell_strips(const Layout& layout, const Word& word, u8* cells, u64 sweep, u32 colour, u32 shift,
                     u32 member, u32 members) {
  Lanes change{};
  each_stretch(layout, colour, shift, member, members, 64, [&](u32 rank, u32 partner, u32 n) {
    if (members > 1) swap_cells_in_class<true>(layout, word, cells, sweep, colour, rank, partner, n, change);
    else swap_cells_in_class<false>(layout, word, cells, sweep, colour, rank, partner, n, change);
  });
  return LaneOps<Lanes>::sum(change);
}

u32 swap_cells_in_turn(const Layout& layout, const Word& word, u8* cells, u64 sweep, u32 vertices,
                       const u32* loose, u32 loose_count, u32 turns) {
  u32 change = 0;
  for (u32 turn = 0; turn < turns; ++turn) {
    const FreePair pair = free_pair(word, sweep, vertices, loose, loose_count, turn);
    swap_cells_freely(layout, word, cells, sweep, pair, change);
  }
  return change;
}

void swap_in_turn(const Layout& layout, const Word& word, u64 sweep, u32 vertices, const u32* loose,
                  u32 loose_count, u32 turns, u32* energy) {
  with_ledger(energy, [&](auto planes, auto&& ledger) {
    for (u32 turn = 0; turn < turns; ++turn) {
      swap_freely<decltype(planes)::most>(layout, word, sweep, vertices, loose, loose_count, turn, ledger);
    }
  });
}

void count_range(const u32* spins, const u32* tails, const u32* heads, u32 begin, u32 end,
                 u32* energy) {
  constexpr u32 kSpan = kMostEdgeLoads * kLanes;
  for (u32 e = begin; e < end; e += kSpan) {
    count_uncovered(spins, tails, heads, e, kLanes, smaller(end, e + kSpan), energy);
  }
}

void carry_range(const u32* spins, u32 improved, const u32* source, u32 begin, u32 end, u32* best,
                 u32* next) {
  for (u32 slot = begin; slot < end; slot += kLanes) {
    carry_over(spins, improved, source, slot, smaller(kLanes, end - slot), best, next);
  }
}

void trade_range(u32* a, u32* b, u32 mask, u32 vertices) {
  for (u32 slot = 0; slot < vertices; slot += kLanes) {
    trade_replicas(a, b, mask, slot, smaller(kLanes, vertices - slot));
  }
}

}  // namespace

const KernelTable VCGPU_TABLE = {VCGPU_ISA_NAME, work_at_width, backtrack_at_width, answer_at_width,
                                 swap_strips,    swap_in_turn,  swap_cell_strips,   swap_cells_in_turn,
                                 count_range,    carry_range,   trade_range};

}  // namespace vcgpu
