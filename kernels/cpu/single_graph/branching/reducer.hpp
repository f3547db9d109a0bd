// Shrinks a graph by rules that keep the size of its largest independent sets, and turns an
// independent set of what is left into one of the whole graph.
#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

#include "single_graph/deadline.hpp"
#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

class Reducer {
 public:
  explicit Reducer(const NeighbourLists& graph)
      : lists_(graph.vertices()), vertex_(graph.vertices()),
        allowance_(kWorkFactor * (graph.vertices() + graph.arcs()) + 1000000) {
    for (u32 v = 0; v < graph.vertices(); ++v) {
      lists_[v].assign(graph.of(v).begin(), graph.of(v).end());
      vertex_[v].degree = graph.degree(v);
      look_again(v);
    }
  }

  void reduce(Deadline deadline) {
    for (u64 before = work_; !deadline.passed_after(1 + work_ - before);) {
      before = work_;
      // Past the allowance, only the rule of constant cost goes on, which keeps the time linear.
      const int rules = work_ < allowance_ ? 3 : 1;
      const auto queue = std::find_if(queue_, queue_ + rules, [](auto& q) { return !q.empty(); });
      if (queue == queue_ + rules) {
        if (rules == 1 || !look_at_all()) return;
        continue;
      }
      const u32 v = queue->front();
      queue->pop_front();
      vertex_[v].queued &= ~(1 << (queue - queue_));
      if (!alive(v)) continue;
      if (vertex_[v].degree <= 1) take(v);
      else if (vertex_[v].degree == 2) take_or_fold(v);
      else if (unconfined(v)) remove(v);
      else if (vertex_[v].degree <= kMostAlternative && !funnel(v) && !twins(v)) desk(v);
    }
  }

  // Puts v in the independent set.
  void take(u32 v) {
    const std::vector<u32> around = std::move(neighbours(v));
    vertex_[v].state = State::taken;
    for (u32 u : around) remove(u);
  }

  // Puts v in the cover.
  void remove(u32 v) {
    vertex_[v].state = State::gone;
    for (u32 u : lists_[v]) {
      if (alive(u)) --vertex_[u].degree, look_again(u);
    }
    std::vector<u32>().swap(lists_[v]);
  }

  // The vertices that are left, and the ends of their edges as places in that list.
  void remainder(std::vector<u32>& vertices, std::vector<u32>& ends) {
    std::vector<u32> place(lists_.size());
    for (u32 v = 0; v < lists_.size(); ++v) {
      if (alive(v)) place[v] = vertices.size(), vertices.push_back(v);
    }
    for (u32 v : vertices) {
      for (u32 u : neighbours(v)) {
        if (v < u) ends.push_back(place[v]), ends.push_back(place[u]);
      }
    }
  }

  u32 names() const { return lists_.size(); }

  NeighbourLists graph_of(const std::vector<u32>& vertices, const std::vector<u32>& ends) const {
    return {u32(vertices.size()), ends.data(), ends.size()};
  }

  // What the rules have put in the set for certain.
  long offset() const {
    const auto in_set = std::make_unique<bool[]>(names());
    lift(in_set.get());
    return std::count(in_set.get(), in_set.get() + names(), true);
  }

  // `in_set` marks an independent set of the vertices that are left, and is completed.
  void lift(bool* in_set) const {
    for (u32 v = 0; v < lists_.size(); ++v) in_set[v] |= vertex_[v].state == State::taken;
    for (auto choice = choices_.rbegin(); choice != choices_.rend(); ++choice) {
      const u32* first = witnesses_.data() + choice->first_witness;
      const bool any = std::any_of(first, first + choice->witnesses, [&](u32 v) { return in_set[v]; });
      for (u32 v : any ? choice->if_any : choice->otherwise) {
        if (v != kNone) in_set[v] = true;
      }
    }
  }

 private:
  enum class State : unsigned char { alive, taken, gone };
  struct Vertex {
    u32 degree = 0;
    State state = State::alive;
    unsigned char queued = 0;  // a bit for each queue
    unsigned char touches = 0;  // during `unconfined`: its neighbours in S, or kInside
  };
  using Two = std::array<u32, 2>;  // the second may be kNone
  // Which vertices join the set depends on whether any of some witnesses has.
  struct Choice {
    u64 first_witness, witnesses;
    Two if_any, otherwise;
  };
  static constexpr u32 kMostAlternative = 8;  // the degree up to which the last three rules are tried
  static constexpr u32 kSpareEdges = 4;
  static constexpr u64 kWorkFactor = 300;
  static constexpr unsigned char kMostConfining = 24, kInside = 255;

  bool alive(u32 v) const { return vertex_[v].state == State::alive; }

  // Vertices that are gone leave a list only when it is next read.
  std::vector<u32>& neighbours(u32 v) {
    auto& list = lists_[v];
    work_ += list.size();
    if (list.size() > vertex_[v].degree) {
      list.erase(std::remove_if(list.begin(), list.end(), [&](u32 u) { return !alive(u); }), list.end());
    }
    return list;
  }

  // The dearer rules can be opened by a change that is some steps away. False if too little has
  // changed since the last time for that to be worth a pass.
  bool look_at_all() {
    const u64 left = std::count_if(vertex_.begin(), vertex_.end(), [](const Vertex& own) { return own.state == State::alive; });
    work_ += vertex_.size();
    if (std::exchange(left_, left) <= left + left / 200) return false;
    for (u32 v = 0; v < vertex_.size(); ++v) {
      if (alive(v)) look_again(v);
    }
    return true;
  }

  void look_again(u32 v) {
    const int rule = std::clamp<u32>(vertex_[v].degree, 1, 3) - 1;
    if (!(vertex_[v].queued >> rule & 1)) vertex_[v].queued |= 1 << rule, queue_[rule].push_back(v);
  }

  bool adjacent(u32 u, u32 v) {
    if (lists_[u].size() > lists_[v].size()) std::swap(u, v);
    work_ += lists_[u].size();
    return std::find(lists_[u].begin(), lists_[u].end(), v) != lists_[u].end();
  }

  // An optimum holds v or both of its neighbours. The keeper then stands for "both".
  void take_or_fold(u32 v) {
    u32 keeper = neighbours(v)[0], other = lists_[v][1];
    if (adjacent(keeper, other)) return take(v);
    if (vertex_[keeper].degree < vertex_[other].degree) std::swap(keeper, other);
    record({keeper}, {other, kNone}, {v, kNone});
    remove(v);
    merge(other, keeper);
  }

  void record(const std::vector<u32>& witnesses, Two if_any, Two otherwise) {
    choices_.push_back({witnesses_.size(), witnesses.size(), if_any, otherwise});
    witnesses_.insert(witnesses_.end(), witnesses.begin(), witnesses.end());
  }

  void connect(u32 u, u32 v) {
    if (adjacent(u, v)) return;
    lists_[u].push_back(v);
    lists_[v].push_back(u);
    ++vertex_[u].degree;
    ++vertex_[v].degree;
  }

  void merge(u32 other, u32 keeper) {
    for (u32 u : neighbours(other)) {
      connect(u, keeper);
    }
    remove(other);
    look_again(keeper);
  }

  // Two vertices with the same three neighbours. An optimum holds both, or all three.
  bool twins(u32 v) {
    if (vertex_[v].degree != 3) return false;
    const std::vector<u32> around = neighbours(v);
    const auto fewer = [&](u32 a, u32 b) { return vertex_[a].degree < vertex_[b].degree; };
    for (u32 twin : neighbours(*std::min_element(around.begin(), around.end(), fewer))) {
      const auto touches = [&](u32 u) { return adjacent(twin, u); };
      if (twin == v || vertex_[twin].degree != 3) continue;
      if (!std::all_of(around.begin(), around.end(), touches)) continue;
      const u32 a = around[0];
      const u32 b = around[1];
      const u32 c = around[2];
      if (adjacent(a, b) || adjacent(a, c) || adjacent(b, c)) {
        take(v);
        return true;
      }
      record({a}, {b, c}, {v, twin});
      remove(v);
      remove(twin);
      merge(b, a);
      merge(c, a);
      return true;
    }
    return false;
  }

  // All neighbours of v but u form a clique. An optimum then holds v or u.
  bool funnel(u32 v) {
    const std::vector<u32> around = neighbours(v);
    std::vector<u32> strangers(around.size());
    u32 missing = 0;
    for (u32 i = 0; i < around.size(); ++i) {
      for (u32 j = 0; j < i; ++j) {
        if (adjacent(around[i], around[j])) continue;
        ++strangers[i];
        ++strangers[j];
        if (++missing == around.size()) return false;
      }
    }
    for (u32 i = 0; i < around.size(); ++i) {
      if (strangers[i] == missing && alternatives({v, kNone}, {around[i], kNone})) return true;
    }
    return false;
  }

  // A cycle of four without a chord, whose opposite corners have at most two other neighbours
  // between them, and none in common with the other two. An optimum holds one such pair.
  bool desk(u32 v) {
    const auto fits = [&](u32 u) { return vertex_[u].degree == 3 || vertex_[u].degree == 4; };
    if (!fits(v)) return false;
    const std::vector<u32> around = neighbours(v);
    for (u32 b : around) {
      for (u32 d : around) {
        if (b >= d || !fits(b) || !fits(d) || adjacent(b, d)) continue;
        for (u32 c : std::vector<u32>(neighbours(b))) {
          if (c == v || !fits(c) || !adjacent(c, d) || adjacent(c, v)) continue;
          const auto first = outside({v, c}, {b, d});
          const auto second = outside({b, d}, {v, c});
          const auto shared = std::find_first_of(first.begin(), first.end(), second.begin(), second.end());
          if (first.size() > 2 || second.size() > 2 || shared != first.end()) continue;
          return alternatives({v, c}, {b, d});
        }
      }
    }
    return false;
  }

  // The neighbours of `own` that are not `others`, ascending.
  std::vector<u32> outside(Two own, Two others) {
    std::vector<u32> found;
    for (u32 v : own) {
      if (v == kNone) continue;
      const auto stays = [&](u32 u) { return u != others[0] && u != others[1]; };
      const auto& around = neighbours(v);
      std::copy_if(around.begin(), around.end(), std::back_inserter(found), stays);
    }
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

  // Xiao and Nagamochi. An optimum holds all of `a` or all of `b`, so it cannot hold a neighbour of
  // each. Edges between those say so. False if that would take many more than it removes.
  bool alternatives(Two a, Two b) {
    if (vertex_[b[0]].degree > 4 * kMostAlternative) return false;
    const auto of_a = outside(a, b);
    const auto of_b = outside(b, a);
    std::vector<u32> only_a;
    std::vector<u32> only_b;
    std::vector<u32> both;
    std::set_difference(of_a.begin(), of_a.end(), of_b.begin(), of_b.end(), std::back_inserter(only_a));
    std::set_difference(of_b.begin(), of_b.end(), of_a.begin(), of_a.end(), std::back_inserter(only_b));
    std::set_intersection(of_a.begin(), of_a.end(), of_b.begin(), of_b.end(), std::back_inserter(both));
    if (only_a.size() * only_b.size() > of_a.size() + of_b.size() + kSpareEdges) return false;
    record(only_a, b, a);
    both.insert(both.end(), {a[0], a[1], b[0], b[1]});
    for (u32 u : only_a) {
      for (u32 w : only_b) {
        connect(u, w);
      }
    }
    for (u32 u : both) {
      if (u != kNone) remove(u);
    }
    return true;
  }

  // Xiao and Nagamochi. Suppose that every optimum holds S = {v}. A vertex u with one neighbour
  // in S could take its place, unless the optimum holds another neighbour of u. If u has just one
  // that could be, it joins S; if none, the supposition was wrong, and v can be covered.
  bool unconfined(u32 v) {
    touched_.clear();
    bool contradiction = false;
    for (u32 joining = v, size = 0; joining != kNone && size < kMostConfining && !contradiction; ++size) {
      vertex_[joining].touches = kInside, touched_.push_back(joining);
      for (u32 u : neighbours(joining)) {
        if (vertex_[u].touches++ == 0) touched_.push_back(u);
      }
      joining = kNone;
      for (u64 i = 0; i < touched_.size() && !contradiction; ++i) {
        if (vertex_[touched_[i]].touches != 1) continue;
        u32 outside = 0, last = kNone;
        for (u32 w : lists_[touched_[i]]) {
          ++work_;
          if (alive(w) && vertex_[w].touches == 0 && (last = w, ++outside == 2)) break;
        }
        contradiction = outside == 0;
        if (outside == 1) joining = last;
      }
    }
    for (u32 u : touched_) vertex_[u].touches = 0;
    return contradiction;
  }

  std::vector<std::vector<u32>> lists_;
  std::vector<Vertex> vertex_;
  std::deque<u32> queue_[3];  // degree 0 or 1; degree 2; the others
  std::vector<Choice> choices_;
  std::vector<u32> witnesses_;
  std::vector<u32> touched_;
  u64 work_ = 0, allowance_;
  u64 left_ = vertex_.size();  // at the last look at all
};

}  // namespace vcgpu
