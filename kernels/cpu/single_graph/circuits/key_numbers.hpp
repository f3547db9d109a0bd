#pragma once

#include <algorithm>
#include <vector>

#include "graphs/neighbour_lists.hpp"

namespace vcgpu {

// Numbers the distinct keys of some words each, in the order in which they come.
class KeyNumbers {
 public:
  explicit KeyNumbers(u32 words) : words_(words), slots_(4, kNone) {}

  u32 size() const { return size_; }

  u32 number(const u64* key) {
    if (2 * u64(size()) >= slots_.size()) {
      slots_.assign(4 * slots_.size(), kNone);
      for (u32 i = 0; i < size(); ++i) slot(&keys_[u64(i) * words_]) = i;
    }
    u32& found = slot(key);
    if (found == kNone) found = size_++, keys_.insert(keys_.end(), key, key + words_);
    return found;
  }

 private:
  u32& slot(const u64* key) {
    u64 hash = 0;
    for (u32 i = 0; i < words_; ++i) hash = (hash ^ key[i]) * 0x9E3779B97F4A7C15ull, hash ^= hash >> 32;
    for (hash = hash * 0x9E3779B97F4A7C15ull >> 32;; ++hash) {
      u32& at = slots_[hash & (slots_.size() - 1)];
      if (at == kNone || std::equal(key, key + words_, &keys_[u64(at) * words_])) return at;
    }
  }

  u32 words_, size_ = 0;
  std::vector<u32> slots_;
  std::vector<u64> keys_;
};

}  // namespace vcgpu
