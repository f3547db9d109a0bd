// The entry point that compiles a graph into a circuit, component by component.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "device/bindings.hpp"
#include "diagram.hpp"
#include "optimum_search.hpp"
#include "orders.hpp"

namespace vcgpu {
namespace {

struct Effort {
  bool largest_only, search;
  u64 most_states;
  double seconds;
  StopFlag stopped;
};

// Every way gets a small budget, and then larger ones. So the best way sets the cost.
template <class Graph>
std::optional<Circuit<Graph>> compile(const Graph& graph, const Effort& effort, Deadline& deadline) {
  const bool searchable = effort.search && graph.vertices() <= OptimumSearch<Graph>::kMostVertices;
  std::vector<u32> orders[3];
  for (u64 budget = 8 * graph.vertices() + graph.arcs() + 20000;; budget *= 6) {
    const bool last = 2 * budget >= effort.most_states;
    if (last) budget = effort.most_states;
    const double started = deadline.elapsed();
    std::optional<Circuit<Graph>> smallest;
    for (u64 way = 0, most = budget; way < 3 && most > 8 * graph.vertices() * bool(smallest); ++way) {
      std::vector<u32>& order = orders[way];
      if (order.empty()) {
        order = way == 0 ? least_degree_order(graph, budget / 2, deadline) : way == 1 ? sweep_order(graph) : given_order(graph);
      }
      Diagram diagram;
      if (diagram.build(graph, order, most, deadline)) {
        smallest = diagram.circuit(graph, order, effort.largest_only);
        most = effort.largest_only ? 0 : diagram.states();  // a polynomial at each node is dear
      }
      if (deadline.passed()) return smallest;
    }
    if (smallest) return smallest;
    if (searchable) {
      const double now = deadline.elapsed(), left = effort.seconds - now;
      const Deadline turn(last ? left : std::min(left, 2 * (now - started)), effort.stopped);
      if (auto found = OptimumSearch<Graph>(graph, effort.most_states / 8, turn).run()) return found;
    }
    if (last) return std::nullopt;
  }
}

// The circuit's arrays and then the root of each component; or the vertices of one that failed.
template <class Graph>
std::vector<NewArray> compile_circuit(const Graph& graph, bool largest_only, bool search,
                                      u64 most_states, double seconds, In32 stop) {
  Circuit<Graph> whole;
  std::vector<u32> roots, failed;
  {
    nb::gil_scoped_release released;
    Deadline deadline(seconds, {stop.data()});
    const std::vector<u32> nothing;
    graph.each_component([&](const std::vector<u32>& names, const std::vector<u32>& ends) {
      if (!failed.empty()) return;
      if (names.size() == 1) return roots.push_back(whole.add(names[0], worth_of(graph, names[0]), &nothing, &nothing, largest_only));
      const u64 room = most_states + 8 * u64(graph.vertices()) - whole.nodes();
      const Effort effort{largest_only, search, std::min(room, most_states), seconds, {stop.data()}};
      const auto part = compile(part_of(graph, names, ends), effort, deadline);
      if (part && part->nodes() <= room) roots.push_back(whole.append(*part, names));
      else failed = names;
    });
  }
  if (!failed.empty()) return {to_numpy(std::move(failed))};
  std::vector<NewArray> arrays;
  for (auto* array : {&whole.vertex, &whole.largest, &whole.branches, &whole.start, &whole.children, &roots}) {
    arrays.push_back(to_numpy(std::move(*array)));
  }
  return arrays;
}

}  // namespace

void bind_circuits(nb::module_& m) {
  m.def("compile_circuit", compile_circuit<WeightedGraph>);  // first, since it is the other kind too
  m.def("compile_circuit", compile_circuit<NeighbourLists>);
}

}  // namespace vcgpu
