// A set of up to 64 W vertices.
#pragma once

#include "vcgpu/device/lanes.hpp"

#define VCGPU_EACH_WORD VCGPU_UNROLL for (int i = 0; i < W; ++i)

namespace vcgpu {
inline namespace VCGPU_ISA {

// No member indexes `word` by a run-time value: that would move a GPU's copy out of registers.
template <int W>
struct Bits {
  u64 word[W];

  static VCGPU_INLINE Bits only(int v) {
    Bits set;
    VCGPU_EACH_WORD set.word[i] = u64(W == 1 || v / 64 == i) << (v & 63);
    return set;
  }
  static VCGPU_INLINE Bits below(int n) {
    Bits set;
    VCGPU_EACH_WORD {
      const int here = n - 64 * i;
      set.word[i] = here >= 64 ? ~0ull : here <= 0 ? 0 : (1ull << here) - 1;
    }
    return set;
  }

  VCGPU_INLINE Bits& operator&=(const Bits& other) {
    VCGPU_EACH_WORD word[i] &= other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits& operator|=(const Bits& other) {
    VCGPU_EACH_WORD word[i] |= other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits& operator-=(const Bits& other) {
    VCGPU_EACH_WORD word[i] &= ~other.word[i];
    return *this;
  }
  VCGPU_INLINE Bits operator&(const Bits& other) const { return Bits(*this) &= other; }
  VCGPU_INLINE Bits operator|(const Bits& other) const { return Bits(*this) |= other; }
  VCGPU_INLINE Bits operator-(const Bits& other) const { return Bits(*this) -= other; }

  VCGPU_INLINE bool any() const {
    u64 all = 0;
    VCGPU_EACH_WORD all |= word[i];
    return all != 0;
  }
  VCGPU_INLINE bool has(int v) const { return (*this & only(v)).any(); }
  VCGPU_INLINE int size() const {
    int total = 0;
    VCGPU_EACH_WORD total += popcount(word[i]);
    return total;
  }

  // Removes and returns the lowest member of a set that is not empty.
  VCGPU_INLINE int pop() {
    VCGPU_EACH_WORD {
      if (i == W - 1 || word[i]) {
        const int v = 64 * i + lowest_bit(word[i]);
        word[i] &= word[i] - 1;
        return v;
      }
    }
    return 0;
  }
  VCGPU_INLINE int first() const { return Bits(*this).pop(); }
};

// Adjacency rows, which live in memory and so may be indexed freely.
template <int W>
struct Adjacency {
  Bits<W> row[64 * W];

  VCGPU_INLINE bool has(u32 u, u32 v) const { return row[u].word[word_of(v)] >> (v & 63) & 1; }
  VCGPU_INLINE void flip_arc(u32 u, u32 v) { row[u].word[word_of(v)] ^= 1ull << (v & 63); }
  VCGPU_INLINE void flip(u32 u, u32 v) { flip_arc(u, v), flip_arc(v, u); }

  // False if the edge was there already.
  VCGPU_INLINE bool add(u32 u, u32 v) {
    const bool fresh = !has(u, v);
    row[u].word[word_of(v)] |= 1ull << (v & 63), row[v].word[word_of(u)] |= 1ull << (u & 63);
    return fresh;
  }

  VCGPU_INLINE void clear(u32 vertices) {
    for (u32 v = 0; v < vertices; ++v) row[v] = {};
  }
  VCGPU_INLINE void complement(u32 vertices) {
    for (u32 v = 0; v < vertices; ++v) row[v] = Bits<W>::below(vertices) - row[v] - Bits<W>::only(v);
  }

  VCGPU_INLINE Bits<W> neighbours_of(Bits<W> set) const {
    Bits<W> reached{};
    while (set.any()) reached |= row[set.pop()];
    return reached;
  }

  // The `candidates` that have at most two neighbours in `alive`. It takes no branch on a degree.
  VCGPU_INLINE Bits<W> sparse(const Bits<W>& candidates, const Bits<W>& alive) const {
    Bits<W> found{};
#ifdef VCGPU_AVX512
    if (W == 1) {
      for (int v = 0; v < (candidates.word[0] >> 32 ? 64 : 32); v += 8) {
        found.word[0] |= at_most_two_bits(row[v].word, alive.word[0]) << v;
      }
      return found & candidates;
    }
#endif
    VCGPU_EACH_WORD {
      for (u64 rest = candidates.word[i]; rest; rest &= rest - 1) {
        found.word[i] |= rest & (0 - rest) & (0 - u64((row[64 * i + lowest_bit(rest)] & alive).size() <= 2));
      }
    }
    return found;
  }

  // The vertex with most neighbours in `alive`, which is not empty.
  VCGPU_INLINE int busiest(const Bits<W>& alive) const {
    int best = 0;
    VCGPU_EACH_WORD {
      for (u64 rest = alive.word[i]; rest; rest &= rest - 1) {
        const int v = 64 * i + lowest_bit(rest);
        const int rank = (row[v] & alive).size() << 16 | v;
        best = rank > best ? rank : best;
      }
    }
    return best & 0xFFFF;
  }

 private:
  static VCGPU_INLINE u32 word_of(u32 v) { return W == 1 ? 0 : v / 64; }
};

}  // namespace VCGPU_ISA
}  // namespace vcgpu
