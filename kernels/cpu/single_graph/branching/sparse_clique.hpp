// A best clique of a sparse graph, sought among the later neighbours of each vertex in turn.
#pragma once

#include "clique_search.hpp"
#include "shared_tree.hpp"
#include "single_graph/bounds/greedy.hpp"

namespace vcgpu {

// A branch of a SharedTree: some turns, and the search of the one that it has begun.
template <class Graph>
class CliqueTurns {
 public:
  using Value = typename CliqueSearch<Graph>::Value;

  // The densest part of the graph gets the first turns.
  explicit CliqueTurns(const Graph& graph) : graph_(&graph), end_(graph.vertices()) {
    const auto lists = std::make_shared<Lists>();
    lists->order = degeneracy_order(graph);
    std::reverse(lists->order.begin(), lists->order.end());
    lists->later.resize(end_);
    std::vector<bool> visited(end_);
    for (u32 v : lists->order) {
      visited[v] = true;
      for (u32 u : graph.of(v)) {
        if (!visited[u]) lists->later[u].push_back(v);
      }
    }
    lists_ = lists;
  }

  bool advance(Value& known) {
    for (u32 turns = 0; !search_ && turn_ < end_ && turns < kTurnsAtOnce; ++turns) {
      begin(lists_->order[turn_++], known);
    }
    if (!search_) return turn_ == end_;
    const Value own = worth_of(*graph_, centre_);
    Value rest = known - own;
    const bool done = search_->advance(rest);
    if (rest + own > known) {
      best_ = search_->best();
      best_.push_back(centre_);
      known = rest + own;
    }
    if (done) search_.reset();
    return false;
  }

  std::optional<CliqueTurns> split() {
    CliqueTurns part = *this;
    part.search_.reset();
    if (end_ - turn_ > 1) {
      part.turn_ = end_ = turn_ + (end_ - turn_) / 2;
      return part;
    }
    part.turn_ = end_;
    if (search_) part.search_ = search_->split();
    return part.search_ ? std::optional(std::move(part)) : std::nullopt;
  }

  double share_left() const {
    return 0;  // it cannot tell
  }

  const std::vector<u32>& best() const {
    return best_;
  }

  // No clique that is left to it is worth more.
  Value most() const {
    Value found = search_ ? most_at(centre_) : 0;
    for (u32 turn = turn_; turn < end_; ++turn) {
      found = std::max(found, most_at(lists_->order[turn]));
    }
    return found;
  }

 private:
  static constexpr u32 kTurnsAtOnce = 1024;

  struct Lists {
    std::vector<u32> order;
    std::vector<std::vector<u32>> later;
  };

  Value most_at(u32 v) const {
    return worth_of(*graph_, v) + worth_of(*graph_, lists_->later[v]);
  }

  void begin(u32 v, Value& known) {
    if (worth_of(*graph_, v) > known) {
      best_ = {v};
      known = worth_of(*graph_, v);
    }
    if (most_at(v) <= known) return;
    const std::vector<u32>& around = lists_->later[centre_ = v];
    thread_local std::vector<u32> place;
    place.resize(std::max<u64>(place.size(), graph_->vertices()), kNone);
    search_.emplace(*graph_, around);
    u32* places = place.data();
    for (u32 i = 0; i < around.size(); ++i) {
      for (u32 u : lists_->later[around[i]]) {
        if (places[u] != kNone) search_->flip(i, places[u]);
      }
      places[around[i]] = i;
    }
    for (u32 u : around) {
      places[u] = kNone;
    }
  }

  const Graph* graph_;
  std::shared_ptr<const Lists> lists_;
  u32 turn_ = 0, end_, centre_ = 0;
  std::optional<CliqueSearch<Graph>> search_;
  std::vector<u32> best_;
};

template <class Graph>
class SparseCliqueSearch : public SharedTree<CliqueTurns<Graph>> {
  using Branch = CliqueTurns<Graph>;
  using Value = typename Branch::Value;

 public:
  explicit SparseCliqueSearch(const Graph& graph) {
    this->waiting_.emplace_back(graph);
  }

  // No clique is worth more. Call it while no thread is at work.
  Value bound_so_far() const {
    Value most = this->known_;
    for (const Branch& branch : this->waiting_) {
      most = std::max(most, branch.most());
    }
    return most;
  }

 private:
  void record(const Branch& branch) override {
    this->members_ = branch.best();
  }
};

}  // namespace vcgpu
