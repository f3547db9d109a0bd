// The circuit of the best independent sets alone, or of those within some slack, for a small graph
// of any width. It branches and splits into components, and enters only the branches that the
// oracle shows to hold one.
#pragma once

#include <optional>

#include "circuit.hpp"
#include "key_numbers.hpp"
#include "single_graph/branching/oracle.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

template <class Graph>
class OptimumSearch {
  using Rows = GraphRows<Graph, 8>;
  using Set = typename Rows::Set;
  using Value = Worth<Graph>;

 public:
  static constexpr int kMostVertices = Rows::kMostVertices;

  OptimumSearch(const Graph& graph, u64 most_nodes, const Deadline& deadline)
      : rows_(graph), oracle_(rows_), deadline_(deadline), most_nodes_(most_nodes) {}

  std::optional<Circuit<Graph>> run(i128 slack) try {
    node(rows_.all(), kUnknown, std::min<i128>(slack, rows_.beyond_all()));
    return std::move(circuit_);
  } catch (const GivenUp&) {
    return std::nullopt;
  }

 private:
  struct GivenUp {};
  static constexpr int kUnknown = -1;
  static constexpr int kWords = kMostVertices / 64;

  Value answer(const Set& alive, Value known, Value enough) {
    oracle_.ask(alive.word, known, enough);
    while (!oracle_.advance(known)) {
      if (deadline_.passed()) throw GivenUp();
    }
    if (circuit_.nodes() > most_nodes_ || deadline_.passed_after(256)) throw GivenUp();
    return known;
  }

  // By how much its best sets fall short of `most`, or some number above `slack`.
  Value shortfall(const Set& alive, Value most, Value slack) {
    return most - answer(alive, std::max<Value>(most - slack - 1, -1), most);
  }

  // Of a connected part, whose best sets have that worth.
  u32 node(const Set& part, Value best, Value slack) {
    u64 key[kWords + 2] = {u64(slack), u64(i128(slack) >> 64)};
    std::copy_n(part.word, kWords, key + 2);
    const u32 number = numbers_.number(key);
    if (number < node_of_.size()) return node_of_[number];
    node_of_.push_back(kNone);
    if (best == kUnknown) best = answer(part, 0, rows_.beyond_all());
    const int v = busiest(part);
    const Value own = rows_.worth(v);
    const Set others = part - Set::only(v);
    const Set distant = others - rows_.row(v);
    const Value if_in = shortfall(distant, best - own, slack);
    const Value if_out = if_in > 0 ? 0 : shortfall(others, best, slack);
    std::vector<u32> in;
    std::vector<u32> out;
    if (if_in <= slack) in = components(distant, best - own - if_in, slack - if_in);
    if (if_out <= slack) out = components(others, best - if_out, slack - if_out);
    const u32 made = circuit_.add(v, own, if_out <= slack ? &out : nullptr,
                                  if_in <= slack ? &in : nullptr, slack);
    return node_of_[number] = made;
  }

  // The largest comes last, when its worth follows from the others'.
  std::vector<u32> components(Set rest, Value best, Value slack) {
    std::vector<Set> parts;
    while (rest.any()) {
      Set part = Set::only(rest.first());
      for (Set front = part; front.any();) {
        const Set reached = (rows_.row(front.pop()) & rest) - part;
        part |= reached;
        front |= reached;
      }
      parts.push_back(part);
      rest -= part;
    }
    const auto smaller = [](const Set& a, const Set& b) {
      return a.size() < b.size();
    };
    std::sort(parts.begin(), parts.end(), smaller);
    std::vector<u32> nodes;
    for (const Set& part : parts) {
      nodes.push_back(node(part, &part == &parts.back() ? best : kUnknown, slack));
      best -= circuit_.best(nodes.back());
    }
    return nodes;
  }

  int busiest(const Set& part) const {
    int best = 0;
    for (Set rest = part; rest.any();) {
      const int v = rest.pop();
      best = std::max(best, (rows_.row(v) & part).size() << 16 | v);
    }
    return best & 0xFFFF;
  }

  Rows rows_;
  OracleSearch<Graph> oracle_;
  Deadline deadline_;
  u64 most_nodes_;
  Circuit<Graph> circuit_;
  KeyNumbers numbers_{kWords + 2};
  std::vector<u32> node_of_;
};

}  // namespace vcgpu
