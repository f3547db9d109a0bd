// The entry points of dynamic programming.
#include "compile.hpp"
#include "levels.hpp"
#include "single_graph/marks.hpp"

namespace vcgpu {
namespace {

// The circuit's arrays and then the root of each component; or the vertices of one that failed.
template <class Graph>
std::vector<NewArray> compile_circuit(const Graph& graph, bool largest_only, u32 ways,
                                      u64 most_states, double seconds, In32 stop) {
  Deadline deadline(seconds, {stop.data()});
  const Effort effort{largest_only ? 0 : kAnySlack, ways, most_states};
  auto [circuit, roots, failed] = without_gil([&] { return compile(graph, effort, deadline); });
  if (!failed.empty()) return {to_numpy(std::move(failed))};
  std::vector<NewArray> arrays;
  for (auto* array : {&circuit.vertex, &circuit.largest, &circuit.branches, &circuit.start,
                      &circuit.children, &roots}) {
    arrays.push_back(to_numpy(std::move(*array)));
  }
  return arrays;
}

// For each component, up to `most` worths with the bytes of their counts. Those within `slack` of
// its best are complete. If that fails, it gives none, and the size of the component to blame.
template <class Graph>
auto count_levels(const Graph& graph, PythonInt slack, u64 most, u32 ways, u64 most_states,
                  double seconds, In32 stop) {
  Deadline deadline(seconds, {stop.data()});
  u64 failed = 0;
  const auto found = without_gil([&]() -> std::optional<std::vector<Levels>> {
    const auto whole = compile(graph, {slack.value, ways, most_states}, deadline);
    if ((failed = whole.failed.size())) return std::nullopt;
    return levels_of(graph, whole.circuit, whole.roots, most, deadline);
  });
  std::optional<std::vector<std::vector<std::pair<PythonInt, nb::bytes>>>> listed;
  if (found) listed.emplace(found->size());
  for (u64 root = 0; found && root < found->size(); ++root) {
    for (const auto& [worth, sets] : (*found)[root]) {
      (*listed)[root].push_back({{worth}, nb::bytes(sets.data(), 8 * sets.size())});
    }
  }
  return std::pair(listed, failed);
}

template <class Graph>
void bind_for(nb::module_& m) {
  using Sweep = FrontierSweep<Graph>;
  const auto construct = [](Sweep* self, const Graph& graph, u64 most_bytes, double seconds,
                            In32 stop) {
    const SweepPlan plan = plan_sweep(graph, 10, {seconds, {stop.data()}});
    new (self) Sweep(graph, plan, 0, most_bytes / Sweep::kStateBytes);
  };
  const auto run = [](Sweep& sweep, Marks in_set, double seconds, In32 stop) {
    const std::optional<bool> ended = sweep.run({seconds, {stop.data()}});
    if (ended != true) return ended;
    const Circuit<Graph> path = sweep.circuit();  // of one set
    for (u32 node = 0; node < path.nodes(); ++node) {
      in_set.data()[path.vertex[node]] = path.branches[node] == 2;
    }
    return ended;
  };
  m.def("compile_circuit", compile_circuit<Graph>);
  const auto levels = count_levels<Graph>;  // GCC 8 cannot deduce its type within the call
  m.def("count_levels", levels);
  nb::class_<Sweep>(m, named<Graph>("FrontierSweep").c_str())
      .def("__init__", construct, nb::keep_alive<1, 2>(), Released())
      .def_prop_ro("progress", &Sweep::progress)
      .def("run", run, Released());
}

}  // namespace

void bind_circuits(nb::module_& m) {
  bind_for<WeightedGraph>(m);  // first, since it is the other kind too
  bind_for<NeighbourLists>(m);
}

}  // namespace vcgpu
