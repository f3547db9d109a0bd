// The entry points for covers of one graph of any size. They work on its independent sets.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <memory>

#include "single_graph/branching/clique_search.hpp"
#include "device/bindings.hpp"
#include "single_graph/local_search/edge_weighting.hpp"
#include "single_graph/local_search/hard_core.hpp"
#include "single_graph/branching/oracle.hpp"
#include "single_graph/branching/reducer.hpp"
#include "single_graph/bounds/relaxation.hpp"
#include "single_graph/branching/splitting_search.hpp"

namespace vcgpu {
namespace {

using Graph = NeighbourLists;
using Marks = Array<bool>;
using Pair = std::pair<NewArray, NewArray>;
using Released = nb::call_guard<nb::gil_scoped_release>;

// Runs `work` without the GIL, and gives the lists that it fills.
template <class Work>
Pair two_lists(const Work& work) {
  std::vector<u32> first, second;
  {
    nb::gil_scoped_release released;
    work(first, second);
  }
  return {to_numpy(std::move(first)), to_numpy(std::move(second))};
}

// Solves each component of at most 64 vertices. Gives the vertices and edges of every other.
std::vector<Pair> split(const Graph& graph, Marks in_set, double seconds, In32 stop) {
  std::vector<std::pair<std::vector<u32>, std::vector<u32>>> open;
  {
    nb::gil_scoped_release released;
    u64 merged = kNone;  // the entry of those that come after the deadline, and need not be apart
    const Deadline deadline(seconds, {stop.data()}), never(1e300, {&kNeverSet});
    graph.each_component([&](const std::vector<u32>& names, const std::vector<u32>& ends) {
      if (names.size() <= 64 && !deadline.passed()) {
        ReducingSearch search({u32(names.size()), ends.data(), ends.size()});
        search.run(0, never);
        for (u32 v : search.best()) in_set.data()[names[v]] = true;
      } else if (!deadline.passed()) {
        open.push_back({names, ends});
      } else {
        if (merged == kNone) merged = open.size(), open.emplace_back();
        auto& [all_names, all_ends] = open[merged];
        for (u32 end : ends) all_ends.push_back(end + all_names.size());
        all_names.insert(all_names.end(), names.begin(), names.end());
      }
    });
  }
  std::vector<Pair> parts;
  for (auto& [names, ends] : open) parts.push_back({to_numpy(std::move(names)), to_numpy(std::move(ends))});
  return parts;
}

// The partition into the fewest cliques that is found. It stops on reaching `enough`.
NewArray clique_partition(const Graph& graph, u32 enough, u32 rounds, double seconds, In32 stop) {
  std::vector<u32> best(graph.vertices());
  {
    nb::gil_scoped_release released;
    Deadline deadline(seconds, {stop.data()});
    Cliques cliques(graph);
    std::iota(best.begin(), best.end(), 0);
    u32 fewest = graph.vertices();
    for (int start = 0; start < 3; ++start) {
      if (fewest <= enough || deadline.passed()) break;
      start == 0 ? cliques.fit_in_order() : cliques.grow(start == 1, deadline);
      for (u32 round = 0;; cliques.refit(round++)) {
        if (cliques.count() < fewest) fewest = cliques.count(), best = cliques.partition();
        if (fewest <= enough || round == rounds || deadline.passed()) break;
      }
    }
  }
  return to_numpy(std::move(best));
}

// True once `in_set` is proved largest. It is replaced by any larger set that is found.
template <class Search>
bool prove(Search& search, Marks in_set, double seconds, In32 stop) {
  bool* marks = in_set.data();
  const u32 known = std::count(marks, marks + in_set.size(), true);
  const bool proved = search.run(known, Deadline(seconds, {stop.data()}));
  if (search.best().size() > known) {
    std::fill_n(marks, in_set.size(), false);
    for (u32 v : search.best()) marks[v] = true;
  }
  return proved;
}

// As `prove`, but it starts afresh at each call.
bool prove_by_splitting(const Graph& graph, Marks in_set, double seconds, In32 stop) {
  bool* marks = in_set.data();
  SplittingSearch search({seconds, {stop.data()}});
  const auto found = search.largest(graph, std::count(marks, marks + in_set.size(), true));
  if (found) std::fill_n(marks, in_set.size(), false);
  for (u32 v : found.value_or(SplittingSearch::Members{})) {
    marks[v] = true;
  }
  return !search.gave_up();
}

void bind_graph(nb::module_& m) {
  nb::class_<Graph>(m, "NeighbourLists")
      .def("__init__", [](Graph* self, u32 n, In32 edges) { new (self) Graph(n, edges.data(), edges.size()); }, Released())
      .def("split", split)
      .def("prove_by_splitting", prove_by_splitting, Released())
      .def("clique_partition", clique_partition)
      .def("greedy_set", [](const Graph& graph, Marks in_set) { greedy_set(graph, in_set.data()); }, Released())
      .def("relax", [](const Graph& graph, bool strict, double seconds, In32 stop) {
        return two_lists([&](auto& taken, auto& room) {
          const Relaxation relaxation(graph, {seconds, {stop.data()}});
          taken = strict ? relaxation.surplus() : relaxation.crown(), room = relaxation.room();
        });
      })
      .def("sparse_clique", [](const Graph& graph, double seconds, In32 stop) {
        return two_lists([&](auto& best, auto& bound) { bound = {sparse_clique(graph, best, {seconds, {stop.data()}})}; });
      })
      .def("anneal", [](const Graph& graph, Marks in_set, u64 seed, u64 item, double first_mu, double last_mu, u32 enough, double seconds, In32 stop) {
        const Deadline deadline(seconds, {stop.data()});
        const auto anneal = [&](auto gas) { gas.anneal(in_set.data(), first_mu, last_mu, enough, deadline); };
        u32 largest = 0;
        for (u32 v = 0; v < graph.vertices(); ++v) largest = std::max(largest, graph.degree(v));
        largest < 128 ? anneal(HardCore<std::uint8_t>(graph, {seed, item})) : anneal(HardCore<u32>(graph, {seed, item}));
      }, Released())
      .def("take_better_pieces", [](const Graph& graph, Marks best, Marks other) {
        take_better_pieces(graph, best.data(), other.data());
      }, Released());
}

}  // namespace

void bind_covers(nb::module_& m) {
  bind_graph(m);
  nb::class_<Reducer>(m, "Reducer")
      .def(nb::init<const Graph&>(), Released())
      .def("reduce", [](Reducer& reducer, In32 taken, double seconds, In32 stop) {
        return two_lists([&](auto& vertices, auto& ends) {
          for (u64 i = 0; i < taken.size(); ++i) reducer.take(taken.data()[i]);
          reducer.reduce({seconds, {stop.data()}});
          reducer.remainder(vertices, ends);
        });
      })
      .def("lift", [](const Reducer& reducer, Marks in_set) { reducer.lift(in_set.data()); }, Released());
  nb::class_<ReducingSearch>(m, "ReducingSearch").def(nb::init<const Graph&>()).def("prove", prove<ReducingSearch>, Released());
  nb::class_<CliqueSearch>(m, "ColouringSearch")
      .def("__init__", [](CliqueSearch* self, const Graph& graph) { new (self) CliqueSearch(search_complement(graph)); }, Released())
      .def_prop_ro("progress", &CliqueSearch::progress)
      .def("prove", prove<CliqueSearch>, Released());
  m.def("bounds_from_edges", [](In32 edges, Marks in_set, Marks room) {
    bounds_from_edges(in_set.size(), edges.data(), edges.size(), in_set.data(), room.data());
  }, Released());
  nb::class_<EdgeWeighting>(m, "EdgeWeighting")
      .def("__init__", [](EdgeWeighting* self, u32 n, In32 edges, u64 seed, u64 item) {
        new (self) EdgeWeighting(n, edges.data(), edges.size(), {seed, item});
      }, Released())
      .def("improve", [](EdgeWeighting& search, Marks in_set, u32 enough, double seconds, In32 stop) {
        search.improve(in_set.data(), enough, {seconds, {stop.data()}});
      }, Released());
}

}  // namespace vcgpu
