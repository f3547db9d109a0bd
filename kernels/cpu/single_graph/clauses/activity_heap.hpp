// The variables of a clause-learning search, by how often they took part in recent conflicts.
#pragma once

#include <vector>

#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

class ActivityHeap {
 public:
  void add() {
    activity_.push_back(0);
    place_.push_back(kNone);
    insert(place_.size() - 1);
  }

  bool empty() const {
    return heap_.empty();
  }

  void insert(u32 variable) {
    if (place_[variable] != kNone) return;
    heap_.push_back(variable);
    raise(variable, heap_.size() - 1);
  }

  u32 pop() {
    const u32 top = heap_[0];
    const u32 last = heap_.back();
    heap_.pop_back();
    u64 at = 0;
    for (u64 child = 1; child < heap_.size(); child = 2 * at + 1) {
      child += child + 1 < heap_.size() && activity_[heap_[child + 1]] > activity_[heap_[child]];
      put(heap_[child], at);
      at = child;
    }
    if (!heap_.empty()) raise(last, at);
    place_[top] = kNone;
    return top;
  }

  void bump(u32 variable) {
    activity_[variable] += step_;
    if (place_[variable] != kNone) raise(variable, place_[variable]);
  }

  void decay() {
    if ((step_ /= kDecay) < 1e100) return;
    for (double& own : activity_) {
      own /= step_;
    }
    step_ = 1;
  }

 private:
  static constexpr double kDecay = 0.95;

  void put(u32 variable, u64 at) {
    heap_[at] = variable;
    place_[variable] = at;
  }

  void raise(u32 variable, u64 at) {
    for (; at > 0 && activity_[heap_[(at - 1) / 2]] < activity_[variable]; at = (at - 1) / 2) {
      put(heap_[(at - 1) / 2], at);
    }
    put(variable, at);
  }

  std::vector<double> activity_;
  std::vector<u32> heap_, place_;
  double step_ = 1;
};

}  // namespace vcgpu
