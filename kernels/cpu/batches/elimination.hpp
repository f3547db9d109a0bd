// The ground states at every cover size at once, by eliminating one vertex after another.
//
// A table maps the states of the vertices in its scope to a polynomial. Coefficient k describes
// the best states of the eliminated vertices that have k of them covered.
#pragma once

#include "elimination_plan.hpp"
#include "vcgpu/batches/count.hpp"

namespace vcgpu {

constexpr int kNoState = 1 << 29;

// A semiring of the least energy alone.
template <int W>
struct LeastEnergy {
  int energy = kNoState;

  static LeastEnergy state(int energy, const Bits<W>&, const Bits<W>&) { return {energy}; }
  void add_product(const LeastEnergy& a, const LeastEnergy& b) {
    energy = std::min(energy, a.energy + b.energy);
  }
};

// The least energy, the number of states that have it, and what each vertex is in some of them.
template <int W>
struct GroundStates {
  int energy = kNoState;
  Wide<W> count{};  // there are fewer than 2^N states
  Bits<W> ever_covered{}, ever_bare{};

  static GroundStates state(int energy, const Bits<W>& covered, const Bits<W>& bare) {
    return {energy, Wide<W>::one(), covered, bare};
  }
  VCGPU_INLINE void add_product(const GroundStates& a, const GroundStates& b) {
    const int sum = a.energy + b.energy;
    if (sum > energy) return;
    if (sum < energy) *this = {sum, {}, {}, {}};
    count = count + (Wide<W>(a.count) *= b.count);
    ever_covered |= a.ever_covered | b.ever_covered;
    ever_bare |= a.ever_bare | b.ever_bare;
  }
};

template <int W, class Entry>
class Elimination {
  using Set = Bits<W>;

 public:
  Elimination(const Adjacency<W>& graph, int vertices, const EliminationPlan<W>& plan)
      : graph_(graph), plan_(plan), vertices_(vertices) {}

  // Entry X describes the states with X covered vertices. It is incomplete if `stopped()`.
  template <class Stop>
  std::vector<Entry> run(const Stop& stopped) const {
    std::vector<Entry> total(vertices_ + 1);
    for (u64 branch = 0; branch >> plan_.branched.size() == 0 && !stopped(); ++branch) {
      Set bare{}, rest = plan_.branched;
      for (int i = 0; rest.any(); ++i) {
        const Set vertex = Set::only(rest.pop());
        if (branch >> i & 1) bare |= vertex;
      }
      int ends = 0;
      for (rest = bare; rest.any();) ends += (graph_.row[rest.pop()] & bare).size();
      const Set covered = plan_.branched - bare;
      const Entry fixed = Entry::state(ends / 2, covered, bare);
      const Table others = eliminate_all(bare, stopped);
      for (int k = 0; k < others.length; ++k) {
        total[k + covered.size()].add_product(fixed, others.entries[k]);
      }
    }
    return total;
  }

 private:
  // Bit i of a row's number is set if the i-th vertex of the scope is bare.
  struct Table {
    Set scope;
    int length;
    std::vector<Entry> entries;

    Table(const Set& scope, int length) : scope(scope), length(length), entries(rows() * length) {}
    u64 rows() const { return u64(1) << scope.size(); }
    const Entry* row(u64 number) const { return &entries[number * length]; }
  };

  template <class Stop>
  Table eliminate_all(const Set& fixed_bare, const Stop& stopped) const {
    std::vector<Table> tables;
    Set alive = Set::below(vertices_) - plan_.branched;
    for (int v : plan_.order) {
      if (stopped()) return Table({}, 0);
      const auto holding = std::partition(tables.begin(), tables.end(),
                                          [v](const Table& table) { return !table.scope.has(v); });
      const Table joined = product(holding, tables.end());
      tables.erase(holding, tables.end());
      alive -= Set::only(v);
      tables.push_back(sum_over(v, joined, graph_.row[v] & alive, (graph_.row[v] & fixed_bare).size()));
    }
    return product(tables.begin(), tables.end());
  }

  template <class Iterator>
  static Table product(Iterator first, Iterator last) {
    if (first == last) {
      Table one({}, 1);
      one.entries[0] = Entry::state(0, {}, {});
      return one;
    }
    std::sort(first, last, [](auto& a, auto& b) { return a.entries.size() < b.entries.size(); });
    Table joined = std::move(*first);
    while (++first != last) joined = multiply(joined, *first);
    return joined;
  }

  static Table multiply(const Table& a, const Table& b) {
    Table both(a.scope | b.scope, a.length + b.length - 1);
    const u64 of_a = places(a.scope, both.scope), of_b = places(b.scope, both.scope);
    for (u64 row = 0, rows = both.rows(); row < rows; ++row) {
      const Entry *left = a.row(extract(row, of_a)), *right = b.row(extract(row, of_b));
      Entry* out = &both.entries[row * both.length];
      for (int i = 0; i < a.length; ++i) {
        const Entry factor = left[i];
        for (int j = 0; j < b.length; ++j) out[i + j].add_product(factor, right[j]);
      }
    }
    return both;
  }

  // The edges from v to `around`, and to `field` vertices that are fixed bare, are counted here.
  static Table sum_over(int v, const Table& table, const Set& around, int field) {
    const Set vertex = Set::only(v);
    Table summed((table.scope | around) - vertex, table.length + 1);
    const u64 kept = places(table.scope - vertex, summed.scope), own = places(vertex, table.scope);
    const u64 neighbours = places(around, summed.scope);
    const Entry covered = Entry::state(0, vertex, {});
    for (u64 row = 0, rows = summed.rows(); row < rows; ++row) {
      const u64 others = extract(row, kept), low = others & (own - 1);
      const u64 source = (others - low) << 1 | low;
      const Entry bare = Entry::state(field + popcount(row & neighbours), {}, vertex);
      const Entry *if_bare = table.row(source | own), *if_covered = table.row(source);
      Entry* out = &summed.entries[row * summed.length];
      for (int k = 0; k < table.length; ++k) {
        out[k].add_product(if_bare[k], bare);
        out[k + 1].add_product(if_covered[k], covered);
      }
    }
    return summed;
  }

  // The bits of a row's number that belong to the vertices of `part`.
  static u64 places(const Set& part, Set scope) {
    u64 mask = 0;
    for (int i = 0; scope.any(); ++i) mask |= u64(part.has(scope.pop())) << i;
    return mask;
  }

  static u64 extract(u64 bits, u64 mask) {
    u64 packed = 0;
    for (int i = 0; mask; mask &= mask - 1, ++i) packed |= (bits >> lowest_bit(mask) & 1) << i;
    return packed;
  }

  const Adjacency<W>& graph_;
  const EliminationPlan<W>& plan_;
  int vertices_;
};

}  // namespace vcgpu
