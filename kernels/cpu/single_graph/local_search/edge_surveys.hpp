// The surveys of the 1RSB equations at zero temperature, on the edges of one graph:
//
//     pi = Q / (r + (1 - r) Q)        Q = the product of 1 - pi over the other neighbours
//
// with r = exp(-y). An edge holds both of its surveys, and a vertex the product over all of its
// neighbours. So a sweep streams through the edges, and reads at random only the products.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "graphs/neighbour_lists.hpp"
#include "single_graph/quick_random.hpp"

namespace vcgpu {

class EdgeSurveys {
 public:
  EdgeSurveys(const NeighbourLists& graph, double y, QuickRandom random)
      : random_(random), r_(std::exp(-y)), product_(graph.vertices() + 1, 1.0) {
    ends_.reserve(graph.arcs() + kBatch);
    ask_for_huge_pages(ends_.data(), ends_.capacity() * sizeof(u32));
    list_in_rounds(graph);
    unblocked_ = in_huge_pages<float>(ends_.size());
    for (u64 arc = 0; arc < ends_.size(); ++arc) {
      const float most = std::min(0.4f, 4.0f / graph.degree(ends_[arc]));
      product_[ends_[arc]] *= unblocked_[arc] = 1 - most * random_.below(1 << 20) * 0x1p-20f;
    }
    product_.back() = 0;
    pad();
  }

  u64 arcs() const {
    return ends_.size();
  }

  // It grows with the chance that v is in the set.
  double product(u32 v) const {
    return product_[v];
  }

  // The next sweep tells its neighbours.
  void remove(u32 v) {
    product_[v] = 0;
  }

  // In any fixed order, the products of a high degree would swing up and down together for ever.
  void sweep() {
    const u64 stretch = kBatch * (1 + arcs() / kBatch / kStretches);
    std::vector<u64> starts((arcs() + stretch - 1) / stretch);
    for (u32 i = 0; i < starts.size(); ++i) {
      starts[i] = i * stretch;
      std::swap(starts[i], starts[random_.below(i + 1)]);
    }
    for (u64 start : starts) {
      for (u64 first = start; first < std::min(arcs(), start + stretch); first += kBatch) {
        update(&ends_[first], &unblocked_[first]);
      }
    }
  }

  // Those of which the end that is left, if any, has heard all.
  void drop_idle_edges() {
    u64 kept = 0;
    for (u64 arc = 0; arc < ends_.size(); arc += 2) {
      const u32 u = ends_[arc], v = ends_[arc + 1];
      const float to_u = unblocked_[arc], to_v = unblocked_[arc + 1];
      ends_[kept] = u;
      ends_[kept + 1] = v;
      unblocked_[kept] = to_u;
      unblocked_[kept + 1] = to_v;
      const bool u_left = product_[u] > 0, v_left = product_[v] > 0;
      kept += 2 * ((u_left & v_left) | (u_left & (to_u < 1)) | (v_left & (to_v < 1)));
    }
    ends_.resize(kept);
    unblocked_.resize(kept);
    pad();
  }

 private:
  typedef float Floats __attribute__((vector_size(16)));

  static constexpr u32 kBatch = 64;  // arcs
  static constexpr u32 kStretches = 512;
  static constexpr float kDamping = 0.1f;
  static constexpr float kTiny = 1e-20f;  // stands for a product of 0, which is not damped
  static constexpr float kLeast = 1e-4f;  // so that a product does not underflow

  // Each round lists one edge of each vertex, so the edges of a batch seldom share one.
  void list_in_rounds(const NeighbourLists& graph) {
    std::vector<std::pair<u32, NeighbourLists::Range>> unlisted;
    for (u32 v = 0; v < graph.vertices(); ++v) {
      unlisted.push_back({v, graph.of(v)});
    }
    for (u64 kept; !unlisted.empty(); unlisted.resize(kept)) {
      kept = 0;
      for (auto [v, around] : unlisted) {
        const u32* own = std::find_if(around.first, around.last,
                                      [v = v](u32 u) { return (u < v) == ((u ^ v) & 1); });
        if (own == around.last) continue;
        ends_.push_back(v);
        ends_.push_back(*own);
        unlisted[kept++] = {v, {own + 1, around.last}};
      }
    }
  }

  void pad() {
    ends_.resize((ends_.size() + kBatch - 1) / kBatch * kBatch, product_.size() - 1);
    unblocked_.resize(ends_.size(), 1);
  }

  // In three loops, so that the middle one is done with vectors.
  void update(const u32* __restrict ends, float* __restrict unblocked) {
    double* __restrict product = product_.data();
    float whole[kBatch], change[kBatch];
    for (u32 i = 0; i < kBatch; ++i) {
      whole[i] = product[ends[i]] + kTiny;
    }
    for (u32 i = 0; i < kBatch; i += 4) {
      Floats old, q;
      std::memcpy(&old, unblocked + i, 16);
      std::memcpy(&q, whole + i, 16);
      const Floats blocked = r_ * (old > q ? old - q : 0);
      Floats sent = blocked / (blocked + q);
      sent = sent > kLeast ? sent : kLeast;
      Floats received{sent[1], sent[0], sent[3], sent[2]};
      const Floats sender{q[1], q[0], q[3], q[2]};
      received += sender > kTiny ? kDamping * (old - received) : 0;
      const Floats ratio = received / old;
      std::memcpy(unblocked + i, &received, 16);
      std::memcpy(change + i, &ratio, 16);
    }
    for (u32 i = 0; i < kBatch; ++i) {
      product[ends[i]] *= change[i];
    }
  }

  QuickRandom random_;
  float r_;
  std::vector<u32> ends_;         // two for each edge
  std::vector<float> unblocked_;  // 1 - pi, towards that end
  std::vector<double> product_;   // 0 for a vertex that is gone, and for the last, which pads
};

}  // namespace vcgpu
