// A set of edges for graphs too large for adjacency rows: a hash table whose buckets are
// cache lines.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "device/huge_pages.hpp"
#include "vcgpu/batches/degree_sequence.hpp"

namespace vcgpu {

class EdgeTable {
 public:
  // Switches want more room: a bucket that overflows costs them a cache miss again and again.
  EdgeTable(u64 most_edges, bool for_switches)
      : buckets_(most_edges / (for_switches ? 2 : 3) + 1),
        words_(in_huge_pages<u64>(kWords * (buckets_ + 1))) {
    first_ = words_.data() + -reinterpret_cast<std::uintptr_t>(words_.data()) / 8 % kWords;
  }

  void clear(u32) {
    std::fill(words_.begin(), words_.end(), 0);
  }

  VCGPU_INLINE bool has(u32 u, u32 v) const {
    return find(key(u, v));
  }

  // False if the edge was there already.
  VCGPU_INLINE bool add(u32 u, u32 v) {
    const Hashed edge = key(u, v);
    const bool is_new = !find(edge);
    if (is_new) insert(edge);
    return is_new;
  }

  VCGPU_INLINE void flip(u32 u, u32 v) {
    if (!add(u, v)) erase(key(u, v), find(key(u, v)));
  }

  // The same switches as on any set of edges. Their memory is asked for some switches ahead.
  friend void try_switches(EdgeTable& edges, u32* ends, u32 edge_count, u32 tries, Stream& random) {
    Switch ring[4 * kAhead];
    for (u32 at = 0; at < tries + 2 * kAhead; ++at) {
      if (Switch& drawn = ring[at % (4 * kAhead)]; at < tries) {
        __builtin_prefetch(ends + (drawn.first = 2 * random.below(edge_count)));
        __builtin_prefetch(ends + (drawn.second = random.below(2 * edge_count)));
      }
      if (at - kAhead < tries) edges.prepare(ring[(at - kAhead) % (4 * kAhead)], ends);
      if (at >= 2 * kAhead) edges.make(ring[(at - 2 * kAhead) % (4 * kAhead)], ends);
    }
  }

  // Each edge as (smaller end) << 32 | (larger end), in no order.
  std::vector<u64> release() {
    for (u64 bucket = 0; bucket < buckets_; ++bucket) {
      first_[kWords * bucket + kTags] = 0;
    }
    words_.erase(std::remove(words_.begin(), words_.end(), 0), words_.end());
    return std::move(words_);
  }

  static u64 pack(u32 u, u32 v) {
    const u64 edge = u64(u) << 32 | v;
    return std::min(edge, edge << 32 | edge >> 32);
  }

 private:
  // A bucket is seven cells, and a word with a byte for each: 0 if the cell is empty, or else a
  // tag. The word's top byte counts the edges that found the bucket full, and went on.
  static constexpr u32 kWords = 8;
  static constexpr u32 kTags = 7;
  static constexpr u64 kEachCell = 0x01010101010101;
  static constexpr u64 kPassed = u64(1) << 56;
  static constexpr u32 kAhead = 8;

  struct Hashed {
    u64 edge;
    u64* home;
    u64 tags;  // its tag, whose top bit is set, for each cell
  };

  struct Switch {
    u32 first, second;
    u32 a, b, c, d;
    Hashed ab, cd, ad, cb;
  };

  VCGPU_INLINE Hashed key(u32 u, u32 v) const {
    const u64 edge = pack(u, v);
    const __uint128_t product = __uint128_t(edge ^ 0xD6E8FEB86659FD93ull) * 0x9E3779B97F4A7C15ull;
    const u64 hash = u64(product) ^ u64(product >> 64);
    return {edge, first_ + kWords * multiply_high(hash, buckets_), (u8(hash) | 0x80u) * kEachCell};
  }

  u64* after(u64* bucket) const {
    return bucket + kWords == first_ + kWords * buckets_ ? first_ : bucket + kWords;
  }

  VCGPU_INLINE u64* find(const Hashed& key) const {
    u64* bucket = key.home;
    for (u64 left = buckets_; left > 0; --left, bucket = after(bucket)) {
      const u64 differs = bucket[kTags] ^ key.tags;
      for (u64 same = (differs - kEachCell) & ~differs & kEachCell << 7; same; same &= same - 1) {
        if (u64* cell = bucket + lowest_bit(same) / 8; *cell == key.edge) return cell;
      }
      if (bucket[kTags] < kPassed) break;
    }
    return nullptr;
  }

  VCGPU_INLINE void insert(const Hashed& key) {
    u64* bucket = key.home;
    for (; !(~bucket[kTags] & kEachCell << 7); bucket = after(bucket)) {
      bucket[kTags] += kPassed;
    }
    const u32 cell = lowest_bit(~bucket[kTags] & kEachCell << 7) / 8;
    bucket[kTags] |= key.tags & u64(0xFF) << 8 * cell;
    bucket[cell] = key.edge;
  }

  VCGPU_INLINE void erase(const Hashed& key, u64* cell) {
    u64* bucket = key.home;
    for (; u64(cell - bucket) >= kWords; bucket = after(bucket)) {
      bucket[kTags] -= kPassed;
    }
    bucket[kTags] &= ~(u64(0xFF) << 8 * (cell - bucket));
    *cell = 0;
  }

  VCGPU_INLINE void prepare(Switch& s, const u32* ends) const {
    s.a = ends[s.first];
    s.b = ends[s.first + 1];
    s.c = ends[s.second];
    s.d = ends[s.second ^ 1];
    __builtin_prefetch((s.ab = key(s.a, s.b)).home);
    __builtin_prefetch((s.cd = key(s.c, s.d)).home);
    __builtin_prefetch((s.ad = key(s.a, s.d)).home);
    __builtin_prefetch((s.cb = key(s.c, s.b)).home);
  }

  // As try_switch. A switch in between may have moved one of its edges.
  VCGPU_INLINE void make(Switch& s, u32* ends) {
    u32& b = ends[s.first + 1];
    u32& d = ends[s.second ^ 1];
    if (s.a != ends[s.first] || s.b != b || s.c != ends[s.second] || s.d != d) prepare(s, ends);
    if (s.a == s.d || s.c == s.b || find(s.ad) || find(s.cb)) return;
    u64* const cells[] = {find(s.ab), find(s.cd)};  // loads would wait for the stores
    erase(s.ab, cells[0]);
    erase(s.cd, cells[1]);
    insert(s.ad);
    insert(s.cb);
    std::swap(b, d);
  }

  u64 buckets_;
  std::vector<u64> words_;
  u64* first_;
};

}  // namespace vcgpu
