// A batch kernel's search, as the oracle of the engine for single graphs.
#pragma once

#include "vcgpu/batches/jobs.hpp"
#include "vcgpu/batches/oracles.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Weight, class Search = Oracle<W, Solo, Weight>>
auto answer(const Question<typename Search::Value>& question, int budget) {
  auto* graph = reinterpret_cast<typename Search::Graph*>(question.memory);
  auto* search = reinterpret_cast<Search*>(graph + 1);
  if (question.alive) {
    Bits<W> alive;
    VCGPU_EACH_WORD alive.word[i] = question.alive[i];
    search->start(alive, question.known, question.enough);
  }
  search->learn(question.known);
  const bool complete = search->run(*graph, budget);
  return Answer<typename Search::Value>{search->best(), complete};
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
