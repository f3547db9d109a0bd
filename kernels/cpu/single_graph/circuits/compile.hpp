// Compiles a graph into a circuit, component by component, by whichever way is quickest.
#pragma once

#include "from_sums.hpp"
#include "frontier_sweep.hpp"
#include "optimum_search.hpp"

namespace vcgpu {

enum Ways : u32 { kElimination = 1, kSweep = 2, kSearch = 4 };

struct Effort {
  i128 slack;  // the circuit holds at least the sets that are so close to the best
  u32 ways;
  u64 most_states;
  u32 threads;
  double bytes;      // for tables
  bool may_abridge;  // if only the number of the sets and their vertices are wanted
};

template <class Graph>
class ComponentCompiler {
  using Made = std::optional<Summary<Graph>>;

 public:
  ComponentCompiler(const Graph& graph, const Effort& effort, Deadline& deadline)
      : graph_(graph), effort_(effort), deadline_(deadline), sums_(graph, kNeeds) {}

  // Every way gets a short turn, and then longer ones. So the best way sets the cost. The time of
  // elimination is known ahead, so it waits until the others have had a good part of it.
  Made run() {
    const bool small = graph_.vertices() <= OptimumSearch<Graph>::kMostVertices;
    const Means means{effort_.threads, effort_.bytes, deadline_};
    for (double turn = 2e-6 * graph_.arcs() + 1e-3;; turn *= 4) {
      const bool alone = effort_.ways == kElimination;
      double needed = HUGE_VAL;
      if (effort_.ways & kElimination && !sums_failed_) {
        sums_.improve(means, alone ? deadline_.left() / 3 : 3 * turn);
        needed = sums_.seconds(means.bytes);
      }
      const bool in_reach = needed < std::min(kLongest, 2 * deadline_.left() * means.threads) &&
                            (!sums_.branches(means.bytes) || needed < kLongestBranching);
      if (effort_.slack && !alone) needed *= kSlackCost;
      Made made;
      if (in_reach && (alone || needed < kPatience * turn)) made = by_elimination(means);
      const bool last = alone || (turn > kLastTurn && (!in_reach || sums_failed_));
      const double own = last ? HUGE_VAL : turn;
      const double most = in_reach && !sums_failed_ ? needed / 2 : HUGE_VAL;
      if (!made && effort_.ways & kSweep && (aimed_ || last)) made = by_sweep(own, most);
      if (!made && effort_.ways & kSearch && small) {
        OptimumSearch<Graph> search(graph_, effort_.most_states / 8, deadline_.within(2 * own));
        if (auto found = search.run(effort_.slack)) made = {std::move(*found), {}, {}};
      }
      if (!made && effort_.ways & kSweep && !aimed_ && !last) made = by_sweep(own, most);
      if (made || last || deadline_.passed()) return made;
    }
  }

 private:
  static constexpr u64 kStateBytes = 100;  // that the caller allows for a state
  static constexpr u64 kLevelBytes = 300;  // and with some slack
  static constexpr double kSlice = 0.01;   // seconds
  static constexpr double kMostSweepSeconds = 1000;
  static constexpr u32 kPriceRounds = 12;

  static constexpr double kLastTurn = 1;
  static constexpr double kPatience = 6;
  static constexpr double kSlackCost = 16;  // the circuit then takes far longer than the tables
  static constexpr double kLongest = 1e6;
  static constexpr double kLongestBranching = 10;  // since its circuit holds all sets

  static constexpr Needs kNeeds{false, false, true, sizeof(Worth<Graph>), 1.5, 10};

  Made by_elimination(const Means& means) try {
    return summary_of(graph_, sums_, effort_.slack, effort_.most_states, effort_.may_abridge,
                      means);
  } catch (const OutOfTime&) {
    return std::nullopt;
  } catch (const OutOfRoom&) {
    sums_failed_ = true;
    return std::nullopt;
  }

  // A first sweep finds the best worth, which lets the second drop far more states. They go on
  // past their turn for as long as they look like ending within some tens of turns, up to
  // `most` seconds.
  Made by_sweep(double turn, double most) {
    if (!plan_ || (!aimed_ && sweep_ && turn > 4 * planned_in_)) {
      plan_ = plan_sweep(graph_, 30, deadline_.within((planned_in_ = turn) / 4));
      swept_ = 0;
      begin_sweep(0);
    }
    const auto allowed = [&] {
      const double grace = std::min((aimed_ ? 10 : 0.25) * turn, aimed_ ? kMostSweepSeconds : 0.1);
      return std::min(most, grace + std::min(50 * turn, kMostSweepSeconds) * sweep_->progress());
    };
    while (sweep_ && !deadline_.passed() && swept_ <= allowed()) {
      const Deadline slice = deadline_.within(std::min(turn / 4, kSlice));
      const std::optional<bool> ended = sweep_->run(slice);
      swept_ += slice.elapsed();
      if (ended == false) sweep_.reset();
      if (ended != true) continue;
      Circuit<Graph> made = sweep_->circuit();
      if (std::exchange(aimed_, true)) return Summary<Graph>{std::move(made), {}, {}};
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
  Plan sums_;
  bool sums_failed_ = false;
  std::optional<FrontierSweep<Graph>> sweep_;
  std::optional<SweepPlan> plan_;
  bool aimed_ = false;
  double swept_ = 0, planned_in_ = 0;  // seconds
};

template <class Graph>
struct Compiled {
  Circuit<Graph> circuit;
  std::vector<u32> roots;        // one for each component
  std::vector<Natural> factors;  // of the number of sets, from abridged components
  std::vector<u32> joiners;      // of those components
  std::vector<u32> failed;       // the vertices of one that is beyond reach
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
    Effort own = effort;
    own.most_states = std::min(room, effort.most_states);
    const Graph component = part_of(graph, names, ends);
    const auto part = ComponentCompiler(component, own, deadline).run();
    if (part && part->circuit.nodes() <= room) {
      whole.roots.push_back(whole.circuit.append(part->circuit, names));
      if (!part->sets.empty()) whole.factors.push_back(part->sets);
      for (u32 v : part->joiners) {
        whole.joiners.push_back(names[v]);
      }
    } else {
      whole.failed = names;
    }
  });
  return whole;
}

}  // namespace vcgpu
