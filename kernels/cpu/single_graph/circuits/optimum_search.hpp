// The circuit of the best independent sets alone, for a small graph of any width. It branches and
// splits into components, and enters only the branches that the oracle shows to hold one.
#pragma once

#include <optional>

#include "circuit.hpp"
#include "key_numbers.hpp"
#include "single_graph/branching/oracle.hpp"

namespace vcgpu {

template <class Graph>
class OptimumSearch {
  using Searcher = GraphOracle<Graph, 8>;
  using Set = typename Searcher::Set;
  using Value = Worth<Graph>;

 public:
  static constexpr int kMostVertices = Searcher::kMostVertices;

  OptimumSearch(const Graph& graph, u64 most_nodes, const Deadline& deadline)
      : oracle_(graph), deadline_(deadline), most_nodes_(most_nodes) {}

  std::optional<Circuit<Graph>> run() try {
    node(oracle_.all(), kUnknown);
    return std::move(circuit_);
  } catch (const GivenUp&) {
    return std::nullopt;
  }

 private:
  struct GivenUp {};
  static constexpr int kUnknown = -1;

  Value answer(const Set& alive, Value known, Value enough) {
    oracle_.ask(alive, known, enough);
    const Value best = oracle_.answer(deadline_);
    if (best < 0 || circuit_.nodes() > most_nodes_ || deadline_.passed_after(256)) throw GivenUp();
    return best;
  }

  bool reaches(const Set& alive, Value worth) {
    return answer(alive, worth - 1, worth) >= worth;
  }

  // Of a connected part, whose best sets have that worth.
  u32 node(const Set& part, Value best) {
    const u32 number = numbers_.number(part.word);
    if (number < node_of_.size()) return node_of_[number];
    node_of_.push_back(kNone);
    if (best == kUnknown) best = answer(part, 0, oracle_.beyond_all());
    const int v = busiest(part);
    const Set others = part - Set::only(v);
    const Set distant = others - oracle_.row(v);
    const bool joins = reaches(distant, best - oracle_.worth(v));
    const bool stays_out = !joins || reaches(others, best);
    std::vector<u32> in;
    std::vector<u32> out;
    if (joins) in = components(distant, best - oracle_.worth(v));
    if (stays_out) out = components(others, best);
    const u32 made =
        circuit_.add(v, oracle_.worth(v), stays_out ? &out : nullptr, joins ? &in : nullptr, true);
    return node_of_[number] = made;
  }

  // The largest comes last, when its worth follows from the others'.
  std::vector<u32> components(Set rest, Value best) {
    std::vector<Set> parts;
    while (rest.any()) {
      Set part = Set::only(rest.first());
      for (Set front = part; front.any();) {
        const Set reached = (oracle_.row(front.pop()) & rest) - part;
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
      nodes.push_back(node(part, &part == &parts.back() ? best : kUnknown));
      best -= circuit_.best(nodes.back());
    }
    return nodes;
  }

  int busiest(const Set& part) const {
    int best = 0;
    for (Set rest = part; rest.any();) {
      const int v = rest.pop();
      best = std::max(best, (oracle_.row(v) & part).size() << 16 | v);
    }
    return best & 0xFFFF;
  }

  Searcher oracle_;
  Deadline deadline_;
  u64 most_nodes_;
  Circuit<Graph> circuit_;
  KeyNumbers numbers_{Searcher::kWidth};
  std::vector<u32> node_of_;
};

}  // namespace vcgpu
