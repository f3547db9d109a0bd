// Counts the largest independent sets of up to 32 vertices, with all lanes of a warp at work. On so
// small a graph, a search spends most of its time on steps that the lanes cannot share.
//
// Take any cover. A largest set is fixed by its members in the cover, since it holds every other
// vertex that they leave free. So the independent subsets of each half of the cover are listed,
// and every pair of them is tried.
#pragma once

#include "adjacency.hpp"
#include "jobs.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

class Halves {
  using Graph = Adjacency<1, Warp>;
  using Set = Graph::Set;

 public:
  static constexpr u32 kRoom = 384;  // subsets of both halves. Past it a search is quicker

  struct alignas(8) Subset {
    u32 members, neighbours;
  };

  VCGPU_INLINE Halves(const Graph& graph, u32 vertices, Subset* lists)
      : graph_(graph), vertices_(vertices), lists_(lists) {}

  // False, with nothing stored, if the subsets are too many.
  VCGPU_INLINE bool count(const CoverTables& out, u64 row, int& budget) {
    const u32 outside = greedy_set();
    u32 cover = Set::below(vertices_).word[0] & ~outside;
    const u32 first = list(cover, popcount(cover) / 2, 0);
    if (first >= kRoom) return false;
    const u32 both = list(cover, popcount(cover), first);
    if (both >= kRoom) return false;
    store(try_pairs(outside, first, both), out, row);
    budget -= 1 + first * (both - first) / kPairsInANode;
    return true;
  }

 private:
  static constexpr u32 kPairsInANode = 1024;

  struct Found {
    u32 size, ways, in_any, in_all;
  };

  VCGPU_INLINE u32 greedy_set() const {
    u32 members = 0;
    for (Set rest = Set::below(vertices_); rest.any();) {
      const int v = graph_.loneliest(rest);
      members |= 1u << v;
      rest -= graph_.row[v] | Set::only(v);
    }
    return members;
  }

  // Takes so many vertices out of `rest`, and lists their subsets from `start` on. Gives the end.
  VCGPU_INLINE u32 list(u32& rest, int vertices, u32 start) const {
    Warp::once([&]() VCGPU_LAMBDA { lists_[start] = {0, 0}; });
    u32 end = start + 1;
    for (u32 near = 0; vertices > 0 && end < kRoom; --vertices) {
      const int v = highest_bit(rest & near ? rest & near : rest);  // edges shorten the list
      const u32 around = graph_.row[v].word[0];
      rest ^= 1u << v;
      near |= around;
      const u32 without = end;
      for (u32 at = start + Warp::lane(); at - Warp::lane() < without; at += Warp::kLanes) {
        const Subset own = lists_[smaller(at, without - 1)];
        const bool grows = at < without && !(own.members & around);
        const u32 growing = Warp::vote(grows);
        const u32 place = end + popcount(growing & ((1u << Warp::lane()) - 1));
        if (grows && place < kRoom)
          lists_[place] = {own.members | 1u << v, own.neighbours | around};
        end += popcount(growing);
      }
      Warp::sync();
    }
    return end;
  }

  // Each lane gives the best of its own pairs.
  VCGPU_INLINE Found try_pairs(u32 outside, u32 first, u32 both) const {
    Found found{u32(popcount(outside)), 0, 0, ~0u};
    for (u32 at = Warp::lane(); at < first; at += Warp::kLanes) {
      const Subset own = lists_[at];
      const u32 alone = own.members | (outside & ~own.neighbours);
      for (u32 other = first; other < both; ++other) {
        const Subset more = lists_[other];
        const u32 members = (alone & ~more.neighbours) | more.members;
        const u32 size = popcount(members);
        if (size < found.size || own.members & more.neighbours) continue;
        if (size > found.size) found = {size, 0, 0, ~0u};
        found = {size, found.ways + 1, found.in_any | members, found.in_all & members};
      }
    }
    return found;
  }

  VCGPU_INLINE void store(Found own, const CoverTables& out, u64 row) const {
    const u32 size = Warp::largest(own.size);
    if (own.size < size) own = {size, 0, 0, ~0u};
    const u32 ways = Warp::combined(own.ways, [](u32 a, u32 b) VCGPU_LAMBDA { return a + b; });
    const auto joined = [](u32 a, u32 b) VCGPU_LAMBDA {
      return a | b;
    };
    const u32 unfrozen = Warp::combined(own.in_any, joined) & Warp::combined(~own.in_all, joined);
    if (!Warp::leads()) return;
    out.cover_size[row] = vertices_ - size;
    out.backbone_size[row] = vertices_ - popcount(unfrozen);
    out.count[row] = ways;
    if (out.detail & kFinished) out.finished[row] = 1;
  }

  const Graph& graph_;
  const u32 vertices_;
  Subset* const lists_;
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
