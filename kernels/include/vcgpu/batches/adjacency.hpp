// A graph as a set of neighbours for each vertex.
#pragma once

#include "scans.hpp"
#include "vcgpu/device/lanes.hpp"

namespace vcgpu {
inline namespace VCGPU_ISA {

// The rows live in memory, and so may be indexed freely. A warp reads all of them, so its rows
// past the last vertex must be empty.
template <int W, class Team = Solo>
struct Adjacency {
  using Word = typename Team::Word;
  using Set = Bits<W, Word>;

  Set row[Set::kCapacity];

  VCGPU_INLINE bool has(u32 u, u32 v) const {
    return row[u].word[word_of(v)] >> v % Set::kBits & 1;
  }
  VCGPU_INLINE void flip(u32 u, u32 v) {
    flip_arc(u, v);
    flip_arc(v, u);
  }
  // False if the edge was there already.
  VCGPU_INLINE bool add(u32 u, u32 v) {
    const bool fresh = !has(u, v);
    row[u].word[word_of(v)] |= Word(1) << v % Set::kBits;
    row[v].word[word_of(u)] |= Word(1) << u % Set::kBits;
    return fresh;
  }
  VCGPU_INLINE void clear(u32 vertices) {
    for (u32 v = 0; v < vertices; ++v)
      row[v] = {};
  }
  VCGPU_CPU_MAY_OUTLINE void complement(u32 vertices) {
    for (u32 v = 0; v < vertices; ++v)
      row[v] = Set::below(vertices) - row[v] - Set::only(v);
  }

  // Adds or removes the edges from v to each of `others`.
  VCGPU_INLINE void flip_edges(u32 v, const Set others) {
    Team::sync();
    if (Team::leads()) {
      VCGPU_EACH_WORD row[v].word[i] ^= others.word[i];
    }
    each_member<Team>(others, [&](u32 u) VCGPU_LAMBDA { flip_arc(u, v); });
    Team::sync();
  }

  VCGPU_CPU_MAY_OUTLINE Set neighbours_of(const Set& set) const {
    if constexpr (Team::kLanes > 1) {
      const auto touches = [&](u32 v) VCGPU_LAMBDA {
        return (row[v] & set).any();
      };
      return where_short<Team>(Set::below(Set::kCapacity), touches);
    }
    Set reached{};
    each_member<Solo>(set, [&](u32 v) VCGPU_LAMBDA { reached |= row[v]; });
    return reached;
  }

  // The `candidates` that have at most `Most` neighbours in `alive`.
  template <int Most>
  VCGPU_CPU_MAY_OUTLINE Set sparse(const Set& candidates, const Set& alive) const {
#ifdef VCGPU_AVX512
    if (W == 1 && Most == 2) {
      Set found{};
      for (int v = 0; v < (candidates.word[0] >> 32 ? 64 : 32); v += 8) {
        found.word[0] |= at_most_two_bits(row[v].word, alive.word[0]) << v;
      }
      return found & candidates;
    }
#endif
    const auto few = [&](u32 v) VCGPU_LAMBDA {
      return (row[v] & alive).size() <= Most;
    };
    return where_short<Team>(candidates, few);
  }

  // The vertex with most neighbours in `alive`, which is not empty. The highest, on a tie.
  VCGPU_CPU_MAY_OUTLINE int busiest(const Set& alive) const {
    const auto rank = [&](u32 v) VCGPU_LAMBDA {
      return u32((row[v] & alive).size()) << 16 | v;
    };
    return highest<Team>(alive, rank) & 0xFFFF;
  }

  // The vertex with fewest neighbours in `alive`, likewise.
  VCGPU_CPU_MAY_OUTLINE int loneliest(const Set& alive) const {
    const auto rank = [&](u32 v) VCGPU_LAMBDA {
      return u32(Set::kCapacity - (row[v] & alive).size()) << 16 | v;
    };
    return highest<Team>(alive, rank) & 0xFFFF;
  }

  // A clique of v and others of `rest`. It prefers a neighbour that closes a triangle, and then one
  // with few others to choose from.
  VCGPU_INLINE Set clique_around(int v, const Set& rest) const {
    Set clique = Set::only(v);
    Set common = row[v] & rest;
    if (!common.any()) return clique;
    const auto rank = [&](u32 u) VCGPU_LAMBDA {
      const u32 closes = (row[u] & common).any();
      return closes << 28 | u32(1023 - (row[u] & rest).size()) << 16 | u;
    };
    for (int u = highest<Team>(common, rank) & 0xFFFF;; u = common.first()) {
      clique |= Set::only(u);
      if (!(common &= row[u]).any()) return clique;
    }
  }

 private:
  static VCGPU_INLINE u32 word_of(u32 v) {
    return W == 1 ? 0 : v / Set::kBits;
  }
  VCGPU_INLINE void flip_arc(u32 u, u32 v) {
    row[u].word[word_of(v)] ^= Word(1) << v % Set::kBits;
  }
};

// The rows of an Adjacency, with a width that is known only at run time. On a CPU, one copy of the
// generator then serves all the wide ones.
struct AnyWidth {
  u64* words;
  u32 width;

  VCGPU_INLINE bool has(u32 u, u32 v) const {
    return word(u, v) >> v % 64 & 1;
  }
  VCGPU_INLINE void flip(u32 u, u32 v) {
    word(u, v) ^= u64(1) << v % 64;
    word(v, u) ^= u64(1) << u % 64;
  }
  // False if the edge was there already.
  VCGPU_INLINE bool add(u32 u, u32 v) {
    const bool fresh = !has(u, v);
    word(u, v) |= u64(1) << v % 64;
    word(v, u) |= u64(1) << u % 64;
    return fresh;
  }
  VCGPU_INLINE void clear(u32 vertices) {
    for (u32 at = 0; at < vertices * width; ++at) {
      words[at] = 0;
    }
  }

 private:
  VCGPU_INLINE u64& word(u32 u, u32 v) const {
    return words[u * width + v / 64];
  }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
