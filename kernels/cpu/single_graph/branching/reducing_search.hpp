// A best independent set. The oracle gives its worth, and then decides one vertex after another.
#pragma once

#include "oracle.hpp"
#include "shared_tree.hpp"

namespace vcgpu {

template <class Graph>
class ReducingSearch : public SharedTree<OracleSearch<Graph>> {
  using Branch = OracleSearch<Graph>;
  using Rows = GraphRows<Graph, kIsWeighted<Graph> ? 8 : 16>;
  using Set = typename Rows::Set;
  using Value = Worth<Graph>;

 public:
  // The bound is better with the vertices in the order of their degrees.
  explicit ReducingSearch(const Graph& graph)
      : names_(graph.by_degree()), rows_(graph.renamed(names_)), alive_(rows_.all()) {
    this->waiting_.emplace_back(rows_).ask(alive_.word, 0, rows_.beyond_all());
  }

 private:
  void learn(Value known) override {
    given_ = std::max(given_, known);
    if (asked_ < 0) this->known_ = std::max(this->known_, known);
  }

  bool replant(Branch& last) override {
    if (asked_ < 0) {
      this->bound_ = this->known_;
    } else {
      settle(this->known_ >= missing());
    }
    while (std::max(given_, found_) < this->bound_) {
      asked_ = loneliest();
      if (rows_.worth(rows_.row(asked_) & alive_) > rows_.worth(asked_)) {
        this->known_ = missing() - 1;
        last.ask(without(asked_).word, this->known_, missing());
        return true;
      }
      settle(true);
    }
    return false;
  }

  // What the others must be worth, if the vertex that is asked about joins.
  Value missing() const {
    return this->bound_ - found_ - rows_.worth(asked_);
  }

  void settle(bool joins) {
    if (joins) {
      this->members_.push_back(names_[asked_]);
      found_ += rows_.worth(asked_);
      alive_ = without(asked_);
    }
    alive_ -= Set::only(asked_);
  }

  Set without(int v) const {
    return alive_ - rows_.row(v) - Set::only(v);
  }

  // The likeliest to be in an optimum, and a yes is far quicker than a no.
  int loneliest() const {
    int best = 0;
    double least = Rows::kMostVertices * double(rows_.beyond_all());
    for (Set rest = alive_; rest.any() && least > 1;) {
      const int v = rest.pop();
      const double own = double(rows_.worth(rows_.row(v) & alive_)) / double(rows_.worth(v));
      if (own >= least) continue;
      least = own;
      best = v;
    }
    return best;
  }

  std::vector<u32> names_;
  Rows rows_;
  Set alive_;
  Value given_ = 0;  // the worth of a set that the caller has
  Value found_ = 0;
  int asked_ = -1;
};

}  // namespace vcgpu
