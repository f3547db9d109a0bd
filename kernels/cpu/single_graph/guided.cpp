// The entry points of the searches that suit one kind of graph: formulas, surveys and high degrees.
#include "single_graph/clauses/clause_learning.hpp"
#include "single_graph/clauses/clause_weighting.hpp"
#include "single_graph/clauses/core_search.hpp"
#include "single_graph/local_search/listed_tightness.hpp"
#include "single_graph/local_search/min_conflicts.hpp"
#include "single_graph/local_search/penalties.hpp"
#include "single_graph/local_search/sliced_tightness.hpp"
#include "single_graph/local_search/survey_decimation.hpp"
#include "single_graph/local_search/tabu_gas.hpp"
#include "single_graph/marks.hpp"

namespace vcgpu {
namespace {

// The search for an independent set with a vertex in every clique of a partition.
class Transversal {
 public:
  Transversal(const NeighbourLists& graph, In32 partition, u64 seed)
      : formula_(graph, {partition.data(), partition.data() + partition.size()}, false),
        learning_(formula_.variables, formula_.clauses),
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
    const Deadline deadline(seconds, {stop.data()});
    if (formula_.variables <= kFewVariables && search.fewest_false > formula_.variables / 10)
      search.run_tabu(deadline.within(seconds / 2));
    search.run(deadline);
    formula_.choose(learning_.phases = search.best, in_set.data());
  }

 private:
  static constexpr u32 kFewVariables = 200;

  Formula formula_;
  ClauseLearning learning_;
  u64 seed_;
  u64 starts_ = 0;
};

// The search for an independent set that misses the fewest cliques of a partition.
class FewestMissed {
 public:
  FewestMissed(const NeighbourLists& graph, In32 partition)
      : formula_(graph, to_vector(partition), true), search_(formula_) {}

  u32 missed() const {
    return search_.missed();
  }

  // True once it has ended, and then fills `in_set`.
  bool run(Marks in_set, double seconds, In32 stop) {
    const bool ended = search_.run({seconds, {stop.data()}});
    if (ended) formula_.choose(search_.values(), in_set.data());
    return ended;
  }

 private:
  Formula formula_;
  CoreSearch search_;
};

void decimate(const NeighbourLists& graph, Marks in_set, u64 seed, u64 item, double steps,
              double seconds, In32 stop) {
  const Budget budget(steps, {seconds, {stop.data()}});
  SurveyDecimation(graph, {seed, item}).run(in_set.data(), budget);
}

template <class Walker>
void improve(Walker& walker, Marks in_set, u32 enough, double steps, double seconds, In32 stop) {
  walker.improve(in_set.data(), enough, {steps, {seconds, {stop.data()}}});
}

template <class Tightnesses>
void bind_tabu_gas(nb::module_& m, const char* name) {
  using Gas = TabuGas<Tightnesses>;
  const auto construct = [](Gas* self, const NeighbourLists& graph, Marks start, u64 seed,
                            u64 item) {
    new (self) Gas(graph, start.data(), {seed, item});
  };
  const auto improve = [](Gas& gas, Marks in_set, u32 enough, double first, double last,
                          double steps, double seconds, In32 stop) {
    gas.improve(in_set.data(), enough, first, last, {steps, {seconds, {stop.data()}}});
  };
  nb::class_<Gas>(m, name)
      .def("__init__", construct, nb::keep_alive<1, 2>(), Released())
      .def("improve", improve, Released());
}

}  // namespace

void bind_guided(nb::module_& m) {
  nb::class_<Transversal>(m, "Transversal")
      .def(nb::init<const NeighbourLists&, In32, u64>(), nb::keep_alive<1, 2>(), Released())
      .def_prop_ro("variables", &Transversal::variables)
      .def("decide", &Transversal::decide, Released())
      .def("approach", &Transversal::approach, Released());
  nb::class_<FewestMissed>(m, "FewestMissed")
      .def(nb::init<const NeighbourLists&, In32>(), nb::keep_alive<1, 2>(), Released())
      .def_prop_ro("missed", &FewestMissed::missed)
      .def("run", &FewestMissed::run, Released());
  m.def("short_loop_share", short_loop_share);
  bind_tabu_gas<ListedTightness>(m, "ListedTabuGas");
  bind_tabu_gas<SlicedTightness>(m, "SlicedTabuGas");
  const auto construct = [](Penalties* self, const NeighbourLists& graph, u64 seed, u64 item) {
    new (self) Penalties(graph, {seed, item});
  };
  nb::class_<Penalties>(m, "Penalties")
      .def("__init__", construct, Released())
      .def("improve", improve<Penalties>, Released());
  const auto on_cliques = [](MinConflicts* self, const NeighbourLists& graph, In32 partition,
                             u64 seed, u64 item) {
    new (self) MinConflicts(graph, partition.data(), {seed, item});
  };
  nb::class_<MinConflicts>(m, "MinConflicts")
      .def("__init__", on_cliques, Released())
      .def("improve", improve<MinConflicts>, Released());
  m.def("decimate", decimate, Released());
}

}  // namespace vcgpu
