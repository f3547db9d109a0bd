// Carries a contraction out, for any kind of number: up the tree, and if need be down again.
//
// An `Algebra` says how an entry is laid out, what a leaf holds, and how one task is summed.
#pragma once

#include <mutex>

#include "contraction.hpp"
#include "device/threads.hpp"
#include "schedule.hpp"
#include "single_graph/deadline.hpp"
#include "table.hpp"

namespace vcgpu {

// One state of a leaf.
struct LeafState {
  std::vector<std::pair<u32, bool>> owned;  // a vertex, and whether it has joined the set
  bool conflict;                            // whether both ends have

  u32 members() const {
    u32 size = 0;
    for (const auto& own : owned) {
      size += own.second;
    }
    return size;
  }
};

struct Means {
  u32 threads;
  double bytes;
  Deadline deadline;
};

using Stages = std::vector<Schedule>;  // a later one multiplies by the table without vertices

inline Stages stages_of(Bag& bag, const Contraction& plan, const Scope& out, const Scope& a,
                        const Scope& b) {
  bag.reset(joined(out, joined(a, b)), plan.conflicts);
  const Mask kept = with_enough_tasks(bag, bag.mask_of(out));
  for (const Mask mask : {kept, bag.mask_of(a), bag.mask_of(b)}) {
    if (bag.count(mask) > kNone) throw OutOfRoom();
  }
  Stages stages;
  stages.push_back(schedule_of(bag, kept, bag.mask_of(a), bag.mask_of(b)));
  if (size_of(kept) > out.size()) {
    bag.reset(bag.scope_of(kept), plan.conflicts);
    stages.push_back(schedule_of(bag, bag.mask_of(out), bag.all(), 0));
  }
  return stages;
}

// The schedules on the way up, which serve every pass for as long as they fit.
class Schedules {
 public:
  explicit Schedules(const Contraction& plan) : plan_(plan) {}

  const Stages& of(Bag& bag, u32 i) {
    if (const auto found = kept_.find(i); found != kept_.end()) return found->second;
    const Step& step = plan_.steps[i];
    const auto& steps = plan_.steps;
    latest_ = stages_of(bag, plan_, step.scope, steps[step.left].scope, steps[step.right].scope);
    if (step.terms < kWorthKeeping || bytes_ + latest_[0].bytes() > kMostBytes) return latest_;
    bytes_ += latest_[0].bytes();
    return kept_[i] = std::move(latest_);
  }

 private:
  static constexpr double kWorthKeeping = 200;
  static constexpr u64 kMostBytes = 200 << 20;

  const Contraction& plan_;
  std::map<u32, Stages> kept_;
  Stages latest_;
  u64 bytes_ = 0;
};

struct Stretches {
  std::vector<u32> starts;  // and the end of the last
  double bytes;             // about what is kept at once
};

inline Stretches stretches_of(const Contraction& plan, double entry_bytes) {
  constexpr double kAlwaysKept = 1 << 25;  // bytes
  double total = 0;
  for (const Step& step : plan.steps) {
    total += step.states * entry_bytes;
  }
  const double length = std::max(kAlwaysKept, std::sqrt(total * plan.largest * entry_bytes));
  Stretches made{{u32(plan.steps.size())}, std::min(total, 2.5 * length)};
  double held = 0;
  for (u32 i = plan.steps.size(); i-- > 0;) {
    held += plan.steps[i].states * entry_bytes;
    if (held < length && i > 0) continue;
    made.starts.push_back(i);
    held = 0;
  }
  std::reverse(made.starts.begin(), made.starts.end());
  return made;
}

template <class Algebra>
class Tables {
 public:
  Tables(const Contraction& plan, Schedules& schedules, const Algebra& algebra, const Means& means)
      : plan_(plan),
        schedules_(schedules),
        algebra_(algebra),
        means_(means),
        room_(means.bytes),
        tables_(plan.steps.size()),
        unit_(leaf(Step())) {}

  // The sum over the whole graph, as a table of one entry.
  const Table& up() {
    for (u32 i = 0; i < tables_.size(); ++i) {
      fill(i);
      drop_factors(i);
    }
    return tables_.back();
  }

  // Visits each step after its parent, while it has its factors' tables. If they are too many to
  // keep, the steps are cut into stretches, and each stretch is filled in again when its turn
  // comes.
  template <class Visit>
  void down(double entry_bytes, const Visit& visit) {
    const std::vector<u32> starts = stretches_of(plan_, entry_bytes).starts;
    for (u32 k = 0; k + 2 < starts.size(); ++k) {
      for (u32 i = starts[k]; i < starts[k + 1]; ++i) {
        fill(i);
        drop_factors(i, starts[k]);
      }
    }
    for (u32 k = starts.size() - 1; k-- > 0;) {
      for (u32 i = starts[k]; i < starts[k + 1]; ++i) {
        fill(i);
      }
      for (u32 i = starts[k + 1]; i-- > starts[k];) {
        visit(i);
        tables_[i] = {};
      }
    }
  }

  // As `down`, but also gives each vertex the sums over the whole graph in which it stays out and
  // in which it joins, each in one or two parts.
  template <class Visit, class Take>
  void around(double entry_bytes, const Visit& visit, const Take& take) {
    std::vector<Table> outside(tables_.size());
    outside.back() = leaf(Step());
    down(entry_bytes, [&](u32 i) {
      const Step& step = plan_.steps[i];
      const Table own = std::move(outside[i]);
      visit(i);
      if (step.owned) {
        const Stages stages = stages_of(bag_, plan_, step.scope, step.scope, step.scope);
        const Table sums = product(stages, own, tables_[i], 0);
        for (u32 state = 0; state < step.states; ++state) {
          for (const auto& [v, joins] : leaf_state(step, state).owned) {
            take(v, joins, sums.entry(state));
          }
        }
      }
      if (step.leaf()) return;
      for (const auto& [to, other] : {std::pair(step.right, step.left), {step.left, step.right}}) {
        const Step& child = plan_.steps[to];
        if (child.leaf() && !child.owned) continue;
        const Stages stages =
            stages_of(bag_, plan_, child.scope, step.scope, plan_.steps[other].scope);
        outside[to] = product(stages, own, tables_[other], 0);
      }
    });
  }

  // Within a visit of step i, after `bag_at`: the terms of one state, with their two factors.
  template <class Visit>
  void each_term(u32 i, Mask state, const Visit& visit) {
    const Step& step = plan_.steps[i];
    if (means_.deadline.passed_after(64 + step.terms / step.states)) throw OutOfTime();
    const Mask summed = bag_.all() & ~bag_.mask_of(step.scope);
    Place start{0, 0, {}};
    start.free[1] = bag_.mask_of(plan_.steps[step.left].scope);
    start.free[2] = bag_.mask_of(plan_.steps[step.right].scope);
    bag_.each(start, summed, state, [&](const Place& at) {
      visit(at.chosen, tables_[step.left].entry(at.offset[1]),
            tables_[step.right].entry(at.offset[2]));
    });
  }

  const Table& operator[](u32 i) const {
    return tables_[i];
  }

  Bag& bag_at(u32 i) {
    bag_.reset(plan_.bag_of(plan_.steps[i]), plan_.conflicts);
    return bag_;
  }

  const u64* entry_at(u32 i, Mask state) {
    const u64* entry = nullptr;
    const Place start{0, 0, {bag_.mask_of(plan_.steps[i].scope), 0, 0}};
    bag_.each(start, 0, state, [&](const Place& at) { entry = tables_[i].entry(at.offset[0]); });
    return entry;
  }

  Table leaf(const Step& step) {
    const u32 states = step.states;
    const EntryLayout layout = algebra_.leaf_layout();
    Table made{room_.take(8 * states * layout.words), layout, {2, 1}};
    for (u32 state = 0; state < states; ++state) {
      algebra_.set_leaf(made.entry(state), leaf_state(step, state));
    }
    return made;
  }

 private:
  static constexpr double kWorkForAThread = 1 << 15;

  void fill(u32 i) {
    const Step& step = plan_.steps[i];
    if (tables_[i].words) return;
    if (step.leaf()) {
      tables_[i] = leaf(step);
      return;
    }
    const u32 summed = std::log2(step.terms) + 2;
    tables_[i] = product(schedules_.of(bag_, i), tables_[step.left], tables_[step.right],
                         std::min<u32>(summed, plan_.bag_of(step).size() - step.scope.size()));
  }

  // Those from before `first` stay.
  void drop_factors(u32 i, u32 first = 0) {
    const Step& step = plan_.steps[i];
    for (u32 child : {step.left, step.right}) {
      if (!step.leaf() && child >= first) tables_[child] = {};
    }
  }

  const LeafState& leaf_state(const Step& step, u32 state) {
    leaf_state_.owned.clear();
    leaf_state_.conflict = state == 3;
    for (u32 k = 0; k < 2; ++k) {
      if (!(step.owned >> k & 1)) continue;
      leaf_state_.owned.push_back({plan_.vertex_of[step.scope[k]], state >> k & 1});
    }
    return leaf_state_;
  }

  // An entry has at most 2^summed terms.
  Table product(const Stages& stages, const Table& a, const Table& b, u32 summed) {
    Table made = run(stages[0], a, b, summed);
    return stages.size() == 1 ? std::move(made) : run(stages[1], made, unit_, summed);
  }

  Table run(const Schedule& schedule, const Table& a, const Table& b, u32 summed) {
    const EntryLayout layout = algebra_.layout(a, b, summed);
    Table out{room_.take(8.0 * schedule.tasks.back().out * layout.words), layout, {}};
    const u32 tasks = schedule.tasks.size() - 1;
    const double work = schedule.work * (1 + layout.words / 4);
    const u32 threads =
        std::min<double>({1.0 * means_.threads, 1.0 * tasks, work / kWorkForAThread});
    const u32 batch = 1 + tasks / (64 * threads + 1);
    std::atomic<u32> next{0};
    std::atomic<bool> late{false};
    std::mutex lock;
    in_parallel(threads, [&](u32, u32) {
      Extent extent;
      Deadline deadline = means_.deadline;
      for (u32 first; !late && (first = next.fetch_add(batch)) < tasks;) {
        for (u32 task = first; task < std::min(first + batch, tasks) && !late; ++task) {
          extent.include(algebra_.add_up(schedule, task, out, a, b));
          if (deadline.passed_after(work / tasks / 16)) late = true;
        }
      }
      const std::lock_guard held(lock);
      out.extent.include(extent);
    });
    if (late || means_.deadline.passed_after(64 + work / 16)) throw OutOfTime();
    return out;
  }

  const Contraction& plan_;
  Schedules& schedules_;
  const Algebra& algebra_;
  Means means_;
  Room room_;
  Bag bag_;
  LeafState leaf_state_;
  std::vector<Table> tables_;
  Table unit_;
};

// Calls add(out, a, b) with the places of each term of a task.
template <class Add>
VCGPU_INLINE void each_product(const Schedule& schedule, u32 task, const Add& add) {
  const Task* own = &schedule.tasks[task];
  const u64 out = own->out;
  for (u32 at = own[0].first_block; at < own[1].first_block; ++at) {
    const Block block = schedule.blocks[at];
    const Term* last = schedule.terms.data() + block.last_term;
    for (const Term* term = schedule.terms.data() + block.first_term; term < last; ++term) {
      add(out + term->out, u64(block.a) + term->a, u64(block.b) + term->b);
    }
  }
}

}  // namespace vcgpu
