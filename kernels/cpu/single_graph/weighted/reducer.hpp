// Shrinks a weighted graph by rules that keep the weight of its heaviest independent sets, up to an
// offset, and turns an independent set of what is left into one of the whole graph.
//
// The main rule is the extended struction (Gellner, Lamm, Schulz, Strash and Zaválnij, 2021). An
// optimum holds v, or else an independent set of v's neighbours that outweighs it. So v and its
// neighbours make way for a clique with a vertex for each such rival, weighing what it exceeds v
// by. Leaves, folds and simplicial vertices are the cases with few rivals.
#pragma once

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "graphs/weighted_graph.hpp"
#include "neighbourhood.hpp"
#include "single_graph/deadline.hpp"

namespace vcgpu {

class WeightedReducer {
 public:
  explicit WeightedReducer(const WeightedGraph& graph)
      : allowance_(kWorkFactor * (graph.vertices() + graph.arcs()) + 10000000),
        left_(graph.vertices()) {
    vertex_.reserve(left_ + left_ / 2);
    for (u32 v = 0; v < graph.vertices(); ++v) {
      add_vertex(graph.weight[v], {graph.of(v).begin(), graph.of(v).end()});
    }
  }

  void reduce(Deadline deadline) {
    for (u64 before = work_; !deadline.passed_after(1 + work_ - before);) {
      before = work_;
      // Past the allowance only leaves are taken, which keeps the time linear.
      const int kinds = work_ < allowance_ ? kQueues : 1;
      const auto queue = std::find_if(queue_, queue_ + kinds, [](auto& q) { return !q.empty(); });
      if (queue == queue_ + kinds) {
        if (kinds == 1 || !look_at_all()) return;
        continue;
      }
      const u32 v = queue->front();
      queue->pop_front();
      vertex_[v].queued &= ~(1 << (queue - queue_));
      if (alive(v) && queue_for(v) <= queue - queue_) examine(v);
    }
  }

  // Puts v in the independent set.
  void take(u32 v) {
    const std::vector<u32> around = neighbours(v);
    settle(v);
    for (u32 u : around) {
      remove(u);
    }
  }

  // Puts v in the cover.
  void remove(u32 v) {
    vertex_[v].alive = false;
    for (u32 u : std::exchange(vertex_[v].around, {})) {
      if (!alive(u)) continue;
      --vertex_[u].degree;
      look_again(u);
    }
  }

  // What the rules have put in the set for certain.
  i128 offset() const {
    return offset_;
  }

  // The vertices that are left, and the ends of their edges as places in that list.
  void remainder(std::vector<u32>& names, std::vector<u32>& ends) {
    std::vector<u32> place(vertex_.size());
    for (u32 v = 0; v < vertex_.size(); ++v) {
      if (!alive(v)) continue;
      place[v] = names.size();
      names.push_back(v);
      for (u32 u : neighbours(v)) {
        if (u < v) ends.insert(ends.end(), {place[u], place[v]});
      }
    }
  }

  // How many there are. Rivals get new ones, after those of the given vertices.
  u32 names() const {
    return vertex_.size();
  }

  WeightedGraph graph_of(const std::vector<u32>& names, const std::vector<u32>& ends) const {
    std::vector<i128> weights;
    for (u32 v : names) {
      weights.push_back(vertex_[v].weight);
    }
    return {NeighbourLists(names.size(), ends.data(), ends.size()), std::move(weights)};
  }

  // `has` marks, by name, an independent set of the vertices that are left. Its first entries then
  // mark one of the given graph.
  void lift(bool* has) const {
    u64 end = rivals_.size();
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      const auto last = rivals_.begin() + std::exchange(end, step->first_rival);
      const auto chosen = std::find_if(rivals_.begin() + end, last,
                                       [&](const Rival& own) { return has[own.name]; });
      has[step->vertex] = chosen == last;
      for (u32 i = 0; chosen != last && i < chosen->size; ++i) {
        has[members_[chosen->first_member + i]] = true;
      }
    }
  }

 private:
  struct Vertex {
    i128 weight;
    std::vector<u32> around;  // vertices that are gone leave it only when it is next read
    u32 degree;
    u32 mark = kNone;  // during a rule
    bool alive = true;
    u8 queued = 0;  // a bit for each queue
  };

  // The vertex joins unless one of its rivals has, which then stands for its members.
  struct Step {
    u32 vertex;
    u64 first_rival;
  };

  struct Rival {
    u32 name, size;
    u64 first_member;
  };

  static constexpr int kQueues = 3;
  static constexpr long kSpareEdges = 30;  // for each edge among the neighbours
  static constexpr u64 kWorkFactor = 300;

  bool alive(u32 v) const {
    return vertex_[v].alive;
  }

  u32 add_vertex(i128 weight, std::vector<u32> around) {
    const u32 degree = around.size();
    vertex_.push_back({weight, std::move(around), degree});
    look_again(vertex_.size() - 1);
    return vertex_.size() - 1;
  }

  const std::vector<u32>& neighbours(u32 v) {
    auto& list = vertex_[v].around;
    work_ += list.size();
    if (list.size() > vertex_[v].degree) {
      const auto gone = [&](u32 u) {
        return !alive(u);
      };
      list.erase(std::remove_if(list.begin(), list.end(), gone), list.end());
    }
    return list;
  }

  int queue_for(u32 v) const {
    return (vertex_[v].degree > 1) + (vertex_[v].degree > 4);
  }

  void look_again(u32 v) {
    const int queue = queue_for(v);
    if (vertex_[v].queued >> queue & 1) return;
    vertex_[v].queued |= 1 << queue;
    queue_[queue].push_back(v);
  }

  // A rule can be opened by a change that is some steps away. False if too little has changed since
  // the last time for that to be worth a pass.
  bool look_at_all() {
    const auto is_alive = [](const Vertex& own) {
      return own.alive;
    };
    const u64 left = std::count_if(vertex_.begin(), vertex_.end(), is_alive);
    work_ += vertex_.size();
    if (std::exchange(left_, left) <= left + left / 200) return false;
    for (u32 v = 0; v < vertex_.size(); ++v) {
      if (alive(v)) look_again(v);
    }
    return true;
  }

  // Counts v as a member. The rivals that are recorded next can displace it.
  void settle(u32 v) {
    offset_ += vertex_[v].weight;
    steps_.push_back({v, rivals_.size()});
    remove(v);
  }

  void charge(u32 u, i128 amount) {
    if ((vertex_[u].weight -= amount) <= 0) return remove(u);
    rivals_.push_back({u, 0, 0});
    look_again(u);
  }

  void examine(u32 v) {
    const std::vector<u32> around = neighbours(v);
    const i128 own = vertex_[v].weight;
    i128 all = 0;
    for (u32 u : around) {
      all += vertex_[u].weight;
    }
    if (all <= own) return take(v);
    if (around.size() > 1 && around.size() <= Neighbourhood::kMostVertices) {
      return examine_closely(v, around);
    }
    if (around.size() > 1 && !is_simplicial_else_dominate(v, around, all)) return;
    settle(v);
    for (u32 u : around) {
      charge(u, own);
    }
  }

  void mark(const std::vector<u32>& vertices, bool on) {
    for (u32 i = 0; i < vertices.size(); ++i) {
      vertex_[vertices[i]].mark = on ? i : kNone;
    }
  }

  // Covers each neighbour that, with all the others that it leaves free, does not outweigh v.
  // Otherwise says whether the neighbours form a clique.
  bool is_simplicial_else_dominate(u32 v, const std::vector<u32>& around, i128 all) {
    std::vector<u32> dominated;
    bool clique = true;
    mark(around, true);
    for (u32 u : around) {
      if (!clique && vertex_[u].weight > vertex_[v].weight) continue;
      i128 rival = all;
      u32 common = 0;
      for (u32 x : neighbours(u)) {
        if (vertex_[x].mark == kNone) continue;
        rival -= vertex_[x].weight;
        ++common;
      }
      clique &= common + 1 == around.size();
      if (rival <= vertex_[v].weight) dominated.push_back(u);
    }
    mark(around, false);
    for (u32 u : clique ? std::vector<u32>{} : dominated) {
      remove(u);
    }
    return clique;
  }

  void examine_closely(u32 v, const std::vector<u32>& around) {
    const auto fewer = [&](u32 a, u32 b) {
      return vertex_[a].degree < vertex_[b].degree;
    };
    const u32 hub = *std::max_element(around.begin(), around.end(), fewer);
    Neighbourhood near(around.size());
    mark(around, true);
    for (u32 i = 0; i < around.size(); ++i) {
      near.weight[i] = vertex_[around[i]].weight;
      if (around[i] == hub) continue;  // the other lists have its edges
      for (u32 x : neighbours(around[i])) {
        if (vertex_[x].mark != kNone) near.connect(i, vertex_[x].mark);
      }
    }
    mark(around, false);
    const u64 useless = near.in_no_set_above(vertex_[v].weight);
    for (u64 rest = useless; rest; rest &= rest - 1) {
      remove(around[lowest_bit(rest)]);
    }
    if (!useless && near.list_sets_above(vertex_[v].weight, around.size()))
      replace(v, around, near);
    work_ += near.steps();
  }

  // The struction. Only among triangles may it add edges: in a graph that is locally a tree, its
  // cliques would ruin the relaxation.
  void replace(u32 v, const std::vector<u32>& around, const Neighbourhood& near) {
    const u64 rivals = near.sets().size();
    long added = rivals * (rivals - 1) / 2;
    long inner = 0;
    long outside[Neighbourhood::kMostVertices];
    for (u32 i = 0; i < around.size(); ++i) {
      outside[i] = vertex_[around[i]].degree - 1 - popcount(near.row(i));
      inner += popcount(near.row(i) & ((u64(1) << i) - 1));
      added -= 1 + outside[i];
    }
    for (const auto& set : near.sets()) {
      for (u64 rest = set.members; rest; rest &= rest - 1) {
        added += outside[lowest_bit(rest)];
      }
    }
    if (added - inner > kSpareEdges * inner) return;
    const i128 own = vertex_[v].weight;
    settle(v);
    u64 kept = 0;  // a rival of one vertex keeps its name and its list, which may be long
    for (const auto& set : near.sets()) {
      if (popcount(set.members) == 1) {
        kept |= set.members;
      } else {
        add_rival(around, set.members, set.weight - own);
      }
    }
    for (u32 i = 0; i < around.size(); ++i) {
      kept >> i & 1 ? charge(around[i], own) : remove(around[i]);
      for (u64 rest = kept >> i & 1 ? kept & ~near.row(i) & ((u64(1) << i) - 1) : 0; rest;
           rest &= rest - 1) {
        connect(around[i], around[lowest_bit(rest)]);
      }
    }
  }

  // It is adjacent to its members' neighbours, to all of `around`, and to the earlier rivals.
  void add_rival(const std::vector<u32>& around, u64 members, i128 weight) {
    std::vector<u32> reach = around;
    for (u64 i = steps_.back().first_rival; i < rivals_.size(); ++i) {
      reach.push_back(rivals_[i].name);
    }
    mark(reach, true);
    const u64 first_member = members_.size();
    for (u64 rest = members; rest; rest &= rest - 1) {
      members_.push_back(around[lowest_bit(rest)]);
      for (u32 x : neighbours(members_.back())) {
        if (std::exchange(vertex_[x].mark, 0) == kNone) reach.push_back(x);
      }
    }
    mark(reach, false);
    const u32 name = add_vertex(weight, {});
    for (u32 x : reach) {
      connect(name, x);
    }
    rivals_.push_back({name, u32(popcount(members)), first_member});
  }

  void connect(u32 u, u32 v) {
    for (const auto& [own, other] : {std::pair(u, v), std::pair(v, u)}) {
      vertex_[own].around.push_back(other);
      ++vertex_[own].degree;
      look_again(own);
    }
  }

  std::vector<Vertex> vertex_;
  std::deque<u32> queue_[kQueues];  // by degree, so that the cheap rules come first
  std::vector<Step> steps_;
  std::vector<Rival> rivals_;
  std::vector<u32> members_;
  i128 offset_ = 0;
  u64 work_ = 0;
  u64 allowance_;
  u64 left_;  // at the last look at all
};

}  // namespace vcgpu
