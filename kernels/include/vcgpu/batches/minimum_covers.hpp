// The minimum covers of one graph: their size, one of them, their number, backbone and marginals.
// With weights they are the lightest covers, and the size is that of the smallest of those.
#pragma once

#include "count_search.hpp"
#include "jobs.hpp"
#include "weight_draws.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

enum class Outcome { paused, solved, left_to_others };

// A search that is never split. family.hpp has the other kind.
struct Unshared {
  template <class Search>
  VCGPU_INLINE bool pool(Search&) {
    return true;
  }
};

// The counter is last, and its memory may be missing if only sizes are wanted.
template <int W, class Team, class Weight>
struct MinimumCovers {
  using Graph = typename Oracle<W, Team, Weight>::Graph;
  using Value = typename Oracle<W, Team, Weight>::Value;
  using Set = typename Graph::Set;
  enum class Step : u32 { size, member, count, vertex };

  Step step;
  Value largest;  // independent set
  Value total;    // of all weights
  Set present;    // the vertices of positive weight. The others are simply covered
  Set unfrozen;   // the vertices whose own counts are still to be found
  Set undecided;
  Set chosen;  // the members of one largest set, as far as they are known
  Oracle<W, Team, Weight> sizes;
  CountSearch<W, Team, Weight> counter;

  // `graph` has its edges, and is the graph `index` of its batch.
  VCGPU_INLINE void start(Graph& graph, u32 vertices, const WeightRecipe& weights,
                          [[maybe_unused]] u64 index) {
    Set all = Set::below(vertices);
    if constexpr (kHasWeights<Weight>) {
      weigh<Team>(weights, index, vertices, graph.weight);
      const Weight sum = total_of<Team>(graph.weight, vertices);
      Team::once([&]() VCGPU_LAMBDA { total = sum; });
      all = where<Team>(all, [&](u32 v) VCGPU_LAMBDA { return graph.weight[v] > 0; });
      rescale(graph, all, [](Weight own) VCGPU_LAMBDA { return (own << kSizeBits) + 1; });
    }
    sizes.maximise(all);
    Team::once([&]() VCGPU_LAMBDA {
      step = Step::size;
      present = all;
    });
  }

  VCGPU_INLINE bool seeks_a_size() const {
    return step <= Step::member;
  }

  // When a split search ends, `family.pool` is true for its last part, which then has the total.
  template <class Family>
  VCGPU_INLINE Outcome run(Graph& graph, u32 n, const CoverTables& out, u64 row, Family& family,
                           int& budget) {
    do {
      const bool sizing = seeks_a_size();
      if (sizing || counter.waits_for_oracle()) {
        if (!sizes.run(graph, budget)) break;
        if (!family.pool(sizes)) return Outcome::left_to_others;
      }
      if (sizing) {
        if (out.detail & kMembers && !choose_members(graph)) continue;
        Team::once([&]() VCGPU_LAMBDA { store_size(n, out, row); });
        if (!(out.detail & kCount)) return finish(out, row);
        if constexpr (kHasWeights<Weight>) {
          rescale(graph, present, [](Weight own) VCGPU_LAMBDA { return own >> kSizeBits; });
        }
        counter.start(n, present, largest);
      }
      if (!counter.run(graph, sizes, budget)) continue;
      if (!family.pool(counter)) return Outcome::left_to_others;
      Team::once([&]() VCGPU_LAMBDA { store_count(graph, n, out, row); });
      if (!(out.detail & kByVertex) || !unfrozen.any()) return finish(out, row);
      const int v = unfrozen.first();
      counter.start(n, present - graph.row[v] - Set::only(v), largest - worth(graph, Set::only(v)));
    } while (budget > 0);
    return Outcome::paused;
  }

  VCGPU_INLINE bool can_split_count() const {
    return !seeks_a_size() && counter.can_split();
  }
  VCGPU_INLINE bool can_split_sizes() const {
    return (seeks_a_size() || counter.waits_for_oracle()) && sizes.can_split();
  }

  // Hands part of the count, or else of the size search, to `other`. Its graph must be a copy.
  VCGPU_INLINE void split(bool of_count, MinimumCovers& other, Graph& others_graph) {
    Team::once([&]() VCGPU_LAMBDA {
      other.step = step;
      other.largest = largest;
      other.total = total;
      other.present = present;
      other.unfrozen = unfrozen;
      other.undecided = undecided;
      other.chosen = chosen;
    });
    other.sizes.copy(sizes);
    if (!seeks_a_size()) other.counter.copy(counter);
    if (!of_count) return sizes.split(other.sizes);
    other.sizes.abandon(others_graph);
    counter.split(other.counter, others_graph);
  }

 private:
  // Until the count begins, a weight's last bits count the vertex. So sizes break ties.
  static constexpr int kSizeBits = 10;

  template <class Scale>
  static VCGPU_INLINE void rescale(Graph& graph, const Set& set, const Scale& scale) {
    Team::sync();
    each_member<Team>(set, [&](u32 v) VCGPU_LAMBDA { graph.weight[v] = scale(graph.weight[v]); });
    Team::sync();
  }

  static VCGPU_INLINE Value worth(const Graph& graph, const Set& set) {
    if constexpr (kHasWeights<Weight>) {
      return sum_over(set, graph.weight);
    } else {
      return set.size();
    }
  }

  // Takes the loneliest vertex whenever a largest set remains within reach. That rests on exact
  // answers alone, so the set is the same however the searches went. False if it has asked one.
  VCGPU_CPU_OUTLINE bool choose_members(const Graph& graph) {
    bool answered = step == Step::member;
    const Value size = answered ? largest : sizes.best();
    Set rest = answered ? undecided : present;
    Set taken = answered ? chosen : Set{};
    Set others{};
    Set next{};
    while (rest.any()) {
      const int v = graph.loneliest(rest);
      next = Set::only(v);
      others = rest - graph.row[v] - next;
      if (!answered && worth(graph, graph.row[v] & rest) > worth(graph, next)) break;
      const bool joins = !answered || sizes.reached();
      if (joins) taken |= next;
      rest = joins ? others : rest - next;
      answered = false;
    }
    Team::once([&]() VCGPU_LAMBDA {
      step = Step::member;
      largest = size;
      undecided = rest;
      chosen = taken;
    });
    if (!rest.any()) return true;
    sizes.decide(others, size - worth(graph, taken | next));
    return false;
  }

  static VCGPU_INLINE void store_members(const Set& set, Members kind, u32 n,
                                         const CoverTables& out, u64 row) {
    const u32 words = (n + 31) / 32;
    if (out.detail & kMembers)
      set.store(out.members + (row * kKindsOfMembers + kind) * words, words);
  }

  static VCGPU_INLINE Outcome finish(const CoverTables& out, u64 row) {
    if (out.detail & kFinished && Team::leads()) out.finished[row] = 1;
    return Outcome::solved;
  }

  VCGPU_INLINE void store_size(u32 n, const CoverTables& out, u64 row) {
    if (step == Step::size) largest = sizes.best();
    if constexpr (kHasWeights<Weight>) {
      out.cover_size[row] = n - (int(largest) & ((1 << kSizeBits) - 1));
      largest = largest >> kSizeBits;
      reinterpret_cast<Weight*>(out.cover_weight)[row] = total - largest;
    } else {
      out.cover_size[row] = n - largest;
    }
    store_members(chosen, kInOneSet, n, out, row);
    step = Step::count;
  }

  VCGPU_CPU_MAY_OUTLINE void store_count(const Graph& graph, u32 n, const CoverTables& out,
                                         u64 row) {
    const Optima<Set>& found = counter.found();
    if (step == Step::vertex) return found.ways.store(out.without, row * n + unfrozen.pop());
    unfrozen = found.may_join & found.may_stay_out;
    out.backbone_size[row] = n - unfrozen.size();
    found.ways.store(out.count, row);
    store_members(found.may_join, kMayJoin, n, out, row);
    store_members(found.may_stay_out | (Set::below(n) - present), kMayStayOut, n, out, row);
    step = Step::vertex;
    for (u32 v = 0; out.detail & kByVertex && v < n; ++v) {
      out.degree[row * n + v] = graph.row[v].size();
      (found.may_join.has(v) ? found.ways : decltype(found.ways){}).store(out.without, row * n + v);
    }
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
