// Weights as decimal numbers, and as whole numbers of each graph's unit.
#include <nanobind/stl/pair.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "device/long_bindings.hpp"
#include "vcgpu/batches/weight_draws.hpp"
#include "vcgpu/device/team.hpp"

namespace vcgpu {
namespace {

constexpr int kMostDigits = 34;  // of a graph's total. The searches need some room above it

struct Decimal {
  i128 digits;
  int exponent;
};

// The digits that Python prints.
Decimal printed(double value) {
  char* text = PyOS_double_to_string(std::abs(value), 'r', 0, 0, nullptr);
  if (!text) throw nb::python_error();
  Decimal found{0, 0};
  const char* at = text;
  for (bool after_point = false; *at && *at != 'e'; ++at) {
    if (*at == '.') {
      after_point = true;
      continue;
    }
    found.digits = 10 * found.digits + (*at - '0');
    found.exponent -= after_point;
  }
  found.exponent += *at ? std::atoi(at + 1) : 0;
  found.digits *= value < 0 ? -1 : 1;
  PyMem_Free(text);
  return found;
}

// No two numbers of 15 digits have the same double, so one that fits is the one that is printed.
Decimal shortest(double value) {
  double scale = 1;
  for (int places = 0; places <= 22 && std::abs(value) * scale < 1e15; ++places) {
    const double digits = std::nearbyint(value * scale);
    if (digits / scale == value) return {i64(digits), -places};
    scale *= 10;
  }
  return printed(value);
}

auto decimals(Array<const double> values) {
  std::vector<i128> digits(values.size());
  std::vector<int> exponents(values.size());
  for (u64 i = 0; i < values.size(); ++i) {
    const Decimal own = shortest(values.data()[i]);
    digits[i] = own.digits;
    exponents[i] = own.exponent;
  }
  return std::pair(to_pairs(std::move(digits)), to_numpy(std::move(exponents)));
}

// Downwards, so that a lower bound in these units is one for the true weights too.
i128 in_unit(Decimal value, int exponent) {
  for (; value.exponent > exponent && value.digits != 0; --value.exponent) {
    value.digits *= 10;
  }
  for (; value.exponent < exponent; ++value.exponent) {
    value.digits = (value.digits - (value.digits < 0 ? 9 : 0)) / 10;
  }
  return value.digits;
}

// A graph's unit is the last decimal place of its weights, unless their total would then be too
// long. `totals` are those of the weights' sizes. Gives the weights in units, and each unit's log.
auto in_units(In64 pairs, Array<const int> exponents, Array<const std::int64_t> starts,
              Array<const double> totals) {
  std::vector<i128> values = long_integers(pairs);
  std::vector<int> units(totals.size());
  for (u64 graph = 0; graph < units.size(); ++graph) {
    const u64 first = starts.data()[graph];
    const u64 end = starts.data()[graph + 1];
    if (totals.data()[graph] == 0) continue;
    const int finest = *std::min_element(exponents.data() + first, exponents.data() + end);
    const int digits = int(std::floor(std::log10(totals.data()[graph]))) + 1;
    units[graph] = std::max(finest, digits - kMostDigits);
    for (u64 v = first; v < end; ++v) {
      values[v] = in_unit({values[v], exponents.data()[v]}, units[graph]);
    }
  }
  return std::pair(to_pairs(std::move(values)), to_numpy(std::move(units)));
}

// Of each list of values.
NewPairs sum_lists(In64 pairs, Array<const bool> marks, Array<const std::int64_t> starts) {
  const std::vector<i128> values = long_integers(pairs);
  std::vector<i128> sums(starts.size() - 1);
  for (u64 list = 0; list < sums.size(); ++list) {
    for (i64 v = starts.data()[list]; v < starts.data()[list + 1]; ++v) {
      sums[list] += marks.data()[v] ? values[v] : 0;
    }
  }
  return to_pairs(std::move(sums));
}

// As the kernels draw them for the graphs from `first_index` on. Samples are given by their places.
auto draw_weights(u32 model, u32 samples, u64 seed, u64 first_index,
                  Array<const std::int64_t> starts) {
  std::vector<i64> places(samples);
  std::iota(places.begin(), places.end(), 0);
  const WeightRecipe recipe{WeightModel(model), samples, seed,
                            reinterpret_cast<const u64*>(places.data())};
  std::vector<std::int64_t> weights(starts.data()[starts.size() - 1]);
  for (u64 graph = 0; graph + 1 < starts.size(); ++graph) {
    const i64 first = starts.data()[graph];
    weigh<Solo>(recipe, first_index + graph, starts.data()[graph + 1] - first,
                reinterpret_cast<i64*>(weights.data() + first));
  }
  return to_numpy(std::move(weights));
}

}  // namespace

void bind_weights(nb::module_& m) {
  m.def("decimals", decimals);
  m.def("in_units", in_units);
  m.def("sum_lists", sum_lists);
  m.def("draw_weights", draw_weights);
}

}  // namespace vcgpu
