// The search that gives the best independent set's size, or its weight if vertices have weights.
#pragma once

#include "size_search.hpp"
#include "weight_search.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W, class Team, class Weight>
struct OracleFor {
  using Search = WeightSearch<W, Team, Weight>;
};

template <int W, class Team>
struct OracleFor<W, Team, Unit> {
  using Search = SizeSearch<W, Team>;
};

template <int W, class Team, class Weight>
using Oracle = typename OracleFor<W, Team, Weight>::Search;

}  // namespace VCGPU_ISA
}  // namespace vcgpu
