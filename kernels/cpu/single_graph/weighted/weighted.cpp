// The entry points for the lightest cover of one graph of any size.
#include "annealing.hpp"
#include "greedy.hpp"
#include "single_graph/shared_bindings.hpp"
#include "windows.hpp"

namespace vcgpu {
namespace {

using Graph = WeightedGraph;

void construct(Graph* self, In64 weights, In32 edges) {
  const u32 vertices = weights.size() / 2;
  new (self) Graph({vertices, edges.data(), edges.size()}, long_integers(weights));
}

// As that of a graph without weights.
auto relax(const Graph& graph, bool strict, double seconds, In32 stop) {
  auto [taken, room] = without_gil([&] {
    const FlowRelaxation relaxation(graph, {seconds, {stop.data()}});
    return std::pair(strict ? relaxation.surplus() : relaxation.crown(), relaxation.room());
  });
  return std::pair(to_numpy(std::move(taken)), to_pairs(std::move(room)));
}

PythonInt prices(const Graph& graph, double seconds, In32 stop) {
  return {clique_prices(graph, {seconds, {stop.data()}})};
}

void anneal(const Graph& graph, Marks in_set, u64 seed, u64 item, double hot, double cold,
            double penalty, double sweeps, bool hurries, double seconds, In32 stop) {
  const Budget budget(sweeps, {seconds, {stop.data()}}, hurries);
  WeightedAnnealing(graph, {seed, item}).anneal(in_set.data(), {hot, cold, penalty}, budget);
}

void solve_windows(const Graph& graph, Marks in_set, u64 seed, u64 item, u32 size, double seconds,
                   In32 stop) {
  Windows(graph, in_set.data(), {seed, item}).improve(size, {seconds, {stop.data()}});
}

// The set's members must be among the allowed vertices.
bool solve_allowed(const Graph& graph, Marks allowed, Marks in_set, double seconds, In32 stop) {
  std::vector<u32> open;
  std::vector<u32> place(graph.vertices(), kNone);
  for (u32 v = 0; v < graph.vertices(); ++v) {
    if (!allowed.data()[v]) continue;
    place[v] = open.size();
    open.push_back(v);
  }
  return solve_among(graph, open, place, in_set.data(), {seconds, {stop.data()}});
}

}  // namespace

void bind_weighted(nb::module_& m) {
  nb::class_<Graph, NeighbourLists> graphs(m, "WeightedGraph");
  graphs.def("__init__", construct, Released())
      .def("weights", [](const Graph& graph) { return to_pairs(std::vector(graph.weight)); })
      .def("relax", relax)
      .def("clique_prices", prices, Released())
      .def("cool", anneal, Released())
      .def("solve_among", solve_allowed, Released())
      .def("solve_windows", solve_windows, Released());
  bind_shared<Graph>(m, graphs);
}

}  // namespace vcgpu
