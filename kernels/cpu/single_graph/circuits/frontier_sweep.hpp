// The best independent sets, by dynamic programming along a sweep.
//
// A state is the set of the frontier's vertices that are blocked, with the best worth behind it.
// Nearly all states are dominated: another is ahead by more than it could lose on the vertices that
// only it blocks. Dropping those is what brings lattices and unit-disk graphs within reach.
//
// A state that has just become dominated differs from its rival near the vertices that were just
// passed. So it is set only against the states that agree with it on the far slots.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "price_bound.hpp"
#include "rivals.hpp"
#include "sweep_trail.hpp"

namespace vcgpu {

template <class Graph>
class FrontierSweep {
  using Value = typename Frontier<Graph>::Value;
  using State = typename Frontier<Graph>::State;

 public:
  static constexpr u64 kStateBytes = 8 + sizeof(Value);

  // It keeps every set that falls short of the best by less than `margin`, and one best set.
  FrontierSweep(const Graph& graph, SweepPlan plan, Value margin, u64 most_states)
      : graph_(graph),
        plan_(std::move(plan)),
        margin_(margin),
        most_states_(most_states),
        frontier_(graph),
        trail_(graph, plan_.order, std::max<Value>(margin - 1, 0)) {}

  // Lets it also drop the states that, by those prices, cannot reach the worth `least`.
  void aim_at(Value least, const std::vector<PricedClique>& cliques) {
    least_ = least;
    prices_.emplace(cliques, plan_.order);
  }

  // False if it needs too many states. Nothing if the time runs out; it can then go on later.
  std::optional<bool> run(Deadline deadline) {
    while (!plan_.order.empty() && trail_.states() + kLiveStates * states_.size() <= most_states_) {
      if (trail_.steps() == plan_.order.size()) return true;
      if (states_.size() <= (margin_ ? 2 : 4) * after_pruning_) {
        decide(plan_.order[trail_.steps()]);
      } else if (!prune(deadline)) {
        return std::nullopt;
      }
      if (deadline.passed_after(4 * states_.size())) return std::nullopt;  // so each call advances
    }
    return false;
  }

  double progress() const {
    return cost_done_ / plan_.cost;
  }

  // Once it has run to the end.
  Circuit<Graph> circuit() const {
    return trail_.circuit();
  }

 private:
  static constexpr u64 kLiveStates = 16;  // stored ones that take as much room as a present one
  static constexpr u64 kMostRivals = 48;  // with a margin, further ones seldom drop a state
  static constexpr u32 kBucket = 4096;

  struct Numbered {
    Slots blocked;
    Value worth;
    u32 number;
  };

  // Of the hopeful states. It may yet be split by so many of the nearest slots.
  struct Bucket {
    u32 first, last, slots;
  };

  void decide(u32 v) {
    const Slots own = frontier_.slot_of(v);
    const Slots around = frontier_.move_past(v);
    cost_done_ += std::pow(SweepPlan::kGrowth, frontier_.width());
    const Value gain = worth_of(graph_, v);
    const int bits = 64 - __builtin_clzll(3 * states_.size());
    table_.assign(u64(1) << bits, kNone);
    before_.swap(states_);
    states_.clear();
    states_.reserve(2 * before_.size());
    const auto place_of = [&](Slots blocked) {
      const u64 folded = u64(blocked) ^ u64(blocked >> 64) * 0xD6E8FEB86659FD93ull;
      return (folded ^ folded >> 29) * 0x9E3779B97F4A7C15ull >> (64 - bits);
    };
    const auto number = [&](Slots blocked, Value worth) {
      for (u64 hash = place_of(blocked);; ++hash) {
        u32& at = table_[hash & (table_.size() - 1)];
        if (at == kNone) {
          at = states_.size();
          states_.emplace_back().blocked = blocked;
        }
        if (states_[at].blocked != blocked) continue;
        states_[at].worth = std::max(states_[at].worth, worth);
        return at;
      }
    };
    u32* next = trail_.add_step(before_.size());
    for (u64 i = 0; i < before_.size(); ++i) {
      const auto [blocked, worth] = before_[i];
      const Slots soon = before_[std::min<u64>(i + 16, before_.size() - 1)].blocked;
      __builtin_prefetch(&table_[place_of(soon & ~own)]);
      __builtin_prefetch(&table_[place_of(soon | around)]);
      next[2 * i] = number(blocked & ~own, worth);
      next[2 * i + 1] = blocked & own ? kNone : number(blocked | around, worth + gain);
    }
    cut_poor_branches(next, gain);
    after_pruning_ = std::min<u64>(after_pruning_, states_.size());
  }

  // No wanted set takes a branch that arrives behind the best by the margin. With no margin, the
  // first of the best is enough.
  void cut_poor_branches(u32* next, Value gain) {
    std::vector<u8> reached(states_.size());
    for (u64 i = 0; i < 2 * before_.size(); ++i) {
      if (next[i] == kNone) continue;
      const Value behind = states_[next[i]].worth - before_[i / 2].worth - (i % 2 ? gain : 0);
      const bool wanted = (behind < margin_) | ((behind == 0) & !reached[next[i]]);
      reached[next[i]] |= wanted;
      next[i] = wanted ? next[i] : kNone;
    }
  }

  // False if it is cut short.
  bool prune(Deadline& deadline) {
    if (buckets_.empty()) {
      list_the_hopeful();
      std::fill_n(table_.begin(), states_.size(), false);
      if (hopeful_.size() > kBucket) {
        const auto passed = plan_.order.begin() + trail_.steps();
        slots_ = frontier_.nearest_first({plan_.order.begin() + pruned_at_, passed});
      }
      buckets_.push_back({0, u32(hopeful_.size()), u32(slots_.size())});
    }
    while (!buckets_.empty()) {
      const Bucket bucket = buckets_.back();
      buckets_.pop_back();
      if (bucket.last - bucket.first > kBucket) {
        split(bucket);
      } else {
        frontier_.in_use >> 64 ? mark_the_undominated<Slots>(bucket)
                               : mark_the_undominated<u64>(bucket);
      }
      if (!buckets_.empty() && deadline.passed_after(16 * (bucket.last - bucket.first)))
        return false;
    }
    u32 kept = 0;
    for (u32 state = 0; state < states_.size(); ++state) {
      states_[kept] = states_[state];
      table_[state] = table_[state] ? kept++ : kNone;
    }
    trail_.renumber(table_);
    states_.resize(after_pruning_ = kept);
    pruned_at_ = trail_.steps();
    return true;
  }

  // By the farthest slot on which its states are not nearly agreed.
  void split(Bucket bucket) {
    Numbered* first = hopeful_.data() + bucket.first;
    const u32 size = bucket.last - bucket.first;
    u32 middle = bucket.first + size / 2;
    while (bucket.slots > 0) {
      const auto blocks = [slot = Slots(1) << slots_[--bucket.slots]](const Numbered& state) {
        return (state.blocked & slot) != 0;
      };
      const u32 blocking = std::count_if(first, first + size, blocks);
      if (std::min(blocking, size - blocking) < size / 6) continue;
      middle = std::partition(first, first + size, blocks) - hopeful_.data();
      break;
    }
    buckets_.push_back({bucket.first, middle, bucket.slots});
    buckets_.push_back({middle, bucket.last, bucket.slots});
  }

  // A subset is the smaller number, so in this order a state comes after all that dominate it.
  template <class Word>
  void mark_the_undominated(Bucket bucket) {
    Numbered* first = hopeful_.data() + bucket.first;
    Numbered* last = hopeful_.data() + bucket.last;
    std::sort(first, last, [](const Numbered& a, const Numbered& b) {
      return (a.worth > b.worth) | ((a.worth == b.worth) & (a.blocked < b.blocked));
    });
    for (Rivals<Graph, Word> rivals(frontier_); first < last; ++first) {
      const State own{first->blocked, first->worth};
      const Value lead = rivals.lead_over(own, margin_);
      if (lead < 0 && (margin_ == 0 || rivals.size() < kMostRivals)) rivals.add(own);
      table_[first->number] = lead < margin_;
    }
  }

  // The cliques that the frontier can block whole, with their prices.
  std::vector<std::pair<Slots, double>> at_stake() const {
    std::vector<std::pair<Slots, double>> cliques;
    for (Slots rest = prices_ ? frontier_.in_use : 0; rest; rest &= rest - 1) {
      for (const PricedClique& clique : prices_->ending_at(frontier_.holder[lowest_slot(rest)])) {
        Slots slots = 0;
        bool whole = true;
        for (u32 v : clique.members) {
          whole &= frontier_.slot[v] != Frontier<Graph>::kUnseen;
          slots |= frontier_.slot_of(v);
        }
        if (whole) cliques.push_back({slots, clique.price});
      }
    }
    return cliques;
  }

  void list_the_hopeful() {
    hopeful_.resize(states_.size());
    u32 listed = 0;
    const auto cliques = at_stake();
    const double spare = prices_ ? prices_->from_step(trail_.steps()) - double(least_) : HUGE_VAL;
    for (u32 state = 0; state < states_.size(); ++state) {
      double left = spare + double(states_[state].worth);
      const Slots open = ~states_[state].blocked;
      for (const auto& [slots, price] : cliques) {
        left -= price * !(slots & open);
      }
      if (left >= 0) hopeful_[listed++] = {states_[state].blocked, states_[state].worth, state};
    }
    hopeful_.resize(listed);
  }

  const Graph& graph_;
  SweepPlan plan_;
  Value margin_;
  u64 most_states_;
  Frontier<Graph> frontier_;
  SweepTrail<Graph, Value> trail_;
  std::optional<PriceBound> prices_;
  Value least_ = 0;
  std::vector<State> states_{{0, 0}};
  std::vector<State> before_;
  std::vector<u32> table_;  // for hashing; while it prunes, whether each state stays
  std::vector<Numbered> hopeful_;
  std::vector<Bucket> buckets_;
  std::vector<u32> slots_;  // the nearest first
  u64 after_pruning_ = 1;
  u64 pruned_at_ = 0;
  double cost_done_ = 0;
};

}  // namespace vcgpu
