// Improves a contraction tree by simulated annealing over its rotations (Kalachev, Panteleev and
// Yung, arXiv:2108.05665). The cost counts only independent states, so it seeks cuts along edges.
#pragma once

#include "contraction.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

class TreeAnnealing {
 public:
  static constexpr u32 kMostVertices = 4096;

  TreeAnnealing(const NeighbourLists& graph, ContractionTree tree, bool soft, u64 seed)
      : tree_(std::move(tree)),
        words_(graph.vertices() / 64 + 1),
        random_(seed, 0),
        scopes_((tree_.nodes.size() + 2) * words_),
        costs_(tree_.nodes.size()) {
    for (u32 degree = 0; degree <= kWidestBag; ++degree) {
      growths_[degree] = growth_at(degree);
    }
    for (u32 v = 0; v < graph.vertices(); ++v) {
      std::vector<u64> row(words_);
      for (u32 u : graph.of(v)) {
        row[u / 64] |= u64(!soft) << u % 64;
      }
      for (u32 word = 0; word < words_; ++word) {
        if (row[word]) pieces_.push_back({word, row[word]});
      }
      first_piece_.push_back(pieces_.size());
    }
    tree_ = tree_.in_working_order();
    const Contraction sized(graph, tree_, soft);
    for (u32 i = 0; i < tree_.nodes.size(); ++i) {
      for (u32 name : sized.steps[i].scope) {
        scope(i)[sized.vertex_of[name] / 64] |= u64(1) << sized.vertex_of[name] % 64;
      }
      const auto [left, right, leaf] = tree_.nodes[i];
      if (leaf) continue;
      inner_.push_back(i);
      costs_[i] = {states(scope(left), scope(right)), table_cost(scope(i))};
    }
  }

  // The best tree that it sees while the inverse temperature rises fivefold from `first`.
  ContractionTree run(u32 sweeps, double first, const Deadline& deadline) {
    ContractionTree best = tree_;
    double least = HUGE_VAL;
    for (u32 sweep = 0; sweep < sweeps && !deadline.passed(); ++sweep) {
      const double done = (sweep + 1.0) / sweeps;
      if (sweep % 8 == 0) set_allowances(first * std::pow(5, done));
      for (u32 node : inner_) {
        rotate(node);
      }
      double total = 0;
      for (u32 node : inner_) {
        total += costs_[node].terms + costs_[node].table;
      }
      if (done > 0.75 && total < least) {
        least = total;
        best = tree_;
      }
    }
    return best;
  }

 private:
  static constexpr double kRoomy = 1 << 24;  // states, past which a table costs extra
  static constexpr u32 kAllowances = 64;

  struct Cost {
    double terms, table;
  };

  u64* scope(u32 node) {
    return &scopes_[u64(node) * words_];
  }

  double states(const u64* a, const u64* b) {
    u64* both = scope(tree_.nodes.size() + 1);
    u32 size = 0;
    for (u32 w = 0; w < words_; ++w) {
      size += popcount(both[w] = a[w] | b[w]);
    }
    if (size > kWidestBag) return 1e40 * size;
    double product = 1;
    for (u32 w = 0; w < words_; ++w) {
      for (u64 rest = both[w]; rest; rest &= rest - 1) {
        const u32 v = 64 * w + lowest_bit(rest);
        u32 degree = 0;
        for (u32 at = first_piece_[v]; at < first_piece_[v + 1]; ++at) {
          degree += popcount(both[pieces_[at].first] & pieces_[at].second);
        }
        product *= growths_[degree];
      }
    }
    return product;
  }

  double table_cost(const u64* own) {
    const double size = states(own, own);
    return Contraction::kStateCost * size * (1 + std::min(size / kRoomy, 16.0));
  }

  // Metropolis's rule, as the factors by which a cost may rise.
  void set_allowances(double beta) {
    for (u32 k = 0; k < kAllowances; ++k) {
      allowances_[k] = std::pow((k + as_uniform(random_.next())) / kAllowances, -1 / beta);
    }
  }

  // ((a, b), c) becomes ((a, c), b), which changes only the inner table.
  void rotate(u32 outer) {
    const u64 dice = random_.next();
    ContractionTree::Node& top = tree_.nodes[outer];
    const bool left = tree_.nodes[top.right].leaf || (dice & 1 && !tree_.nodes[top.left].leaf);
    const u32 inner = left ? top.left : top.right;
    ContractionTree::Node& low = tree_.nodes[inner];
    if (low.leaf) return;
    u32& c = left ? top.right : top.left;
    u32& b = dice & 2 ? low.left : low.right;
    const u32 a = low.left + low.right - b;
    u64* made = scope(tree_.nodes.size());
    for (u32 w = 0; w < words_; ++w) {
      made[w] = (scope(a)[w] | scope(c)[w]) & (scope(b)[w] | scope(outer)[w]);
    }
    const double before = costs_[inner].terms + costs_[inner].table + costs_[outer].terms;
    const double allowed = before * allowances_[(dice >> 2) % kAllowances];
    Cost cost{states(scope(a), scope(c)), 0};
    if (cost.terms > allowed || cost.terms + (cost.table = table_cost(made)) > allowed) return;
    const double terms = states(made, scope(b));
    if (cost.terms + cost.table + terms > allowed) return;
    std::copy_n(made, words_, scope(inner));
    std::swap(b, c);
    costs_[inner] = cost;
    costs_[outer].terms = terms;
  }

  ContractionTree tree_;
  u32 words_;
  QuickRandom random_;
  std::vector<u64> scopes_;  // and two to work in
  std::vector<Cost> costs_;
  std::vector<u32> inner_;
  std::vector<std::pair<u32, u64>> pieces_;  // the words of each vertex's row that are not 0
  std::vector<u32> first_piece_{0};
  double growths_[kWidestBag + 1];
  double allowances_[kAllowances];
};

}  // namespace vcgpu
