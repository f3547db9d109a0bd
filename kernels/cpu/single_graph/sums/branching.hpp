// Sums over the independent sets of a dense graph, whose tables would be too wide. It branches on
// the vertex of highest degree, and splits what is left into components.
//
// An `Algebra` has a `Value`, and changes one in place: `set_one`, `add_lone` for a vertex without
// edges, `add_covered`, `multiply`, and `branch`, which makes the sum for a vertex from those
// without and with it.
#pragma once

#include <future>

#include "contraction_tree.hpp"
#include "single_graph/quick_random.hpp"
#include "tables.hpp"

namespace vcgpu {

struct SmallGraph {
  u32 size = 0;
  u32 names[64];
  u64 rows[64];
};

struct BlindToCover {
  static constexpr bool kSeesCover = false;

  template <class Value>
  static void add_covered(u32, Value&) {}
};

template <class Algebra>
class SmallBranching {
  using Value = typename Algebra::Value;

 public:
  SmallBranching(const SmallGraph& graph, const Algebra& algebra)
      : graph_(graph),
        algebra_(algebra),
        shift_(64 - std::clamp<int>(graph.size / 4, 2, 13)),
        keys_(u64(1) << (64 - shift_)),
        values_(new Value[keys_.size()]) {}

  void sum(u64 alive, Value& value) {
    u64 lone = 0;
    u32 busiest = 0;
    for (u64 rest = alive; rest; rest &= rest - 1) {
      const u32 v = lowest_bit(rest);
      const u32 degree = popcount(graph_.rows[v] & alive);
      lone |= u64(degree == 0) << v;
      busiest = std::max(busiest, degree << 6 | v);
    }
    if (alive == lone) {
      algebra_.set_one(value);
    } else {
      sum_of_joined(alive ^ lone, busiest & 63, value);
    }
    for (; lone; lone &= lone - 1) {
      algebra_.add_lone(graph_.names[lowest_bit(lone)], value);
    }
  }

 private:
  void sum_of_joined(u64 alive, u32 v, Value& value) {
    const u64 slot = alive * 0x9E3779B97F4A7C15ull >> shift_;
    if (keys_[slot] == alive) {
      value = values_[slot];
      return;
    }
    u64 part = graph_.rows[v] & alive;
    for (u64 front = part; front && part != alive;) {
      const u64 reached = graph_.rows[lowest_bit(front)] & alive & ~part;
      part |= reached;
      front = (front & (front - 1)) | reached;
    }
    Value other;
    if (part == alive) {
      sum(alive ^ u64(1) << v, value);
      sum((alive ^ u64(1) << v) & ~graph_.rows[v], other);
      for (u64 rest = graph_.rows[v] & alive; Algebra::kSeesCover && rest; rest &= rest - 1) {
        algebra_.add_covered(graph_.names[lowest_bit(rest)], other);
      }
      algebra_.branch(graph_.names[v], value, other);
    } else {
      sum_of_joined(part, v, value);
      sum(alive ^ part, other);
      algebra_.multiply(value, other);
    }
    keys_[slot] = alive;
    values_[slot] = value;
  }

  const SmallGraph& graph_;
  const Algebra& algebra_;
  u32 shift_;
  std::vector<u64> keys_;  // of the latest sums, which often come again soon
  std::unique_ptr<Value[]> values_;
};

template <class Algebra>
typename Algebra::Value branch_small(const SmallGraph& graph, const Algebra& algebra) {
  typename Algebra::Value value;
  SmallBranching(graph, algebra).sum(u64(below(graph.size)), value);
  return value;
}

// A graph as rows of bits, and the parts of it that branching meets.
class Branches {
 public:
  static constexpr u32 kMostVertices = 4096;
  using Set = std::vector<u64>;

  explicit Branches(const NeighbourLists& graph)
      : all_(graph.vertices() / 64 + 1), rows_(graph.vertices(), all_) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      flip(all_, v);
      for (u32 u : graph.of(v)) {
        flip(rows_[v], u);
      }
    }
  }

  const Set& all() const {
    return all_;
  }

  static u32 size(const Set& set) {
    return shared(set, set);
  }

  static bool has(const Set& set, u32 v) {
    return set[v / 64] >> v % 64 & 1;
  }

  template <class Visit>
  static void each(const Set& set, const Visit& visit) {
    for (u32 w = 0; w < set.size(); ++w) {
      for (u64 rest = set[w]; rest; rest &= rest - 1) {
        visit(64 * w + lowest_bit(rest));
      }
    }
  }

  // What is left once v has stayed out, or has joined.
  Set after(Set set, u32 v, bool joins) const {
    flip(set, v);
    for (u32 w = 0; joins && w < set.size(); ++w) {
      set[w] &= ~rows_[v][w];
    }
    return set;
  }

  u32 busiest(const Set& set) const {
    u32 best = 0;
    each(set, [&](u32 v) { best = std::max(best, shared(rows_[v], set) << 16 | v); });
    return best & 0xFFFF;
  }

  std::vector<Set> components(Set rest) const {
    std::vector<Set> parts;
    std::vector<u32> front;
    each(Set(rest), [&](u32 start) {
      if (!has(rest, start)) return;
      Set part = rest;
      flip(rest, start);
      for (front = {start}; !front.empty();) {
        const Set& row = rows_[front.back()];
        front.pop_back();
        for (u32 w = 0; w < rest.size(); ++w) {
          for (u64 reached = rest[w] & row[w]; reached; reached &= reached - 1) {
            front.push_back(64 * w + lowest_bit(reached));
          }
          rest[w] &= ~row[w];
        }
      }
      std::transform(part.begin(), part.end(), rest.begin(), part.begin(), std::bit_xor());
      parts.push_back(std::move(part));
    });
    return parts;
  }

  SmallGraph small(const Set& set) const {
    SmallGraph made;
    each(set, [&](u32 v) { made.names[made.size++] = v; });
    for (u32 i = 0; i < made.size; ++i) {
      made.rows[i] = 0;
      for (u32 k = 0; k < made.size; ++k) {
        made.rows[i] |= u64(has(rows_[made.names[i]], made.names[k])) << k;
      }
    }
    return made;
  }

  // An estimate of the nodes of the whole tree, from one path down it (Knuth, Math. Comp. 29, 121,
  // 1975). It prefers the branch that looks larger, and stops at `enough`.
  double probe(const Set& set, QuickRandom& random, double enough) const {
    constexpr u32 kTrivial = 6;
    double nodes = 0;
    for (const Set& part : components(set)) {
      nodes += 1;
      if (size(part) <= kTrivial || nodes >= enough) continue;
      const u32 v = busiest(part);
      const Set sides[] = {after(part, v, false), after(part, v, true)};
      const double odds = std::exp(std::max(-4.0, 0.6 * (nats(sides[1]) - nats(sides[0]))));
      const bool joins = as_uniform(random.next()) * (1 + odds) < odds;
      const double factor = (1 + odds) / (joins ? odds : 1);
      nodes += factor * probe(sides[joins], random, enough / factor);
    }
    return nodes;
  }

 private:
  static void flip(Set& set, u32 v) {
    set[v / 64] ^= u64(1) << v % 64;
  }

  static u32 shared(const Set& a, const Set& b) {
    u32 count = 0;
    for (u32 w = 0; w < a.size(); ++w) {
      count += popcount(a[w] & b[w]);
    }
    return count;
  }

  double nats(const Set& set) const {
    double total = 0;
    each(set, [&](u32 v) {
      const u32 degree = shared(rows_[v], set);
      total += degree > 1 ? std::log(degree + 2.0f) / (degree + 1) : 0;
    });
    return total;
  }

  Set all_;
  std::vector<Set> rows_;
};

// A branch goes to another thread whenever one is idle. That changes no rounding.
template <class Algebra>
class Branching {
  using Value = typename Algebra::Value;
  using Set = Branches::Set;

 public:
  Branching(const Branches& graph, const Algebra& algebra, const Means& means)
      : graph_(graph), algebra_(algebra), deadline_(means.deadline), idle_(means.threads - 1) {}

  Value sum(const Set& set) {
    if (deadline_.passed()) throw OutOfTime();
    if (Branches::size(set) <= 64) return algebra_.of_small(graph_.small(set));
    const std::vector<Set> parts = graph_.components(set);
    Value value;
    algebra_.set_one(value);
    for (const Set& part : parts) {
      if (Branches::size(part) == 1) {
        algebra_.add_lone(graph_.busiest(part), value);
      } else {
        algebra_.multiply(value, parts.size() > 1 ? sum(part) : sum_of_joined(part));
      }
    }
    return value;
  }

 private:
  Value sum_of_joined(const Set& set) {
    const u32 v = graph_.busiest(set);
    std::future<Value> handed;
    if (idle_-- > 0) {
      handed = std::async(std::launch::async | std::launch::deferred, [&] {
        Value value = sum(graph_.after(set, v, false));
        ++idle_;
        return value;
      });
    } else {
      ++idle_;
    }
    const Set distant = graph_.after(set, v, true);
    Value in = sum(distant);
    Branches::each(set, [&](u32 u) {
      if (u != v && !Branches::has(distant, u)) algebra_.add_covered(u, in);
    });
    const bool waits = handed.valid();
    idle_ += waits;
    Value value = waits ? handed.get() : sum(graph_.after(set, v, false));
    idle_ -= waits;
    algebra_.branch(v, value, in);
    return value;
  }

  const Branches& graph_;
  const Algebra& algebra_;
  Deadline deadline_;
  std::atomic<int> idle_;
};

}  // namespace vcgpu
