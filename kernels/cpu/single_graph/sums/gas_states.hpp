// The marginals of the gas on a connected graph, and exact samples of it.
#pragma once

#include "gas.hpp"

namespace vcgpu {

template <int Moments>
double share_of(const GasNumber<Moments>& part, const GasNumber<Moments>& whole) {
  const i64 places = std::clamp<i64>(part.exponent - whole.exponent, -4000, 4000);
  return std::ldexp(part.z / whole.z, places);
}

// Each sample is a row of marks by vertex, true where it has joined the set.
template <int Moments>
class GasStates {
  using Value = GasNumber<Moments>;
  using Set = Branches::Set;
  using Group = std::vector<u32>;  // of samples

 public:
  GasStates(const Gas<Moments>& gas, u32 vertices, bool marginals, u32 samples, Stream random)
      : covered(marginals ? vertices : 0),
        joined(samples, std::vector<bool>(vertices)),
        gas_(gas),
        random_(random) {}

  std::vector<double> covered;  // the probability of each vertex
  std::vector<std::vector<bool>> joined;

  // Both give the partition function.
  Value by_tables(const Contraction& plan, Tables<Gas<Moments>>& tables) {
    Value whole{};
    const auto visit = [&](u32 i) {
      if (i + 1 == plan.steps.size()) whole = *tables[i].template as<Value>();
      if (!joined.empty() && !plan.steps[i].leaf()) draw_step(plan, tables, i);
    };
    const auto take = [&](u32 v, bool joins, const u64* sum) {
      if (!joins) covered[v] += share_of(*reinterpret_cast<const Value*>(sum), whole);
    };
    if (covered.empty()) {
      tables.down(sizeof(Value), visit);
    } else {
      tables.around(sizeof(Value), visit, take);
    }
    return whole;
  }

  Value by_branching(const Branches& graph, Branching<Gas<Moments>>& branching) {
    constexpr double kRare = 1e-3;  // below which a difference would lose digits
    const Value whole = branching.sum(graph.all());
    for (u32 v = 0; v < covered.size(); ++v) {
      const auto share = [&](bool joins) {
        const Value rest = branching.sum(graph.after(graph.all(), v, joins));
        return share_of(gas_.times_side(v, joins, rest), whole);
      };
      if ((covered[v] = 1 - share(true)) < kRare) covered[v] = share(false);
    }
    Group all(joined.size());
    std::iota(all.begin(), all.end(), 0);
    draw_part(graph, graph.all(), all, [&](const Set& set) { return branching.sum(set); }, false);
    return whole;
  }

 private:
  double uniform() {
    return as_uniform(random_.next64());
  }

  // The vertices of the step's table are drawn already. Samples that agree on them share the terms.
  void draw_step(const Contraction& plan, Tables<Gas<Moments>>& tables, u32 i) {
    const Bag& bag = tables.bag_at(i);
    const Mask kept = bag.mask_of(plan.steps[i].scope);
    if (kept == bag.all()) return;
    const auto vertex = [&](Mask rest) {
      return plan.vertex_of[bag.name(bottom_of(rest))];
    };
    std::vector<std::pair<Mask, u32>> waiting;
    for (u32 sample = 0; sample < joined.size(); ++sample) {
      waiting.push_back({0, sample});
      for (Mask rest = kept; rest; rest &= rest - 1) {
        if (joined[sample][vertex(rest)]) waiting.back().first |= rest & -rest;
      }
    }
    std::sort(waiting.begin(), waiting.end());
    std::vector<Mask> terms;
    std::vector<double> below;
    for (u64 k = 0; k < waiting.size(); ++k) {
      const auto [state, sample] = waiting[k];
      if (k == 0 || state != waiting[k - 1].first) {
        terms.clear();
        below.clear();
        const Value whole = *reinterpret_cast<const Value*>(tables.entry_at(i, state));
        tables.each_term(i, state, [&](Mask term, const u64* a, const u64* b) {
          const Value own = *reinterpret_cast<const Value*>(a) * *reinterpret_cast<const Value*>(b);
          terms.push_back(term);
          below.push_back((below.empty() ? 0 : below.back()) + share_of(own, whole));
        });
      }
      const auto drawn = std::upper_bound(below.begin(), below.end() - 1, uniform() * below.back());
      for (Mask rest = terms[drawn - below.begin()] & ~kept; rest; rest &= rest - 1) {
        joined[sample][vertex(rest)] = true;
      }
    }
  }

  // Once the part is small, all its sums share one cache.
  void draw_part(const Branches& graph, const Set& set, Group group,
                 const std::function<Value(const Set&)>& sum, bool cached) {
    if (group.empty()) return;
    if (!cached && Branches::size(set) <= 64) {
      const SmallGraph small = graph.small(set);
      SmallBranching branching(small, gas_);
      const auto small_sum = [&](const Set& part) {
        u64 alive = 0;
        for (u32 k = 0; k < small.size; ++k) {
          alive |= u64(Branches::has(part, small.names[k])) << k;
        }
        Value value;
        branching.sum(alive, value);
        return value;
      };
      sum(Set(set.size()));  // which looks at the clock
      return draw_part(graph, set, std::move(group), small_sum, true);
    }
    for (const Set& part : graph.components(set)) {
      const u32 v = graph.busiest(part);
      const Set sides[] = {graph.after(part, v, false), graph.after(part, v, true)};
      const Value in = gas_.times_side(v, true, sum(sides[1]));
      Value both = sum(sides[0]);
      both += in;
      Group groups[2];
      const double chance = share_of(in, both);
      for (u32 sample : group) {
        groups[joined[sample][v] = uniform() < chance].push_back(sample);
      }
      for (int joins : {0, 1}) {
        draw_part(graph, sides[joins], std::move(groups[joins]), sum, cached);
      }
    }
  }

  const Gas<Moments>& gas_;
  Stream random_;
};

}  // namespace vcgpu
