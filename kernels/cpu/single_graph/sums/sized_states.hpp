// The Boltzmann weights of all states by the number of uncovered vertices, as entries of tables.
#pragma once

#include "gas.hpp"

namespace vcgpu {

class SizedStates {
 public:
  using Value = GasNumber<1>;  // its moment is that of the energy

  // States with over `most` uncovered vertices are left out.
  SizedStates(double log_b, u32 most) : conflict_(exponential<1>(log_b)), most_(most) {
    conflict_.moments[0] = conflict_.z;
  }

  static EntryLayout leaf_layout() {
    return {3 * kWords};
  }

  void set_leaf(u64* entry, const LeafState& state) const {
    Value values[3] = {};
    values[state.members()] = state.conflict ? conflict_ : Value{1, {}, 0};
    std::memcpy(entry, values, sizeof(values));
  }

  EntryLayout layout(const Table& a, const Table& b, u32) const {
    return {(std::min(a.extent.degree + b.extent.degree, most_) + 1) * kWords};
  }

  static Extent add_up(const Schedule& schedule, u32 task, Table& out, const Table& a,
                       const Table& b) {
    const auto at = [](const Table& table, u64 place) {
      return reinterpret_cast<Value*>(table.entry(place));
    };
    const u32 sizes = out.layout.words / kWords;
    Value* first = at(out, schedule.tasks[task].out);
    Value* last = at(out, schedule.tasks[task + 1].out);
    std::fill(first, last, Value{});
    Extent extent;
    each_product(schedule, task, [&](u64 k, u64 i, u64 j) {
      for (u32 m = 0; m <= a.extent.degree; ++m) {
        const Value left = at(a, i)[m];
        for (u32 n = 0; left.z > 0 && n <= b.extent.degree && m + n < sizes; ++n) {
          if (at(b, j)[n].z == 0) continue;
          at(out, k)[m + n] += left * at(b, j)[n];
          extent.include({m + n, 0});
        }
      }
    });
    for (; first < last; ++first) {
      if (first->z > 0) *first = first->settled();
    }
    return extent;
  }

 private:
  static constexpr u64 kWords = sizeof(Value) / 8;

  Value conflict_;
  u32 most_;
};

}  // namespace vcgpu
