// Decides a formula by conflict-driven clause learning. The SAT libraries that Python offers look
// at a time limit only between restarts, or hold the GIL, and `solve` can allow neither.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "activity_heap.hpp"
#include "formula.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

class ClauseLearning {
 public:
  // The values of its longest run without a conflict. By turns it tries these first, and those
  // that the variables last had: the former find most solutions sooner, but some formulas lead
  // them astray.
  Assignment phases;
  Clause assumptions;  // they may change whenever `run` has given an answer

  ClauseLearning(u32 variables, const std::vector<Clause>& clauses) {
    while (phases.size() < variables) {
      new_variable();
    }
    for (const Clause& clause : clauses) {
      add(clause);
    }
  }

  Literal new_variable() {
    phases.push_back(false);
    last_values_.push_back(false);
    variable_.emplace_back();
    value_.resize(2 * phases.size());
    watches_.resize(2 * phases.size());
    heap_.add();
    return 2 * (phases.size() - 1);
  }

  void add(const Clause& given) {
    backtrack(0);
    Clause open;
    for (Literal literal : given) {
      if (value_[literal] > 0) return;
      if (value_[literal] == 0) open.push_back(literal);
    }
    contradicted_ |= open.empty();
    if (open.size() == 1) assign(open[0], kNone);
    if (open.size() > 1) store(open, kGiven);
  }

  // Nothing if the time runs out. If it is satisfiable with the assumptions, `phases` satisfy it.
  std::optional<bool> run(Deadline deadline) {
    longest_ = 0;
    core_.clear();
    while (!contradicted_) {
      if (deadline.passed_after(64 + 8 * std::exchange(propagated_, 0))) return std::nullopt;
      if (const u32 conflict = propagate(); conflict != kNone) {
        if ((contradicted_ = levels_.empty())) break;
        keep_phases(levels_.back());
        learn(conflict);
      } else if (conflicts_ >= next_restart_) {
        restart();
      } else if (levels_.size() < assumptions.size()) {
        if (!assume(assumptions[levels_.size()])) break;
      } else if (!decide()) {
        longest_ = 0;
        keep_phases(trail_.size());
        return true;
      }
    }
    return false;
  }

  // After a refutation, some assumptions that cannot all hold.
  const Clause& core() const {
    return core_;
  }

 private:
  // A clause is its size, its glue (the levels that it spanned), and its literals.
  static constexpr u32 kHeader = 2;
  static constexpr u32 kGiven = 0;  // as a glue
  static constexpr u64 kRestartConflicts = 128;
  static constexpr u64 kTurnConflicts = 2000;  // of the first turn with either kind of phases

  struct Variable {
    u32 level, reason;
    bool seen;
  };
  struct Watch {
    u32 clause;
    Literal blocker;  // another of its literals; if that holds, the clause need not be read
  };

  u32 store(const Clause& clause, u32 glue) {
    const u32 at = arena_.size();
    arena_.insert(arena_.end(), {u32(clause.size()), glue});
    arena_.insert(arena_.end(), clause.begin(), clause.end());
    watch(at);
    return at;
  }

  void watch(u32 clause) {
    const Literal* literals = &arena_[clause + kHeader];
    watches_[literals[0]].push_back({clause, literals[1]});
    watches_[literals[1]].push_back({clause, literals[0]});
  }

  void assign(Literal literal, u32 reason) {
    value_[literal] = 1;
    value_[literal ^ 1] = -1;
    variable_[literal / 2] = {u32(levels_.size()), reason, false};
    trail_.push_back(literal);
  }

  // False if the earlier assumptions deny it.
  bool assume(Literal literal) {
    if (value_[literal] < 0) {
      find_core(literal);
      return false;
    }
    levels_.push_back(trail_.size());
    if (value_[literal] == 0) assign(literal, kNone);
    return true;
  }

  void find_core(Literal denied) {
    core_ = {denied};
    variable_[denied / 2].seen = variable_[denied / 2].level > 0;
    for (u64 at = trail_.size(); !levels_.empty() && at-- > levels_[0];) {
      Variable& own = variable_[trail_[at] / 2];
      if (!std::exchange(own.seen, false)) continue;
      if (own.reason == kNone) core_.push_back(trail_[at]);
      for (u32 k = 1; own.reason != kNone && k < arena_[own.reason]; ++k) {
        Variable& cause = variable_[arena_[own.reason + kHeader + k] / 2];
        cause.seen = cause.level > 0;
      }
    }
    backtrack(0);
  }

  bool decide() {
    while (!heap_.empty()) {
      const u32 variable = heap_.pop();
      if (value_[2 * variable]) continue;
      levels_.push_back(trail_.size());
      assign(2 * variable + !(turns_ % 2 ? last_values_ : phases)[variable], kNone);
      return true;
    }
    return false;
  }

  void keep_phases(u64 length) {
    if (length <= longest_) return;
    longest_ = length;
    for (u64 i = 0; i < length; ++i) {
      phases[trail_[i] / 2] = trail_[i] % 2 == 0;
    }
  }

  void backtrack(u32 level) {
    if (level >= levels_.size()) return;
    for (; trail_.size() > levels_[level]; trail_.pop_back()) {
      value_[trail_.back()] = value_[trail_.back() ^ 1] = 0;
      if (turns_ % 2) last_values_[trail_.back() / 2] = trail_.back() % 2 == 0;
      heap_.insert(trail_.back() / 2);
    }
    levels_.resize(level);
    head_ = trail_.size();
  }

  // Gives a clause that has become false, or kNone.
  u32 propagate() {
    u32 conflict = kNone;
    for (; head_ < trail_.size() && conflict == kNone; ++head_, ++propagated_) {
      const Literal lost = trail_[head_] ^ 1;
      std::vector<Watch>& watches = watches_[lost];
      u64 kept = 0;
      for (Watch own : watches) {
        if (conflict == kNone && value_[own.blocker] <= 0) {
          if (moves_on(own, lost)) continue;
          if (value_[own.blocker] < 0) conflict = own.clause;
          if (value_[own.blocker] == 0) assign(own.blocker, own.clause);
        }
        watches[kept++] = own;
      }
      watches.resize(kept);
    }
    return conflict;
  }

  // Watches another literal in place of the lost one, if it must and can. The blocker becomes the
  // clause's other watched literal.
  bool moves_on(Watch& own, Literal lost) {
    Literal* literals = &arena_[own.clause + kHeader];
    own.blocker = literals[0] ^= literals[1] ^ lost;
    literals[1] = lost;
    if (value_[own.blocker] > 0) return false;
    Literal* end = literals + arena_[own.clause];
    Literal* open = std::find_if(literals + 2, end, [&](Literal l) { return value_[l] >= 0; });
    if (open == end) return false;
    std::swap(literals[1], *open);
    watches_[literals[1]].push_back(own);
    return true;
  }

  // Resolves back to the first literal that all paths to the conflict pass through.
  Clause first_cut(u32 reason) {
    Clause learnt{0};
    u64 at = trail_.size();
    for (u32 open = 0, skipped = 0;; skipped = 1) {
      for (u32 k = skipped; k < arena_[reason]; ++k) {
        const Literal literal = arena_[reason + kHeader + k];
        Variable& own = variable_[literal / 2];
        if (own.seen || own.level == 0) continue;
        own.seen = true;
        heap_.bump(literal / 2);
        open += own.level == levels_.size();
        if (own.level < levels_.size()) learnt.push_back(literal);
      }
      while (!variable_[trail_[--at] / 2].seen) {
      }
      variable_[trail_[at] / 2].seen = false;
      reason = variable_[trail_[at] / 2].reason;
      if (--open == 0) break;
    }
    learnt[0] = trail_[at] ^ 1;
    return learnt;
  }

  bool is_implied(Literal literal) const {
    const u32 reason = variable_[literal / 2].reason;
    if (reason == kNone) return false;
    const Literal* first = &arena_[reason + kHeader];
    return std::all_of(first + 1, first + arena_[reason], [&](Literal other) {
      return variable_[other / 2].seen || variable_[other / 2].level == 0;
    });
  }

  void learn(u32 conflict) {
    const Clause whole = first_cut(conflict);
    Clause learnt{whole[0]};
    std::copy_if(whole.begin() + 1, whole.end(), std::back_inserter(learnt),
                 [&](Literal literal) { return !is_implied(literal); });
    for (Literal literal : whole) {
      variable_[literal / 2].seen = false;
    }
    const auto level = [&](Literal literal) {
      return variable_[literal / 2].level;
    };
    std::sort(learnt.begin() + 1, learnt.end(),
              [&](Literal a, Literal b) { return level(a) > level(b); });
    u32 glue = 1;
    for (u64 k = 1; k < learnt.size(); ++k) {
      glue += level(learnt[k]) != level(learnt[k - 1]);
    }
    backtrack(learnt.size() > 1 ? level(learnt[1]) : 0);
    assign(learnt[0], learnt.size() > 1 ? store(learnt, glue) : kNone);
    heap_.decay();
    ++conflicts_;
  }

  // At the intervals of Luby's sequence, by Knuth's recurrence.
  void restart() {
    backtrack(0);
    const bool ends = (doublings_ & (0 - doublings_)) == interval_;
    doublings_ += ends;
    interval_ = ends ? 1 : 2 * interval_;
    next_restart_ = conflicts_ + kRestartConflicts * interval_;
    longest_ = 0;
    if (conflicts_ >= next_pruning_) prune();
    if (conflicts_ >= next_turn_) next_turn_ = conflicts_ + kTurnConflicts * (++turns_ / 2 + 1);
  }

  // Keeps the half of the learnt clauses with the least glue. No reason is read at level 0.
  void prune() {
    next_pruning_ = conflicts_ + 2000 + 300 * ++prunings_;
    std::vector<u32> learnt;
    std::vector<u32> kept;
    const auto keep = [&](u32 at) {
      kept.insert(kept.end(), arena_.begin() + at, arena_.begin() + at + kHeader + arena_[at]);
    };
    for (u64 at = 0; at < arena_.size(); at += kHeader + arena_[at]) {
      arena_[at + 1] == kGiven ? keep(at) : learnt.push_back(at);
    }
    const auto rank = [&](u32 at) {
      return std::pair(arena_[at + 1], ~at);
    };
    std::sort(learnt.begin(), learnt.end(), [&](u32 a, u32 b) { return rank(a) < rank(b); });
    for (u64 i = 0; i < learnt.size() && (2 * i < learnt.size() || arena_[learnt[i] + 1] <= 2);
         ++i) {
      keep(learnt[i]);
    }
    arena_.swap(kept);
    for (auto& watches : watches_) {
      watches.clear();
    }
    for (u64 at = 0; at < arena_.size(); at += kHeader + arena_[at]) {
      watch(at);
    }
  }

  std::vector<signed char> value_;  // of each literal: 1, -1, or 0 if it is open
  std::vector<Variable> variable_;
  std::vector<std::vector<Watch>> watches_;
  ActivityHeap heap_;
  std::vector<u32> arena_;
  std::vector<Literal> trail_;
  std::vector<u64> levels_;  // where each begins on the trail
  Assignment last_values_;
  Clause core_;
  bool contradicted_ = false;
  u64 turns_ = 0, next_turn_ = kTurnConflicts;
  u64 head_ = 0, longest_ = 0, propagated_ = 0, conflicts_ = 0;
  u64 next_restart_ = kRestartConflicts, doublings_ = 1, interval_ = 1;
  u64 next_pruning_ = 2000, prunings_ = 0;
};

}  // namespace vcgpu
