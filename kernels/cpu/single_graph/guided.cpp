// The entry points of the searches that suit one kind of graph: formulas, surveys and cycles.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "device/bindings.hpp"
#include "single_graph/bounds/odd_cycles.hpp"
#include "single_graph/clauses/clause_learning.hpp"
#include "single_graph/clauses/clause_weighting.hpp"
#include "single_graph/local_search/survey_decimation.hpp"

namespace vcgpu {
namespace {

using Marks = Array<bool>;
using Released = nb::call_guard<nb::gil_scoped_release>;

// The search for an independent set with a vertex in every clique of a partition.
class Transversal {
 public:
  Transversal(const NeighbourLists& graph, In32 partition, u64 seed)
      : formula_(graph, {partition.data(), partition.data() + partition.size()}),
        learning_(formula_),
        seed_(seed) {}

  u32 variables() const {
    return formula_.variables;
  }

  // Whether there is one, which then fills `in_set`. Nothing if the time runs out.
  std::optional<bool> decide(Marks in_set, double seconds, In32 stop) {
    const auto found = learning_.run({seconds, {stop.data()}});
    formula_.choose(learning_.phases, in_set.data());
    return found;
  }

  // Fills `in_set` with a set that misses few cliques. Each of the two searches starts the other.
  void approach(Marks in_set, double seconds, In32 stop) {
    ClauseWeighting search(formula_, learning_.phases, {seed_, ++starts_});
    search.run({seconds, {stop.data()}});
    formula_.choose(learning_.phases = search.best, in_set.data());
  }

 private:
  Formula formula_;
  ClauseLearning learning_;
  u64 seed_;
  u64 starts_ = 0;
};

void decimate(const NeighbourLists& graph, Marks in_set, u64 seed, u64 item, double seconds,
              In32 stop) {
  const Deadline deadline(seconds, {stop.data()});
  SurveyDecimation(graph, {seed, item}).run(in_set.data(), deadline);
}

auto broken_cycles(const NeighbourLists& graph, Array<const double> x, double seconds, In32 stop) {
  const auto found = OddCycles(graph, x.data()).broken({seconds, {stop.data()}});
  return std::vector<std::vector<u32>>(found.begin(), found.end());
}

}  // namespace

void bind_guided(nb::module_& m) {
  nb::class_<Transversal>(m, "Transversal")
      .def(nb::init<const NeighbourLists&, In32, u64>(), nb::keep_alive<1, 2>(), Released())
      .def_prop_ro("variables", &Transversal::variables)
      .def("decide", &Transversal::decide, Released())
      .def("approach", &Transversal::approach, Released());
  m.def("short_loop_share", short_loop_share);
  m.def("broken_cycles", broken_cycles, Released());
  m.def("decimate", decimate, Released());
}

}  // namespace vcgpu
