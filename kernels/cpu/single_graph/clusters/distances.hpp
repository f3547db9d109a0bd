// The number of vertices in which two sets differ, if each is drawn uniformly from a circuit.
//
// The circuit must be structured: the branches of all nodes of one vertex have children of the same
// vertices, in the same order. Then both draws go down it together.
#pragma once

#include <cmath>
#include <deque>
#include <map>

#include "single_graph/circuits/circuit.hpp"
#include "single_graph/circuits/key_numbers.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"
#include "single_graph/sums/table.hpp"

namespace vcgpu {

template <class Graph>
class Distances {
 public:
  Distances(const Circuit<Graph>& circuit, double most_pairs, Deadline& deadline)
      : circuit_(circuit),
        work_left_(kPairWork * most_pairs),
        words_left_(8 * most_pairs),
        deadline_(deadline) {
    std::map<std::vector<u32>, u32> first_like;
    for (u32 node = 0; node < circuit.nodes(); ++node) {
      std::vector<u32> shape{circuit.vertex[node], circuit.branches[node]};
      double logs[] = {-HUGE_VAL, -HUGE_VAL};
      for (u32 b : {0, 1}) {
        if (circuit.branches[node] >> b & 1) logs[b] = 0;
        for (u32 k = circuit.start[2 * node + b]; k < circuit.start[2 * node + b + 1]; ++k) {
          shape.push_back(nodes_[circuit.children[k]].first_like);
          logs[b] += nodes_[circuit.children[k]].log_sets;
        }
      }
      const auto [less, more] = std::minmax(logs[0], logs[1]);
      const double log_sets = more + std::log1p(std::exp(less - more));
      nodes_.push_back({first_like.emplace(std::move(shape), node).first->second,
                        log_sets,
                        {std::exp(logs[0] - log_sets), std::exp(logs[1] - log_sets)}});
    }
  }

  // The probability of each distance.
  std::vector<double> exactly() {
    std::map<u32, double> widths;
    double pairs = 0;
    for (u32 node = 0; node < nodes_.size(); ++node) {
      if (nodes_[node].first_like == node) pairs += ++widths[circuit_.vertex[node]];
    }
    if (pairs * kPairWords > words_left_) throw OutOfRoom();
    const Distribution& found = of_pair(nodes_.size() - 1, nodes_.size() - 1);
    std::vector<double> chances(kStep * (found.chances.size() - 1) + 1);
    for (u64 k = 0; k < found.chances.size(); ++k) {
      chances[kStep * k] = found.chances[k];
    }
    return chances;
  }

  // An estimate of it without bias, from all pairs of some exact and independent draws.
  std::vector<double> by_sampling(u32 vertices, u64 seed) const {
    const u32 words = vertices / 64 + 1;
    std::vector<u64> sets(kDraws * words);
    std::vector<double> chances(vertices + 1);
    QuickRandom random(seed, nodes_.size());
    for (u32 draw = 0; draw < kDraws; ++draw) {
      u64* set = &sets[draw * words];
      for (std::vector<u32> waiting{u32(nodes_.size() - 1)}; !waiting.empty();) {
        const u32 node = waiting.back();
        const u32 b = as_uniform(random.next()) >= nodes_[node].chances[0];
        set[circuit_.vertex[node] / 64] |= u64(b) << circuit_.vertex[node] % 64;
        waiting.pop_back();
        waiting.insert(waiting.end(), circuit_.children.begin() + circuit_.start[2 * node + b],
                       circuit_.children.begin() + circuit_.start[2 * node + b + 1]);
      }
      for (const u64* other = sets.data(); other < set; other += words) {
        u32 distance = 0;
        for (u32 w = 0; w < words; ++w) {
          distance += popcount(set[w] ^ other[w]);
        }
        chances[distance] += 2.0 / kDraws / (kDraws - 1);
      }
    }
    return chances;
  }

 private:
  static constexpr u32 kDraws = 4096;
  static constexpr u32 kStep = kIsWeighted<Graph> ? 1 : 2;  // a node's sets all have one size
  static constexpr u64 kPairWork = 512;
  static constexpr u64 kPairWords = 12;

  struct Node {
    u32 first_like;
    double log_sets;
    double chances[2];  // of its branches
  };

  struct Distribution {
    u32 least = 0;
    std::vector<double> chances;  // in steps from there
  };

  const Distribution& of_pair(u32 a, u32 b) {
    std::tie(a, b) = std::minmax({nodes_[a].first_like, nodes_[b].first_like});
    const u64 key = u64(a) << 32 | b;
    const u32 place = places_.number(&key);
    if (place < known_.size()) return known_[place];
    Distribution& sum = known_.emplace_back();
    for (u32 i : {0, 1}) {
      for (u32 j : {0, 1}) {
        if (!(circuit_.branches[a] >> i & circuit_.branches[b] >> j & 1)) continue;
        Distribution own{i != j, {nodes_[a].chances[i] * nodes_[b].chances[j]}};
        u32 other = circuit_.start[2 * b + j];
        for (u32 k = circuit_.start[2 * a + i]; k < circuit_.start[2 * a + i + 1]; ++k) {
          own = convolved(own, of_pair(circuit_.children[k], circuit_.children[other++]));
        }
        add(sum, std::move(own));
      }
    }
    spend(kPairWork);
    if ((words_left_ -= kPairWords + sum.chances.capacity()) < 0) throw OutOfRoom();
    return sum;
  }

  Distribution convolved(const Distribution& a, const Distribution& b) {
    spend(a.chances.size() * b.chances.size());
    Distribution both{a.least + b.least,
                      std::vector<double>(a.chances.size() + b.chances.size() - 1)};
    for (u64 i = 0; i < a.chances.size(); ++i) {
      for (u64 j = 0; j < b.chances.size(); ++j) {
        both.chances[i + j] += a.chances[i] * b.chances[j];
      }
    }
    return both;
  }

  static void add(Distribution& sum, Distribution more) {
    if (sum.chances.empty() || more.least < sum.least) std::swap(sum, more);
    if (more.chances.empty()) return;
    const u64 offset = (more.least - sum.least) / kStep;
    sum.chances.resize(std::max<u64>(sum.chances.size(), offset + more.chances.size()));
    for (u64 k = 0; k < more.chances.size(); ++k) {
      sum.chances[offset + k] += more.chances[k];
    }
  }

  void spend(u64 work) {
    if ((work_left_ -= work) < 0) throw OutOfRoom();
    if (deadline_.passed_after(work / 8)) throw OutOfTime();
  }

  const Circuit<Graph>& circuit_;
  std::vector<Node> nodes_;
  KeyNumbers places_{1};
  std::deque<Distribution> known_;  // by place
  double work_left_;
  double words_left_;
  Deadline& deadline_;
};

}  // namespace vcgpu
