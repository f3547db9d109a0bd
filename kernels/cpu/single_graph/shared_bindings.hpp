// The entry points that graphs with and without weights have alike. They work on independent sets.
#pragma once

#include "single_graph/bounds/greedy.hpp"
#include "single_graph/branching/splitting_search.hpp"
#include "single_graph/local_search/pieces.hpp"
#include "single_graph/marks.hpp"

namespace vcgpu {

// Solves each component of at most 64 vertices. Gives the vertices and edges of every other.
template <class Graph>
std::vector<Pair> split(const Graph& graph, Marks in_set, double seconds, In32 stop) {
  std::vector<std::pair<std::vector<u32>, std::vector<u32>>> open;
  u64 merged = kNone;  // the entry of those that come after the deadline, and need not be apart
  const Deadline deadline(seconds, {stop.data()});
  const auto visit = [&](const std::vector<u32>& names, const std::vector<u32>& ends) {
    if (names.size() <= 64 && !deadline.passed()) {
      ReducingSearch<Graph> search(part_of(graph, names, ends));
      search.run(0, {HUGE_VAL, {1e300, {&kNeverSet}}});
      for (u32 v : search.best()) {
        in_set.data()[names[v]] = true;
      }
    } else if (!deadline.passed()) {
      open.push_back({names, ends});
    } else {
      if (merged == kNone) {
        merged = open.size();
        open.emplace_back();
      }
      auto& [all_names, all_ends] = open[merged];
      for (u32 end : ends) {
        all_ends.push_back(end + all_names.size());
      }
      all_names.insert(all_names.end(), names.begin(), names.end());
    }
  };
  without_gil([&] { graph.each_component(visit); });
  std::vector<Pair> parts;
  for (auto& [names, ends] : open) {
    parts.push_back({to_numpy(std::move(names)), to_numpy(std::move(ends))});
  }
  return parts;
}

// True once `in_set` is proved best. It is replaced by any better set that is found.
template <class Graph>
bool prove_by_splitting(const Graph& graph, Marks in_set, double seconds, In32 stop) {
  SplittingSearch<Graph> search({seconds, {stop.data()}});
  const auto found = search.best(graph, worth_of_marked(graph, in_set.data()));
  if (found) mark_only(*found, in_set);
  return !search.gave_up();
}

template <class Graph, class Class>
void bind_shared(nb::module_& m, Class& graphs) {
  using Rules = typename SplittingSearch<Graph>::Rules;
  const auto worth = [](const Graph& graph, Marks in_set) {
    return PythonInt{worth_of_marked(graph, in_set.data())};
  };
  const auto greedy = [](const Graph& graph, Marks in_set) {
    greedy_set(graph, in_set.data());
  };
  const auto pieces = [](const Graph& graph, Marks best, Marks other) {
    take_better_pieces(graph, best.data(), other.data());
  };
  const auto lift = [](const Rules& rules, Marks in_set) {
    rules.lift(in_set.data());
  };
  const auto reduce = [](Rules& rules, In32 taken, double seconds, In32 stop) {
    std::vector<u32> names;
    std::vector<u32> ends;
    without_gil([&] {
      for (u32 v : to_vector(taken)) {
        rules.take(v);
      }
      rules.reduce({seconds, {stop.data()}});
      rules.remainder(names, ends);
    });
    return Pair(to_numpy(std::move(names)), to_numpy(std::move(ends)));
  };
  const auto part = [](const Graph& graph, In32 names, In32 ends) {
    return part_of(graph, to_vector(names), to_vector(ends));
  };
  const auto kernel = [](const Rules& rules, In32 names, In32 ends) {
    return rules.graph_of(to_vector(names), to_vector(ends));
  };
  graphs.def("worth", worth)
      .def("part", part, Released())
      .def("greedy_set", greedy, Released())
      .def("take_better_pieces", pieces, Released())
      .def("split", split<Graph>)
      .def("prove_by_splitting", prove_by_splitting<Graph>, Released());
  nb::class_<Rules>(m, named<Graph>("Reducer").c_str())
      .def(nb::init<const Graph&>(), Released())
      .def_prop_ro("names", &Rules::names)
      .def("reduce", reduce)
      .def("graph_of", kernel, Released())
      .def("lift", lift, Released());
}

}  // namespace vcgpu
