// The linear relaxation with cliques and odd cycles. On maps and lattices it is all but exact.
//
// Each row says that a set has at most so many of some vertices. Any prices y >= 0 on the rows give
//
//     bound = sum over rows of y * most + sum over vertices of max(0, worth - prices paid)
//
// which is added up in integers, so a proof does not rest on convergence or on rounding. The prices
// come from coordinate ascent on the augmented Lagrangian. Unlike the simplex method, that can stop
// at any moment, takes new rows as it goes, and needs only linear time for a pass.
#pragma once

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "odd_cycles.hpp"
#include "single_graph/deadline.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

struct PricedClique {
  std::vector<u32> members;
  double price;
};

template <class Graph>
class LinearProgram {
 public:
  explicit LinearProgram(const Graph& graph)
      : graph_(graph),
        x_(graph.vertices(), 1),
        unclipped_(graph.vertices()),
        unpaid_(graph.vertices()),
        depth_(graph.vertices()),
        cycles_(graph, x_.data()) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      bound_ += worth_of(graph, v);
    }
    unit_ = double(bound_) / graph.vertices();
    fineness_ = std::max(0, kPriceBits - std::ilogb(unit_));
    for (u32 v = 0; v < graph.vertices(); ++v) {
      unpaid_[v] = double(worth_of(graph, v)) / unit_;
      unclipped_[v] = kStep * unpaid_[v];
    }
  }

  // Gives the best bound so far. It returns early once that is down to `enough`.
  i128 tighten(i128 enough, const Deadline& deadline) {
    while (bound_ > enough && !deadline.passed()) {
      const bool known = cliques_sought_ >= graph_.vertices();
      const double started = deadline.elapsed();
      if (known) raise_prices(deadline);
      if (known) bound_ = std::min(bound_, exact_bound());
      if (members_.size() > most_members()) drop_free_rows();
      if (members_.size() > most_members() && known) continue;
      const Deadline turn = known ? deadline.within((deadline.elapsed() - started) / 2) : deadline;
      add_rows(turn, cliques_sought_ > kRoundsOfCliques * graph_.vertices());
    }
    return bound_;
  }

  // Of a program that has not been tightened, and so has no cycles. What a vertex is left to pay
  // is the price of a clique of its own.
  std::vector<PricedClique> priced_cliques(u32 rounds, const Deadline& deadline) {
    for (u32 round = 0; round < rounds && !deadline.passed(); ++round) {
      add_rows(deadline, false);
      raise_prices(deadline);
    }
    std::vector<PricedClique> cliques;
    std::vector<double> paid(x_.size());
    const u32* first = members_.data();
    for (const Row& row : rows_) {
      if (row.price > 0) cliques.push_back({{first, first + row.size}, row.price * unit_});
      for (const u32* end = first + row.size; first < end; ++first) {
        paid[*first] += row.price > 0 ? row.price * unit_ : 0;
      }
    }
    for (u32 v = 0; v < paid.size(); ++v) {
      const double left = double(worth_of(graph_, v)) - paid[v];
      if (left > 0) cliques.push_back({{v}, left});
    }
    return cliques;
  }

  const std::vector<double>& x() const {
    return x_;
  }

  // For tests of the bound, which must hold whatever the prices are.
  i128 bound_with_prices_times(double factor) {
    for (Row& row : rows_) {
      row.price *= factor;
    }
    return exact_bound();
  }

 private:
  static constexpr double kStep = 3;
  static constexpr double kBroken = 0.02;  // the least excess for which a row is added
  static constexpr int kPasses = 32;
  static constexpr int kPriceBits = 32;
  static constexpr u64 kRoundsOfCliques = 4;  // before cycles are sought too
  static constexpr u32 kHub = 64;

  struct Row {
    u32 size, most;
    double price;  // in mean worths
  };

  u64 most_members() const {
    return 4 * graph_.arcs() + 100000;
  }

  void raise_prices(const Deadline& deadline) {
    for (int pass = 0; pass < kPasses && !deadline.passed(); ++pass) {
      pass_over_rows();
    }
  }

  void pass_over_rows() {
    const u32* first = members_.data();
    for (Row& row : rows_) {
      const NeighbourLists::Range members{first, first + row.size};
      first += row.size;
      double excess = -double(row.most);
      int moving = 0;
      for (u32 v : members) {
        excess += (unclipped_[v] + std::abs(unclipped_[v])) / 2;
        moving += unclipped_[v] > 0;
      }
      if (excess <= 0 && row.price == 0) continue;
      const double change =
          std::max(excess / (kStep * std::max<int>(moving, 2 * row.most)), -row.price);
      row.price += change;
      for (u32 v : members) {
        unclipped_[v] -= kStep * change;
        unpaid_[v] -= change;
      }
    }
    for (u32 v = 0; v < x_.size(); ++v) {
      x_[v] = std::max(unclipped_[v], 0.0);
      unclipped_[v] = x_[v] + kStep * unpaid_[v];
    }
  }

  i128 exact_bound() const {
    std::vector<i128> unpaid(graph_.vertices());
    for (u32 v = 0; v < unpaid.size(); ++v) {
      unpaid[v] = i128(worth_of(graph_, v)) << fineness_;
    }
    const i128 known = bound_ << fineness_;
    const double scale = std::ldexp(unit_, fineness_);
    const u32* member = members_.data();
    i128 total = 0;
    for (const Row& row : rows_) {
      if (!(row.price * scale * row.size < 0x1p125) || total > 2 * known) return bound_;
      const i128 price = i128(std::max(row.price, 0.0) * scale);
      total += price * row.most;
      for (u32 i = 0; i < row.size; ++i, ++member) {
        unpaid[*member] = std::max<i128>(unpaid[*member] - price, 0);
      }
    }
    for (i128 own : unpaid) {
      total += own;
    }
    return total >> fineness_;
  }

  // Goes on round the vertices from where it last stopped.
  void add_rows(Deadline deadline, bool with_cycles) {
    const u32 n = graph_.vertices();
    const bool first_round = cliques_sought_ < n;
    for (u32 left = first_round ? n - cliques_sought_ : n; left > 0; --left) {
      const u32 v = cliques_sought_++ % n;
      u64 work = 1;
      if (x_[v] > kBroken) add(clique_from(v, work), 1);
      if (with_cycles && x_[v] > 0.1 && x_[v] < 0.9) {
        const std::vector<u32> cycle = cycles_.shortest_through(v, work);
        add(cycle, cycle.size() / 2);
      }
      if (deadline.passed_after(work)) return;
    }
  }

  // Greedily by x, with some noise so that each round finds others.
  std::vector<u32> clique_from(u32 v, u64& work) {
    candidates_.clear();
    for (u32 u : graph_.of(v)) {
      candidates_.push_back({x_[u] + 0.3 * (x_[u] + 1e-3) * random_.below(1024) / 1024, u});
      depth_[u] = 1;
    }
    std::sort(candidates_.rbegin(), candidates_.rend());
    std::vector<u32> clique{v};
    for (const auto& [rank, u] : candidates_) {
      if (depth_[u] < clique.size()) continue;
      clique.push_back(u);
      if (graph_.degree(u) > kHub + 8 * graph_.degree(v)) break;  // or time would be quadratic
      work += 2 * graph_.degree(u);
      for (u32 w : graph_.of(u)) {
        ++depth_[w];
      }
    }
    return clique;
  }

  static u64 fingerprint(const u32* members, u32 size, u32 most) {
    u64 sum = most;
    for (u32 i = 0; i < size; ++i) {
      const u64 mixed = (members[i] + u64(1)) * 0x9E3779B97F4A7C15ull;
      sum += (mixed ^ mixed >> 31) * 0xD6E8FEB86659FD93ull;
    }
    return sum;
  }

  void add(const std::vector<u32>& members, u32 most) {
    double sum = 0;
    for (u32 v : members) {
      sum += x_[v];
    }
    if (sum < most + kBroken) return;
    if (!known_.insert(fingerprint(members.data(), members.size(), most)).second) return;
    rows_.push_back({u32(members.size()), most, 0});
    members_.insert(members_.end(), members.begin(), members.end());
  }

  void drop_free_rows() {
    const u32* first = members_.data();
    u32* out = members_.data();
    u64 kept = 0;
    for (const Row row : rows_) {
      if (row.price > 0) {
        rows_[kept++] = row;
        out = out == first ? out + row.size : std::copy_n(first, row.size, out);
      } else {
        known_.erase(fingerprint(first, row.size, row.most));
      }
      first += row.size;
    }
    rows_.resize(kept);
    members_.resize(out - members_.data());
  }

  const Graph& graph_;
  std::vector<double> x_, unclipped_, unpaid_;
  std::vector<u32> depth_;  // of a candidate: the members of the clique that it is adjacent to
  OddCycles cycles_;
  std::vector<Row> rows_;
  std::vector<u32> members_;
  std::unordered_set<u64> known_;
  std::vector<std::pair<float, u32>> candidates_;
  QuickRandom random_{0, 0};
  i128 bound_ = 0;
  double unit_;
  int fineness_;  // the binary places of a price
  u64 cliques_sought_ = 0;
};

}  // namespace vcgpu
