// The minimum covers of one graph: their size, number, backbone and magnetisations.
#pragma once

#include "count_search.hpp"
#include "jobs.hpp"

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
template <int W, class Team = Solo>
struct MinimumCovers {
  using Graph = Adjacency<W, Team>;
  using Set = typename Graph::Set;
  enum class Step : u32 { size, count, vertex };

  Step step;
  int largest;   // independent set
  Set unfrozen;  // the vertices whose own counts are still to be found
  SizeSearch<W, Team> sizes;
  CountSearch<W, Team> counter;

  VCGPU_INLINE void start(u32 vertices) {
    sizes.maximise(Set::below(vertices));
    Team::once([&]() VCGPU_LAMBDA { step = Step::size; });
  }

  // When a split search ends, `family.pool` is true for its last part, which then has the total.
  template <class Family>
  VCGPU_INLINE Outcome run(Graph& graph, u32 n, const CoverTables& out, u64 row, Family& family,
                           int& budget) {
    do {
      const bool sizing = step == Step::size;
      if ((sizing || counter.waits_for_oracle()) && !sizes.run(graph, budget)) break;
      if (sizing) {
        if (!family.pool(sizes)) return Outcome::left_to_others;
        Team::once([&]() VCGPU_LAMBDA {
          largest = sizes.best();
          out.cover_size[row] = n - largest;
          step = Step::count;
        });
        if (out.detail == Detail::size) return Outcome::solved;
        counter.start(n, Set::below(n), largest);
      }
      if (!counter.run(graph, sizes, budget)) continue;
      if (!family.pool(counter)) return Outcome::left_to_others;
      Team::once([&]() VCGPU_LAMBDA { store(graph, n, out, row); });
      if (out.detail == Detail::count || !unfrozen.any()) return Outcome::solved;
      const int v = unfrozen.first();
      counter.start(n, Set::below(n) - graph.row[v] - Set::only(v), largest - 1);
    } while (budget > 0);
    return Outcome::paused;
  }

  VCGPU_INLINE bool can_split() const {
    return step == Step::size ? sizes.can_split() : counter.can_split();
  }

  // Hands part of the search to `other`, whose graph must be a copy of this one's.
  VCGPU_INLINE void split(MinimumCovers& other, Graph& others_graph) {
    Team::once([&]() VCGPU_LAMBDA {
      other.step = step;
      other.largest = largest;
      other.unfrozen = unfrozen;
    });
    other.sizes.copy(sizes);
    if (step == Step::size) return sizes.split(other.sizes);
    other.sizes.abandon(others_graph);
    other.counter.copy(counter);
    counter.split(other.counter);
  }

 private:
  VCGPU_INLINE void store(const Graph& graph, u32 n, const CoverTables& out, u64 row) {
    const Optima<Set>& found = counter.found();
    if (step == Step::vertex) return found.ways.store(out.without, row * n + unfrozen.pop());
    unfrozen = found.may_join & found.may_stay_out;
    out.backbone_size[row] = n - unfrozen.size();
    found.ways.store(out.count, row);
    step = Step::vertex;
    for (u32 v = 0; out.detail == Detail::vertices && v < n; ++v) {
      out.degree[row * n + v] = graph.row[v].size();
      (found.may_join.has(v) ? found.ways : decltype(found.ways){}).store(out.without, row * n + v);
    }
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
