// The numbers of independent sets by their size, as the entries of tables and of branching.
#pragma once

#include "branching.hpp"
#include "naturals.hpp"
#include "tables.hpp"

namespace vcgpu {

// Coefficients of `limbs` words each.
struct PolynomialView {
  const u64* words;
  u64 size;
  u32 limbs;

  PolynomialView trimmed() const {
    u64 used = size * limbs;
    while (!words[used - 1]) {
      --used;
    }
    return {words, (used + limbs - 1) / limbs, limbs};
  }

  Natural widened(u32 wider) const {
    Natural made(size * wider);
    for (u64 k = 0; k < size; ++k) {
      std::copy_n(words + k * limbs, std::min(limbs, wider), &made[k * wider]);
    }
    return made;
  }
};

// The sum has room for it, in coefficients of `limbs` words.
VCGPU_INLINE void add_product(u64* sum, u32 limbs, PolynomialView a, PolynomialView b) {
  constexpr u64 kLong = 1500;  // words
  if (a.size > b.size) std::swap(a, b);
  if (a.size * a.limbs > kLong) {  // as two whole numbers, whose digits are the coefficients
    const Natural first = a.widened(limbs);
    const Natural second = b.widened(limbs);
    return add_long_product(sum, (a.size + b.size - 1) * limbs, first.data(), first.size(),
                            second.data(), second.size());
  }
  for (u64 k = 0; k < a.size; ++k, sum += limbs) {
    for (u32 i = 0; i < std::min(a.limbs, limbs); ++i) {
      const u64 factor = a.words[k * a.limbs + i];
      if (!factor) continue;
      if (limbs == 1 && b.limbs == 1) {
        for (u64 j = 0; j < b.size; ++j) {
          sum[j] += factor * b.words[j];
        }
      } else if (limbs == b.limbs) {  // no coefficient overflows into the next
        add_multiple(sum + i, b.size * limbs - i, factor, b.words, b.size * limbs);
      } else {
        for (u64 j = 0; j < b.size; ++j) {
          add_multiple(sum + j * limbs + i, limbs - i, factor, b.words + j * b.limbs, b.limbs);
        }
      }
    }
  }
}

inline Extent extent_of(const u64* words, u64 entries, EntryLayout layout) {
  Natural any(layout.words);
  for (u64 entry = 0; entry < entries; ++entry, words += layout.words) {
    for (u64 i = 0; i < layout.words; ++i) {
      any[i] |= words[i];
    }
  }
  Extent extent;
  for (u32 k = 0; k < layout.words / layout.limbs; ++k) {
    if (const u32 bits = bits_in(&any[u64(k) * layout.limbs], layout.limbs))
      extent.include({k, bits});
  }
  return extent;
}

inline EntryLayout product_layout(Extent a, Extent b, u32 summed) {
  const u32 pairs = highest_bit(std::min(a.degree, b.degree) + 1) + 1;
  const u32 limbs = (a.bits + b.bits + pairs + summed + 63) / 64;
  return {u64(a.degree + b.degree + 1) * limbs, limbs};
}

// Of at most 64 vertices, whose coefficients fit a word.
struct ShortPolynomials : BlindToCover {
  struct Value {
    u32 size;
    u64 coefficients[65];

    Value() {}

    Value(const Value& other) {
      *this = other;
    }

    void operator=(const Value& other) {
      std::copy_n(other.coefficients, size = other.size, coefficients);
    }
  };

  static void set_one(Value& value) {
    value.size = 1;
    value.coefficients[0] = 1;
  }

  static void branch(u32, Value& out, const Value& in) {
    const u32 shared = std::min(out.size - 1, in.size);
    for (u32 k = 0; k < shared; ++k) {
      out.coefficients[k + 1] += in.coefficients[k];
    }
    if (shared < in.size) out.coefficients[out.size++] = in.coefficients[shared];
  }

  static void add_lone(u32, Value& value) {
    value.coefficients[value.size] = 0;
    for (u32 k = value.size++; k > 0; --k) {
      value.coefficients[k] += value.coefficients[k - 1];
    }
  }

  static void multiply(Value& value, const Value& other) {
    std::fill_n(value.coefficients + value.size, other.size - 1, 0);
    for (u32 k = value.size; k-- > 0;) {  // the other begins with 1
      for (u32 j = 1; j < other.size; ++j) {
        value.coefficients[k + j] += value.coefficients[k] * other.coefficients[j];
      }
    }
    value.size += other.size - 1;
  }
};

struct Polynomials : BlindToCover {
  struct Value {
    Natural words;
    u32 limbs;

    PolynomialView view() const {
      return {words.data(), words.size() / limbs, limbs};
    }

    Extent extent() const {
      return extent_of(words.data(), 1, {words.size(), limbs});
    }
  };

  static void set_one(Value& value) {
    value = {{1}, 1};
  }

  static void branch(u32, Value& out, const Value& in) {
    const u32 limbs = std::max(out.extent().bits, in.extent().bits) / 64 + 1;
    const u64 z[] = {0, 1};
    out = {out.view().widened(limbs), limbs};
    out.words.resize(std::max<u64>(out.words.size(), (in.view().size + 1) * limbs));
    add_product(out.words.data(), limbs, {z, 2, 1}, in.view());
  }

  static void add_lone(u32 v, Value& value) {
    branch(v, value, Value(value));
  }

  static void multiply(Value& value, const Value& other) {
    const EntryLayout layout = product_layout(value.extent(), other.extent(), 0);
    Natural words(layout.words);
    add_product(words.data(), layout.limbs, value.view(), other.view());
    value = {std::move(words), layout.limbs};
  }

  static Value of_small(const SmallGraph& graph) {
    const auto found = branch_small(graph, ShortPolynomials());
    return {{found.coefficients, found.coefficients + found.size}, 1};
  }

  static EntryLayout leaf_layout() {
    return {3, 1};
  }

  static void set_leaf(u64* entry, const LeafState& state) {
    for (u32 k = 0; k < 3; ++k) {
      entry[k] = k == state.members();
    }
  }

  static EntryLayout layout(const Table& a, const Table& b, u32 summed) {
    return product_layout(a.extent, b.extent, summed);
  }

  static PolynomialView view(const Table& table, u64 place) {
    return PolynomialView{table.entry(place), table.extent.degree + 1u, table.layout.limbs}
        .trimmed();
  }

  static Extent add_up(const Schedule& schedule, u32 task, Table& out, const Table& a,
                       const Table& b) {
    const u64 first = schedule.tasks[task].out;
    const u64 last = schedule.tasks[task + 1].out;
    std::fill(out.entry(first), out.entry(last), 0);
    each_product(schedule, task, [&](u64 k, u64 i, u64 j) {
      add_product(out.entry(k), out.layout.limbs, view(a, i), view(b, j));
    });
    return extent_of(out.entry(first), last - first, out.layout);
  }
};

}  // namespace vcgpu
