// A slot takes graphs from a shared queue, makes each and solves it. It is a CPU thread or a GPU
// thread, and keeps all its state in the workspace, so the next call continues an unfinished graph.
#pragma once

#include "adjacency.hpp"
#include "generator.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// The start of every slot.
struct Claim {
  enum class Step : u32 { idle = 0, generate, solve };

  Step step;
  u32 row, end_row;  // the claimed graphs that are not yet solved

  VCGPU_INLINE void move_on() {
    ++row;
    step = Step::idle;
  }
};

template <int W>
VCGPU_OUTLINE void load_given(const Recipe& recipe, u64 index, Adjacency<W>& graph) {
  const GivenGraph given = reinterpret_cast<const GivenGraph*>(recipe.table)[index];
  const u32* edges = reinterpret_cast<const u32*>(recipe.table);
  graph.clear(recipe.vertices);
  for (u64 edge = given.first_edge; edge < given.end_edge; ++edge) {
    graph.add(edges[edge] & 0xFFFF, edges[edge] >> 16);
  }
  if (recipe.model == Model::complements) graph.complement(u32(given.vertices));
}

template <int W, class Graph = Adjacency<W>>
struct Feed : Claim {
  Generator generator;
  Graph graph;

  // True once `graph` is graph `index` of the recipe. The generator must have been started.
  VCGPU_INLINE bool make(const Recipe& recipe, u64 index, u32* scratch, int& budget) {
    const u32 n = recipe.vertices;
    if (recipe.model == Model::given || recipe.model == Model::complements) {
      load_given<W>(recipe, index, graph);
      return true;
    }
    if (!generate(recipe, scratch, budget)) return false;
    if (generator.failed()) graph.clear(n);
    else if (generator.complemented()) graph.complement(n);
    return true;
  }

 private:
  VCGPU_INLINE bool generate(const Recipe& recipe, u32* scratch, int& budget) {
    if constexpr (!kLoopsOverWords<W>) {
      return generator.run(recipe, static_cast<Adjacency<W>&>(graph), scratch, budget);
    } else {
      AnyWidth rows{reinterpret_cast<u64*>(graph.row), W};
      return generator.run(recipe, rows, scratch, budget);
    }
  }
};

// The first of `count` rows that are now the caller's, if it is below `graphs`.
VCGPU_INLINE u32 claim(u32* progress, u32 count, u32 graphs) {
  const u32 row = fetch_add(progress + kClaimed, count);
  if (row >= graphs) fetch_add(progress + kClaimed, 0u - count);  // or idle slots would wrap it
  return row;
}

// Works for about `budget` search nodes. False if the slot is idle and the queue is empty.
// The solver has start(), and run(budget), which is true once it has stored the graph's results.
template <int W, class Graph, class Solver>
VCGPU_INLINE bool serve(const Queue& queue, Feed<W, Graph>& feed, u32* scratch, Solver solver, int budget) {
  using Step = Claim::Step;
  u32 solved = 0;
  bool busy = true;
  while (budget > 0) {
    if (feed.step == Step::idle) {
      if (feed.row == feed.end_row) {
        const u32 row = claim(queue.progress, queue.claim, queue.graphs);
        busy = row < queue.graphs;
        if (!busy) break;
        feed.row = row, feed.end_row = smaller(row + queue.claim, queue.graphs);
      }
      feed.generator.start(queue.first_index + feed.row);
      feed.step = Step::generate;
    }
    if (feed.step == Step::generate) {
      if (!feed.make(queue.recipe, queue.first_index + feed.row, scratch, budget)) break;
      if (feed.generator.failed()) fetch_add(queue.progress + kUnrealisable, 1);
      solver.start();
      feed.step = Step::solve;
    }
    if (!solver.run(budget)) break;
    feed.move_on();
    ++solved;
  }
  if (solved) fetch_add(queue.progress + kSolved, solved);
  return busy;
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
