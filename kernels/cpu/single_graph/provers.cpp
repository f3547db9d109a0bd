// The entry points of the searches that keep their state, and end in a bound.
#include "single_graph/bounds/linear_program.hpp"
#include "single_graph/branching/colouring_search.hpp"
#include "single_graph/branching/reducing_search.hpp"
#include "single_graph/branching/sparse_clique.hpp"
#include "single_graph/marks.hpp"

namespace vcgpu {
namespace {

// A tree search, and the graph by which its sets are weighed.
template <class Graph, class Tree>
struct Prover {
  const Graph& graph;
  Tree tree;

  explicit Prover(const Graph& whole) : graph(whole), tree(whole) {}

  // True once `bound` holds. `in_set` is replaced by any better set that is found. Any number of
  // threads may call it at once.
  bool prove(Marks in_set, double seconds, In32 stop, double steps) {
    const Worth<Graph> known = worth_of_marked(graph, in_set.data());
    const bool proved = tree.run(known, {steps, {seconds, {stop.data()}}});
    const std::vector<u32> best = tree.best();
    if (worth_of(graph, best) > known) mark_only(best, in_set);
    return proved;
  }
};

template <class Graph, class Tree>
auto bind_tree(nb::module_& m, const char* name) {
  using Own = Prover<Graph, Tree>;
  const auto counters = [](const Own& own) {
    const TreeCounters found = own.tree.counters();
    return std::tuple(found.progress, found.idle_seconds, found.splits, found.most_busy);
  };
  return nb::class_<Own>(m, named<Graph>(name).c_str())
      .def(nb::init<const Graph&>(), nb::keep_alive<1, 2>(), Released())
      .def("bound", [](const Own& own) { return PythonInt{own.tree.bound()}; })
      .def("counters", counters)
      .def("prove", &Own::prove, nb::arg("in_set"), nb::arg("seconds"), nb::arg("stop"),
           nb::arg("steps") = HUGE_VAL, Released());
}

template <class Graph>
void bind_for(nb::module_& m) {
  using Program = LinearProgram<Graph>;
  using Sparse = Prover<Graph, SparseCliqueSearch<Graph>>;
  const auto tighten = [](Program& program, PythonInt enough, double seconds, In32 stop) {
    return PythonInt{program.tighten(enough.value, {seconds, {stop.data()}})};
  };
  const auto mispriced = [](Program& program, double factor) {
    return PythonInt{program.bound_with_prices_times(factor)};
  };
  bind_tree<Graph, ReducingSearch<Graph>>(m, "ReducingSearch");
  bind_tree<Graph, ColouringSearch<Graph>>(m, "ColouringSearch");
  bind_tree<Graph, SparseCliqueSearch<Graph>>(m, "SparseCliqueSearch")
      .def("bound_so_far", [](const Sparse& own) { return PythonInt{own.tree.bound_so_far()}; });
  nb::class_<Program>(m, named<Graph>("LinearProgram").c_str())
      .def(nb::init<const Graph&>(), nb::keep_alive<1, 2>(), Released())
      .def("x", [](const Program& program) { return to_numpy(std::vector(program.x())); })
      .def("bound_with_prices_times", mispriced)
      .def("tighten", tighten, Released());
}

}  // namespace

void bind_provers(nb::module_& m) {
  bind_for<NeighbourLists>(m);
  bind_for<WeightedGraph>(m);
}

}  // namespace vcgpu
