// Shrinks a graph by rules that keep the size of its largest independent sets, and turns an
// independent set of what is left into one of the whole graph.
#pragma once

#include <algorithm>
#include <deque>
#include <vector>

#include "deadline.hpp"
#include "neighbour_lists.hpp"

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
      if (queue == queue_ + rules) return;
      const u32 v = queue->front();
      queue->pop_front();
      vertex_[v].queued &= ~(1 << (queue - queue_));
      if (!alive(v)) continue;
      if (vertex_[v].degree <= 1) take(v);
      else if (vertex_[v].degree == 2) take_or_fold(v);
      else if (unconfined(v)) remove(v);
    }
  }

  // Puts v in the independent set.
  void take(u32 v) {
    const std::vector<u32> around = std::move(neighbours(v));
    vertex_[v].state = State::taken;
    for (u32 u : around) remove(u);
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

  // `in_set` marks an independent set of the vertices that are left, and is completed.
  void lift(bool* in_set) const {
    for (u32 v = 0; v < lists_.size(); ++v) in_set[v] |= vertex_[v].state == State::taken;
    for (auto fold = folds_.rbegin(); fold != folds_.rend(); ++fold) {
      in_set[in_set[fold->keeper] ? fold->other : fold->centre] = true;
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
  struct Fold {
    u32 centre, keeper, other;
  };
  static constexpr u64 kWorkFactor = 300;
  static constexpr unsigned char kMostConfining = 8, kInside = 255;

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

  void look_again(u32 v) {
    const int rule = std::clamp<u32>(vertex_[v].degree, 1, 3) - 1;
    if (!(vertex_[v].queued >> rule & 1)) vertex_[v].queued |= 1 << rule, queue_[rule].push_back(v);
  }

  void remove(u32 v) {
    vertex_[v].state = State::gone;
    for (u32 u : lists_[v]) {
      if (alive(u)) --vertex_[u].degree, look_again(u);
    }
    std::vector<u32>().swap(lists_[v]);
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
    folds_.push_back({v, keeper, other});
    remove(v);
    for (u32 u : neighbours(other)) {
      if (adjacent(u, keeper)) continue;
      lists_[u].push_back(keeper), lists_[keeper].push_back(u);
      ++vertex_[u].degree, ++vertex_[keeper].degree;
    }
    remove(other);
    look_again(keeper);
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
  std::vector<Fold> folds_;
  std::vector<u32> touched_;
  u64 work_ = 0, allowance_;
};

}  // namespace vcgpu
