// The circuit of the sets within a slack of the best, from a plan for sums.
#pragma once

#include "circuit.hpp"
#include "key_numbers.hpp"
#include "single_graph/sums/naturals.hpp"
#include "single_graph/sums/plan.hpp"

namespace vcgpu {

using Nodes = std::vector<u32>;  // of a circuit: their product

// Entries that hold the worth of the best sets.
template <class Graph>
struct BestWorth {
  using Value = Worth<Graph>;
  const Graph& graph;

  static Value at(const u64* entry) {
    return *reinterpret_cast<const Value*>(entry);
  }

  static EntryLayout leaf_layout() {
    return {sizeof(Value) / 8};
  }

  void set_leaf(u64* entry, const LeafState& state) const {
    Value worth = 0;
    for (const auto& [v, joins] : state.owned) {
      worth += joins * worth_of(graph, v);
    }
    std::memcpy(entry, &worth, sizeof(worth));
  }

  static EntryLayout layout(const Table&, const Table&, u32) {
    return leaf_layout();
  }

  static Extent add_up(const Schedule& schedule, u32 task, Table& out, const Table& a,
                       const Table& b) {
    Value* best = out.as<Value>();
    const Value* left = a.as<Value>();
    const Value* right = b.as<Value>();
    std::fill(best + schedule.tasks[task].out, best + schedule.tasks[task + 1].out, 0);
    each_product(schedule, task,
                 [=](u64 k, u64 i, u64 j) { best[k] = std::max(best[k], left[i] + right[j]); });
    return {};
  }
};

// Entries that hold the size of the largest sets, and then their number.
struct LargestSets {
  static EntryLayout leaf_layout() {
    return {2, 1};
  }

  static void set_leaf(u64* entry, const LeafState& state) {
    entry[0] = state.members();
    entry[1] = 1;
  }

  static EntryLayout layout(const Table& a, const Table& b, u32 summed) {
    const u32 limbs = (a.extent.bits + b.extent.bits + summed + 63) / 64;
    return {1 + limbs, limbs};
  }

  static Extent add_up(const Schedule& schedule, u32 task, Table& out, const Table& a,
                       const Table& b) {
    u64* first = out.entry(schedule.tasks[task].out);
    u64* last = out.entry(schedule.tasks[task + 1].out);
    const u32 limbs = out.layout.limbs;
    std::fill(first, last, 0);
    each_product(schedule, task, [&](u64 k, u64 i, u64 j) {
      u64* sum = out.entry(k);
      const u64* left = a.entry(i);
      const u64* right = b.entry(j);
      const u64 size = *left + *right;
      if (size < *sum) return;
      const bool adds = std::exchange(*sum, size) == size;
      if (limbs == 1) {
        sum[1] = adds * sum[1] + left[1] * right[1];
        return;
      }
      if (!adds) std::fill_n(sum + 1, limbs, 0);
      add_product(sum + 1, limbs, right + 1, b.layout.limbs, left + 1, a.layout.limbs);
    });
    Natural any(limbs);
    for (; first < last; first += 1 + limbs) {
      std::transform(any.begin(), any.end(), first + 1, any.begin(), std::bit_or());
    }
    return {0, bits_in(any.data(), limbs)};
  }
};

// Goes down the tables, and follows the terms that come within the slack of their entry.
template <class Graph>
class Descent {
  using Best = BestWorth<Graph>;

 public:
  // Without a slack it follows only one best term. It throws if more than `most_terms` are left.
  Descent(const Graph& graph, const Contraction& plan, std::optional<i128> slack, double most_terms)
      : graph_(graph), plan_(plan), slack_(slack), room_(most_terms), levels_(plan.steps.size()) {
    levels_.back().states = {0};
  }

  void visit(Tables<Best>& tables, u32 i) {
    const Step& step = plan_.steps[i];
    if (step.leaf()) return;
    const Bag& bag = tables.bag_at(i);
    Level& level = levels_[i];
    const Mask kept = bag.mask_of(step.scope);
    level.summed = bag.scope_of(bag.all() & ~kept);
    for (const Mask packed : std::exchange(level.states, {})) {
      const Mask state = spread(packed, kept);
      const i128 least = Best::at(tables.entry_at(i, state)) - slack_.value_or(0);
      const u64 first = level.terms.size();
      tables.each_term(i, state, [&](Mask term, const u64* a, const u64* b) {
        if (Best::at(a) + Best::at(b) < least || (!slack_ && level.terms.size() > first)) return;
        if (--room_ < 0) throw OutOfRoom();
        level.terms.push_back({term, {}});
      });
      level.ends.push_back(level.terms.size());
    }
    for (int side : {0, 1}) {
      const u32 child = side ? step.right : step.left;
      const Mask scope = bag.mask_of(plan_.steps[child].scope);
      KeyNumbers numbers(2);
      for (Kept& term : level.terms) {
        const Mask state = gathered(term.state, scope);
        const u64 key[] = {u64(state), u64(state >> 64)};
        term.factors[side] = numbers.number(key);
        if (numbers.size() > levels_[child].states.size()) levels_[child].states.push_back(state);
      }
    }
    for (Kept& term : level.terms) {
      term.state = gathered(term.state, bag.all() & ~kept);
    }
  }

  Circuit<Graph> circuit() {
    for (u32 i = 0; i < levels_.size(); ++i) {
      const Step& step = plan_.steps[i];
      Level& level = levels_[i];
      level.nodes.resize(level.states.size());  // a leaf has none for its states
      u64 first = 0;
      for (u64 end : level.ends) {
        level.nodes.push_back(nodes_of(i, std::exchange(first, end), end, level.summed.size()));
      }
      if (!step.leaf()) levels_[step.left] = levels_[step.right] = {};
      std::vector<Kept>().swap(level.terms);
    }
    return std::move(made_);
  }

 private:
  struct Kept {
    Mask state;  // in the end, of the summed vertices alone
    u32 factors[2];
  };

  struct Level {
    std::vector<Mask> states;  // that the parent needs, over the step's scope
    Scope summed;
    std::vector<Kept> terms;
    std::vector<u64> ends;     // of each state's terms
    std::vector<Nodes> nodes;  // by state
  };

  static Mask gathered(Mask bits, Mask places) {
    Mask packed = 0;
    for (bits &= places; bits; bits &= bits - 1) {
      packed |= bit(size_of(places & below(bottom_of(bits))));
    }
    return packed;
  }

  static Mask spread(Mask packed, Mask places) {
    Mask bits = 0;
    for (; packed; packed >>= 1, places &= places - 1) {
      if (packed & 1) bits |= places & -places;
    }
    return bits;
  }

  // Of terms that differ only in the lowest `open` summed vertices.
  Nodes nodes_of(u32 i, u64 first, u64 last, u32 open) {
    const Level& level = levels_[i];
    if (open == 0) {
      Nodes product = levels_[plan_.steps[i].left].nodes[level.terms[first].factors[0]];
      const Nodes& more = levels_[plan_.steps[i].right].nodes[level.terms[first].factors[1]];
      product.insert(product.end(), more.begin(), more.end());
      return product;
    }
    u64 middle = first;
    while (middle < last && !(level.terms[middle].state & bit(open - 1))) {
      ++middle;
    }
    const Nodes out = first < middle ? nodes_of(i, first, middle, open - 1) : Nodes();
    const Nodes in = middle < last ? nodes_of(i, middle, last, open - 1) : Nodes();
    const u32 v = plan_.vertex_of[level.summed[open - 1]];
    return {made_.add(v, worth_of(graph_, v), first < middle ? &out : nullptr,
                      middle < last ? &in : nullptr, slack_.value_or(0))};
  }

  const Graph& graph_;
  const Contraction& plan_;
  std::optional<i128> slack_;
  double room_;
  std::vector<Level> levels_;
  Circuit<Graph> made_;
};

// Values of branching that are nodes of a circuit. It takes one thread.
template <class Graph>
struct CircuitNodes : BlindToCover {
  using Value = Nodes;
  const Graph& graph;
  Circuit<Graph>& circuit;
  i128 slack;
  u64 most_nodes;

  static void set_one(Nodes& nodes) {
    nodes.clear();
  }

  void branch(u32 v, Nodes& out, const Nodes& in) const {
    if (circuit.nodes() > most_nodes) throw OutOfRoom();
    out = {circuit.add(v, worth_of(graph, v), &out, &in, slack)};
  }

  void add_lone(u32 v, Nodes& nodes) const {
    Nodes own;
    branch(v, own, {});
    multiply(nodes, own);
  }

  static void multiply(Nodes& nodes, const Nodes& more) {
    nodes.insert(nodes.end(), more.begin(), more.end());
  }

  Nodes of_small(const SmallGraph& small) const {
    return branch_small(small, *this);
  }
};

// A circuit that stands for more sets than it holds.
template <class Graph>
struct Summary {
  Circuit<Graph> circuit;
  Natural sets;              // how many for each of its own. Empty for 1
  std::vector<u32> joiners;  // the vertices that are in some of them
};

// With `may_abridge`, best sets that are too many for a circuit are only counted.
template <class Graph>
Summary<Graph> summary_of(const Graph& graph, const Plan& plan, i128 slack, u64 most_nodes,
                          bool may_abridge, Means means) {
  Summary<Graph> made;
  if (plan.branches(means.bytes)) {
    const Branches branches(graph);
    const CircuitNodes<Graph> algebra{{}, graph, made.circuit, slack, most_nodes};
    means.threads = 1;
    Branching(branches, algebra, means).sum(branches.all());
    return made;
  }
  const Contraction& steps = *plan.contraction;
  const BestWorth<Graph> algebra{graph};
  Schedules schedules(steps);
  may_abridge &= !kIsWeighted<Graph>;
  try {
    Tables tables(steps, schedules, algebra, means);
    const double most = may_abridge ? 32.0 * steps.steps.size() + steps.cost / 4000 : HUGE_VAL;
    Descent descent(graph, steps, slack,
                    std::min<double>(most, most_nodes + 8 * steps.steps.size()));
    tables.down(sizeof(Worth<Graph>), [&](u32 i) { descent.visit(tables, i); });
    made.circuit = descent.circuit();
    return made;
  } catch (const OutOfRoom&) {
    if (!may_abridge) throw;
  }
  const LargestSets counting;
  u64 largest = 0;
  {
    Tables tables(steps, schedules, counting, means);
    const Table& root = tables.up();
    largest = *root.entry(0);
    made.sets.assign(root.entry(0) + 1, root.entry(1));
  }
  Tables tables(steps, schedules, algebra, means);
  Descent descent(graph, steps, std::nullopt, HUGE_VAL);
  const auto take = [&](u32 v, bool joins, const u64* best) {
    if (joins && *best == largest) made.joiners.push_back(v);
  };
  tables.around(sizeof(Worth<Graph>), [&](u32 i) { descent.visit(tables, i); }, take);
  made.circuit = descent.circuit();
  return made;
}

}  // namespace vcgpu
