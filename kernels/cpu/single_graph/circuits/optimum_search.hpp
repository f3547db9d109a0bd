// The circuit of the largest independent sets alone, for a small graph of any width. It branches
// and splits into components, and enters only the branches that the oracle shows to hold one.
#pragma once

#include <optional>

#include "circuit.hpp"
#include "key_numbers.hpp"
#include "single_graph/branching/oracle.hpp"

namespace vcgpu {

class OptimumSearch {
  using Set = Oracle::Set;

 public:
  OptimumSearch(const NeighbourLists& graph, u64 most_nodes, const Deadline& deadline)
      : oracle_(graph), deadline_(deadline), most_nodes_(most_nodes) {}

  std::optional<Circuit> run() try {
    node(oracle_.all(), kUnknown);
    return std::move(circuit_);
  } catch (const GivenUp&) {
    return std::nullopt;
  }

 private:
  struct GivenUp {};
  static constexpr int kUnknown = -1;

  int answer(const Set& alive, int known, int enough = Oracle::kMostVertices) {
    oracle_.ask(alive, known, enough);
    const int size = oracle_.answer(deadline_);
    if (size < 0 || circuit_.nodes() > most_nodes_ || deadline_.passed_after(256)) throw GivenUp();
    return size;
  }
  bool reaches(const Set& alive, int size) { return answer(alive, size - 1, size) >= size; }

  // Of a connected part, whose largest sets have that size.
  u32 node(const Set& part, int size) {
    const u32 number = numbers_.number(part.word);
    if (number < node_of_.size()) return node_of_[number];
    node_of_.push_back(kNone);
    if (size == kUnknown) size = answer(part, 0);
    const int v = busiest(part);
    const Set others = part - Set::only(v), distant = others - oracle_.row(v);
    const bool joins = reaches(distant, size - 1), stays_out = !joins || reaches(others, size);
    std::vector<u32> in, out;
    if (joins) in = components(distant, size - 1);
    if (stays_out) out = components(others, size);
    const u32 made = circuit_.add(v, stays_out ? &out : nullptr, joins ? &in : nullptr, true);
    return node_of_[number] = made;
  }

  // The largest comes last, when its size follows from the others'.
  std::vector<u32> components(Set rest, int size) {
    std::vector<Set> parts;
    while (rest.any()) {
      Set part = Set::only(rest.first());
      for (Set front = part; front.any();) {
        const Set reached = (oracle_.row(front.pop()) & rest) - part;
        part |= reached, front |= reached;
      }
      parts.push_back(part), rest -= part;
    }
    std::sort(parts.begin(), parts.end(), [](const Set& a, const Set& b) { return a.size() < b.size(); });
    std::vector<u32> nodes;
    for (const Set& part : parts) {
      nodes.push_back(node(part, &part == &parts.back() ? size : kUnknown));
      size -= circuit_.largest[nodes.back()];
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

  Oracle oracle_;
  Deadline deadline_;
  u64 most_nodes_;
  Circuit circuit_;
  KeyNumbers numbers_{Oracle::kWidth};
  std::vector<u32> node_of_;
};

}  // namespace vcgpu
