// Hartmann and Weigt's branch and bound, with no reduction, so that its nodes are the paper's.
//
// It covers the free vertex of highest current degree (the lowest-numbered on a tie), and then
// tries it uncovered. With k marks left, no leaf below a node has fewer uncovered edges than
//     M = max(0, uncovered edges - the sum of the k highest current degrees).
// It can stop when its budget is spent and go on later.
#pragma once

#include "count.hpp"
#include "queue.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

template <int W>
class Backtracking {
  using Set = Bits<W>;
  using Number = Wide<W>;  // there are fewer than 2^N configurations
  static constexpr int kPlanes = W == 1 ? 6 : W == 2 ? 7 : 8;
  static_assert(W <= 4, "a degree must fit in the planes");

 public:
  // Minimises the uncovered edges with `marks` covered vertices, or with kMinimumCover the size
  // of a true cover. With `every`, it finds all optima; otherwise one.
  VCGPU_INLINE void start(const Adjacency<W>& graph, int vertices, u32 marks, bool every) {
    vertices_ = vertices, every_ = every, minimum_ = marks == kMinimumCover, marks_ = marks;
    Node& root = stack_[0] = {Set::below(vertices), {}, {}, 0, 0};
    planes_ = 0;
    for (int v = 0; v < vertices; ++v) {
      const int degree = graph.row[v].size();
      root.uncovered_edges += degree;
      while (degree >> planes_) ++planes_;
      for (int p = 0; p < planes_; ++p) {
        if (degree >> p & 1) root.degree[p] |= Set::only(v);
      }
    }
    edges_ = root.uncovered_edges /= 2;
    best_ = 1 + (minimum_ ? vertices : edges_);
    pending_ = 1, nodes_ = 0;
  }

  // True once the search is over. Entry f (N + 1) + k of `binomials` is f choose k.
  VCGPU_OUTLINE bool run(const Adjacency<W>& graph, const u64* binomials, int& budget) {
    for (; pending_ > 0 && (every_ || best_ > 0); --budget, ++nodes_) {
      if (budget <= 0) return false;
      visit(graph, binomials, stack_[--pending_]);
    }
    return true;
  }

  VCGPU_INLINE int best() const { return best_; }
  VCGPU_INLINE int edges() const { return edges_; }
  VCGPU_INLINE u64 nodes() const { return nodes_; }
  VCGPU_INLINE const Number& count() const { return count_; }
  VCGPU_INLINE int backbone_size() const { return vertices_ - (ever_covered_ & ever_bare_).size(); }

 private:
  struct Node {
    Set free, covered;
    Set degree[kPlanes];  // plane p has bit p of each vertex's number of neighbours not covered
    int uncovered_edges, marks_used;
  };

  VCGPU_INLINE void visit(const Adjacency<W>& graph, const u64* binomials, Node& node) {
    const int tolerated = best_ - !every_, free = node.free.size();
    const int marks = (minimum_ ? smaller(tolerated, node.marks_used + free) : marks_) - node.marks_used;
    if (marks < 0 || marks > free) return;
    if (node.uncovered_edges - highest_degrees(node, marks) > (minimum_ ? 0 : tolerated)) return;
    if (marks == 0 || node.uncovered_edges == 0) {
      return store(node, minimum_ ? 0 : marks, free, binomials);
    }
    Set busiest = node.free;
    for (int p = planes_; p-- > 0;) {
      if ((busiest & node.degree[p]).any()) busiest &= node.degree[p];
    }
    const int v = busiest.first();
    Node& left = stack_[pending_ + 1];
    left.free = node.free, left.covered = node.covered;
    for (int p = 0; p < planes_; ++p) left.degree[p] = node.degree[p];
    left.uncovered_edges = node.uncovered_edges, left.marks_used = node.marks_used;
    cover(graph, left, v);
    node.free -= Set::only(v);
    if (minimum_) {  // no edge may stay uncovered
      for (Set around = graph.row[v] & node.free; around.any();) cover(graph, node, around.pop());
    }
    pending_ += 2;
  }

  VCGPU_INLINE void cover(const Adjacency<W>& graph, Node& node, int v) const {
    Set borrow = graph.row[v] - node.covered;
    node.uncovered_edges -= borrow.size(), ++node.marks_used;
    node.free -= Set::only(v), node.covered |= Set::only(v);
    for (int p = 0; p < planes_; ++p) {
      const Set plane = node.degree[p];
      node.degree[p] = (plane | borrow) - (plane & borrow);
      borrow -= plane;
    }
  }

  // The sum of the `wanted` highest degrees of free vertices, by selection on their binary digits.
  VCGPU_INLINE int highest_degrees(const Node& node, int wanted) const {
    Set taken{}, tied = node.free;
    int tied_degree = 0;
    for (int p = planes_; p-- > 0;) {
      const Set high = tied & node.degree[p];
      const int n = high.size();
      if (n >= wanted) tied = high, tied_degree |= 1 << p;
      else taken |= high, tied -= high, wanted -= n;
    }
    int sum = wanted * tied_degree;
    for (int p = 0; p < planes_; ++p) sum += (taken & node.degree[p]).size() << p;
    return sum;
  }

  // The `spare` marks may go on any of the free vertices.
  VCGPU_INLINE void store(const Node& node, int spare, int free, const u64* binomials) {
    const int value = minimum_ ? node.marks_used : node.uncovered_edges;
    if (value < best_) best_ = value, count_ = {}, ever_covered_ = ever_bare_ = {};
    if (!every_) return;
    count_ = count_ + (spare ? Number::load(binomials, free * (vertices_ + 1) + spare) : Number::one());
    ever_covered_ |= spare > 0 ? node.covered | node.free : node.covered;
    ever_bare_ |= Set::below(vertices_) - (spare == free ? node.covered | node.free : node.covered);
  }

  Node stack_[64 * W + 1];  // each level has one free vertex fewer
  Number count_;
  Set ever_covered_, ever_bare_;
  u64 nodes_;
  int vertices_, edges_, planes_, marks_, best_, pending_;
  bool every_, minimum_;
};

// The generator's scratch follows it.
template <int W>
struct BacktrackingSlot {
  Feed<W> feed;
  Backtracking<W> search;
  u32 column;
};

template <int W>
struct EachSize {
  const SizesJob& job;
  BacktrackingSlot<W>& slot;

  VCGPU_INLINE void start(u32 column = 0) {
    slot.column = column;
    slot.search.start(slot.feed.graph, job.queue.recipe.vertices, job.sizes[column], job.counting);
  }

  VCGPU_INLINE bool run(int& budget) {
    for (auto& search = slot.search; search.run(slot.feed.graph, job.binomials, budget);) {
      const u64 cell = u64(slot.feed.row) * job.size_count + slot.column;
      job.edges[slot.feed.row] = search.edges();
      job.optimum[cell] = search.best(), job.nodes[cell] = search.nodes();
      if (job.counting) {
        job.backbone_size[cell] = search.backbone_size();
        search.count().store(job.count, cell);
      }
      if (slot.column + 1 == job.size_count) return true;
      start(slot.column + 1);
    }
    return false;
  }
};

template <int W>
VCGPU_INLINE bool backtrack(const SizesJob& job, u32 slot_index, int budget) {
  u64* memory = job.queue.workspace + slot_index * job.queue.slot_words;
  auto* slot = reinterpret_cast<BacktrackingSlot<W>*>(memory);
  return serve(job.queue, slot->feed, reinterpret_cast<u32*>(slot + 1), EachSize<W>{job, *slot}, budget);
}

}  // namespace VCGPU_ISA
}  // namespace vcgpu
