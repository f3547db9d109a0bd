// What the vertices that a sweep has yet to pass can add, by the prices of the linear relaxation.
//
// A clique can still earn its price for as long as one of its members is neither passed nor
// blocked.
#pragma once

#include <algorithm>
#include <vector>

#include "single_graph/bounds/linear_program.hpp"

namespace vcgpu {

class PriceBound {
 public:
  // Every vertex is paid for in full by its cliques.
  PriceBound(const std::vector<PricedClique>& cliques, const std::vector<u32>& order)
      : ending_at_(order.size()), from_step_(order.size() + 1) {
    std::vector<u32> step(order.size());
    for (u32 i = 0; i < order.size(); ++i) {
      step[order[i]] = i;
    }
    for (const PricedClique& clique : cliques) {
      const auto earlier = [&](u32 a, u32 b) {
        return step[a] < step[b];
      };
      const u32 last = *std::max_element(clique.members.begin(), clique.members.end(), earlier);
      ending_at_[last].push_back(clique);
      from_step_[step[last]] += clique.price;
    }
    for (u64 i = order.size(); i-- > 0;) {
      from_step_[i] += from_step_[i + 1];
    }
  }

  // If nothing is blocked. It is raised by far more than rounding can have lowered it.
  double from_step(u64 step) const {
    return from_step_[step] + 1e-7 * from_step_[0];
  }

  // The cliques of which it is the last member to be passed.
  const std::vector<PricedClique>& ending_at(u32 v) const {
    return ending_at_[v];
  }

 private:
  std::vector<std::vector<PricedClique>> ending_at_;
  std::vector<double> from_step_;
};

}  // namespace vcgpu
