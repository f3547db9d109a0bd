// What the entry points for single graphs share.
#pragma once

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <string>

#include "device/long_bindings.hpp"
#include "graphs/weighted_graph.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

using Marks = Array<bool>;
using Pair = std::pair<NewArray, NewArray>;
using Released = nb::call_guard<nb::gil_scoped_release>;

template <class Work>
auto without_gil(const Work& work) {
  nb::gil_scoped_release released;
  return work();
}

inline std::vector<u32> to_vector(const In32& array) {
  return {array.data(), array.data() + array.size()};
}

inline void mark_only(const std::vector<u32>& members, Marks marks) {
  std::fill_n(marks.data(), marks.size(), false);
  for (u32 v : members) {
    marks.data()[v] = true;
  }
}

// Of a class, in Python.
template <class Graph>
std::string named(const char* plain) {
  return std::string(kIsWeighted<Graph> ? "Weighted" : "") + plain;
}

}  // namespace vcgpu
