// Simulated annealing of a weighted independent set, by the heat bath.
//
// The set may hold both ends of an edge, at a penalty of about the lighter end's weight. That is
// the least at which dropping that end never costs. So light vertices can gather around a heavy one
// until it leaves, where a hard core would need them all to move at once.
//
// Weights are rounded to 28 bits, so the caller weighs the outcome.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "graphs/weighted_graph.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

// From `hot` to `cold` in even steps of ln T.
struct Cooling {
  double hot, cold;
  double penalty;  // in the lighter end's weights: from 1 to 2
};

class WeightedAnnealing {
 public:
  WeightedAnnealing(const WeightedGraph& graph, QuickRandom random)
      : graph_(graph),
        random_(random),
        weight_(graph.vertices()),
        gain_((graph.vertices() + kBlock - 1) / kBlock * kBlock, -4 * kRange),
        member_(gain_.size()),
        penalty_(graph.arcs()),
        noise_(kTable + kBlock),
        limits_(noise_.size()) {
    std::vector<double> weight(graph.weight.begin(), graph.weight.end());
    double largest = 1;
    for (u32 v = 0; v < graph.vertices(); ++v) {
      double reach = weight[v];
      for (u32 u : graph.of(v)) {
        reach += std::min(weight[u], weight[v]);
      }
      largest = std::max(largest, reach);
    }
    scale_ = kRange / largest;
    for (u32 v = 0; v < graph.vertices(); ++v) {
      weight_[v] = int(weight[v] * scale_);
    }
    for (float& noise : noise_) {
      const double uniform = (random_.below(1 << 24) + 0.5) / (1 << 24);
      noise = std::log(uniform / (1 - uniform));
    }
  }

  // The steps of the budget are sweeps.
  void anneal(bool* in_set, const Cooling& cooling, Budget budget) {
    for (u32 v = 0; v < graph_.vertices(); ++v) {
      member_[v] = -int(in_set[v]);
    }
    set_penalty(cooling.penalty);
    const u32 at_once = 1 + kLeastWork / (gain_.size() + graph_.arcs() / 4);
    for (double share; (share = budget.share()) < 1; budget.spend(at_once)) {
      set_temperature(cooling.hot * std::pow(cooling.cold / cooling.hot, share));
      for (u32 i = 0; i < at_once; ++i) {
        sweep();
      }
    }
    set_penalty(1);
    set_temperature(0);
    for (int i = 0; i < kQuenches && sweep(); ++i) {
    }
    for (u32 v = 0; v < graph_.vertices(); ++v) {
      const auto outweighs = [&](u32 u) {
        return member_[u] && weight_[u] >= weight_[v];
      };
      in_set[v] = member_[v] && std::none_of(graph_.of(v).begin(), graph_.of(v).end(), outweighs);
      member_[v] = in_set[v];
    }
  }

 private:
  static constexpr int kRange = 1 << 28;
  static constexpr u32 kBlock = 32;
  static constexpr u32 kTable = 4096;
  static constexpr u32 kLeastWork = 1 << 17;  // between two changes of temperature
  static constexpr int kQuenches = 8;

  void set_penalty(double factor) {
    for (u32 v = 0; v < graph_.vertices(); ++v) {
      gain_[v] = weight_[v];
      for (const u32& u : graph_.of(v)) {
        const int penalty = int(factor * std::min(weight_[u], weight_[v]));
        penalty_[graph_.arc_of(u)] = penalty;
        gain_[v] -= penalty & member_[u];
      }
    }
  }

  void set_temperature(double T) {
    const float scaled = T * scale_;
    for (u32 i = 0; i < noise_.size(); ++i) {
      limits_[i] = int(std::clamp<float>(scaled * noise_[i], -3 * kRange, 3 * kRange));
    }
  }

  // A bit for each vertex of a block that is not where its gain and its limit would have it.
  static u32 unsettled(const int* gain, const int* limit, const int* member) {
    u32 bits = 0;
#ifdef __SSE2__
    const auto load = [](const int* at) {
      return _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
    };
    const auto four = [&](u32 i) {
      return _mm_cmpgt_epi32(load(gain + i), load(limit + i)) ^ load(member + i);
    };
    for (u32 i = 0; i < kBlock; i += 16) {
      const __m128i low = _mm_packs_epi32(four(i), four(i + 4));
      const __m128i high = _mm_packs_epi32(four(i + 8), four(i + 12));
      bits |= u32(_mm_movemask_epi8(_mm_packs_epi16(low, high))) << i;
    }
#else
    for (u32 i = 0; i < kBlock; ++i) {
      bits |= u32(-int(gain[i] > limit[i]) != member[i]) << i;
    }
#endif
    return bits;
  }

  // Says whether any vertex moved.
  bool sweep() {
    bool moved = false;
    for (u32 first = 0; first < gain_.size(); first += kBlock) {
      const int* limit = &limits_[random_.below(kTable)];
      u32 rest = unsettled(&gain_[first], limit, &member_[first]);
      moved |= rest != 0;
      for (; rest; rest &= rest - 1) {
        const u32 i = lowest_bit(rest);
        const u32 v = first + i;
        if (-int(gain_[v] > limit[i]) != member_[v])
          flip(v);  // an earlier flip may have settled it
      }
    }
    return moved;
  }

  void flip(u32 v) {
    int* gain = gain_.data();
    const int joins = member_[v] = ~member_[v];
    const int* penalty = penalty_.data() + graph_.first_arc(v);
    for (u32 u : graph_.of(v)) {
      gain[u] += (*penalty++ ^ joins) - joins;
    }
  }

  const WeightedGraph& graph_;
  QuickRandom random_;
  double scale_;
  std::vector<int> weight_;
  std::vector<int> gain_;     // a vertex's weight, less its penalties with the members
  std::vector<int> member_;   // all ones for a member
  std::vector<int> penalty_;  // by arc
  std::vector<float> noise_;  // logistic. Each block of vertices reads from a random place
  std::vector<int> limits_;
};

}  // namespace vcgpu
