// Compiles a graph into a circuit, component by component, by whichever way is quickest.
#pragma once

#include "diagram.hpp"
#include "frontier_sweep.hpp"
#include "optimum_search.hpp"
#include "orders.hpp"

namespace vcgpu {

// The sweep and the search seek only the sets within the slack.
enum Ways : u32 { kElimination = 1, kSweep = 2, kSearch = 4 };

struct Effort {
  i128 slack;  // the circuit holds at least the sets that are so close to the best
  u32 ways;
  u64 most_states;
};

template <class Graph>
class ComponentCompiler {
  using Made = std::optional<Circuit<Graph>>;

 public:
  ComponentCompiler(const Graph& graph, const Effort& effort, Deadline& deadline)
      : graph_(graph), effort_(effort), deadline_(deadline) {}

  // Every way gets a small budget, and then larger ones. So the best way sets the cost.
  Made run() {
    const bool small = graph_.vertices() <= OptimumSearch<Graph>::kMostVertices;
    for (u64 budget = 8 * graph_.vertices() + graph_.arcs() + 20000;; budget *= 6) {
      const bool last = 2 * budget >= effort_.most_states;
      const double started = deadline_.elapsed();
      Made made;
      if (effort_.ways & kElimination) made = by_elimination(last ? effort_.most_states : budget);
      const double turn = last ? HUGE_VAL : deadline_.elapsed() - started;
      if (!made && effort_.ways & kSweep && (aimed_ || last)) made = by_sweep(turn);
      if (!made && effort_.ways & kSearch && small) {
        const Deadline own = deadline_.within(2 * turn);
        made = OptimumSearch<Graph>(graph_, effort_.most_states / 8, own).run(effort_.slack);
      }
      if (!made && effort_.ways & kSweep && !aimed_ && !last) made = by_sweep(turn);
      if (made || last || deadline_.passed()) return made;
    }
  }

 private:
  static constexpr u64 kStateBytes = 100;  // that the caller allows for a state
  static constexpr u64 kLevelBytes = 300;  // and with some slack
  static constexpr double kSlice = 0.01;   // seconds
  static constexpr double kMostSweepSeconds = 1000;
  static constexpr u32 kPriceRounds = 12;

  Made by_elimination(u64 budget) {
    Made smallest;
    u64 most = budget;
    for (int way = 0; way < 3 && most > 8 * graph_.vertices() * bool(smallest); ++way) {
      std::vector<u32>& order = orders_[way];
      if (order.empty() && way == 0) order = least_degree_order(graph_, budget / 2, deadline_);
      if (order.empty() && way > 0) order = way == 1 ? sweep_order(graph_) : given_order(graph_);
      Diagram diagram;
      if (diagram.build(graph_, order, most, deadline_)) {
        smallest = diagram.circuit(graph_, order, effort_.slack);
        most = effort_.slack < kAnySlack ? 0 : diagram.states();  // a polynomial is dear
      }
      if (deadline_.passed()) break;
    }
    return smallest;
  }

  // A first sweep finds the best worth, which lets the second drop far more states. They go on
  // past their turn for as long as they look like ending within some tens of turns.
  Made by_sweep(double turn) {
    if (!plan_ || (!aimed_ && sweep_ && turn > 4 * planned_in_)) {
      plan_ = plan_sweep(graph_, 30, deadline_.within((planned_in_ = turn) / 4));
      swept_ = 0;
      begin_sweep(0);
    }
    const auto allowed = [&] {
      const double grace = std::min((aimed_ ? 10 : 0.25) * turn, aimed_ ? kMostSweepSeconds : 0.1);
      return grace + std::min(50 * turn, kMostSweepSeconds) * sweep_->progress();
    };
    while (sweep_ && !deadline_.passed() && swept_ <= allowed()) {
      const Deadline slice = deadline_.within(std::min(turn / 4, kSlice));
      const std::optional<bool> ended = sweep_->run(slice);
      swept_ += slice.elapsed();
      if (ended == false) sweep_.reset();
      if (ended != true) continue;
      Circuit<Graph> made = sweep_->circuit();
      if (std::exchange(aimed_, true)) return made;
      const i128 best = made.best(made.nodes() - 1);
      const i128 slack = std::min(effort_.slack, best);
      plan_ = plan_sweep(graph_, 30, deadline_);  // not by the turn, so that it is reproducible
      begin_sweep(slack + 1);
      sweep_->aim_at(best - slack, LinearProgram(graph_).priced_cliques(kPriceRounds, deadline_));
    }
    return std::nullopt;
  }

  void begin_sweep(i128 margin) {
    const u64 bytes = effort_.most_states * (effort_.slack ? kLevelBytes : kStateBytes);
    sweep_.emplace(graph_, *plan_, margin, bytes / FrontierSweep<Graph>::kStateBytes);
  }

  const Graph& graph_;
  Effort effort_;
  Deadline& deadline_;
  std::vector<u32> orders_[3];
  std::optional<FrontierSweep<Graph>> sweep_;
  std::optional<SweepPlan> plan_;
  bool aimed_ = false;
  double swept_ = 0, planned_in_ = 0;  // seconds
};

template <class Graph>
struct Compiled {
  Circuit<Graph> circuit;
  std::vector<u32> roots;   // one for each component
  std::vector<u32> failed;  // the vertices of one that is beyond reach
};

template <class Graph>
Compiled<Graph> compile(const Graph& graph, const Effort& effort, Deadline& deadline) {
  Compiled<Graph> whole;
  const std::vector<u32> nothing;
  graph.each_component([&](const std::vector<u32>& names, const std::vector<u32>& ends) {
    if (!whole.failed.empty()) return;
    if (names.size() == 1) {
      const auto own = worth_of(graph, names[0]);
      whole.roots.push_back(whole.circuit.add(names[0], own, &nothing, &nothing, effort.slack));
      return;
    }
    const u64 room = effort.most_states + 8 * u64(graph.vertices()) - whole.circuit.nodes();
    const Effort own{effort.slack, effort.ways, std::min(room, effort.most_states)};
    const Graph component = part_of(graph, names, ends);
    const auto part = ComponentCompiler(component, own, deadline).run();
    if (part && part->nodes() <= room) {
      whole.roots.push_back(whole.circuit.append(*part, names));
    } else {
      whole.failed = names;
    }
  });
  return whole;
}

}  // namespace vcgpu
