// Decodes lines of graph6 and sparse6, as McKay's formats.txt defines them.
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <string_view>
#include <tuple>

#include "device/bindings.hpp"

namespace vcgpu {
namespace {

using Text = std::string_view;
using Numbers = std::vector<std::int64_t>;

constexpr char kZero = '?';  // each character holds six bits, counted from this one

class Decoder {
 public:
  Numbers sizes;
  Numbers ends;  // with the vertices of all graphs numbered in one run

  explicit Decoder(u64 most_vertices) : most_vertices_(most_vertices) {}

  // False if the line is no whole code, or its vertices are too many.
  bool add(Text line) {
    const bool sparse = line[0] == ':';
    line.remove_prefix(sparse);
    const auto is_digit = [](char c) {
      return u8(c - kZero) < 64;
    };
    u64 n = 0;
    if (!std::all_of(line.begin(), line.end(), is_digit) || !take_size(line, n)) return false;
    if (first_ + n > most_vertices_) return false;
    if (sparse) {
      add_sparse(line, n);
    } else if (line.size() == (n * (n - 1) / 2 + 5) / 6) {
      add_dense(line, n);
    } else {
      return false;
    }
    sizes.push_back(n);
    first_ += n;
    return true;
  }

 private:
  static bool take_size(Text& line, u64& n) {
    const u64 marks = line.substr(0, 2) == "~~" ? 2 : line.substr(0, 1) == "~";
    const u64 digits = marks ? 3 * marks : 1;
    if (line.size() < marks + digits) return false;
    for (const char digit : line.substr(marks, digits)) {
      n = n << 6 | (digit - kZero);
    }
    line.remove_prefix(marks + digits);
    return true;
  }

  void add_edge(u64 u, u64 v) {
    ends.push_back(first_ + u);
    ends.push_back(first_ + v);
  }

  // The upper triangle, column by column.
  void add_dense(Text code, u64 n) {
    u64 column = 1;
    u64 column_start = 0;
    for (u64 at = 0; at < code.size(); ++at) {
      for (u32 bits = code[at] - kZero; bits; bits ^= 1u << highest_bit(bits)) {
        const u64 place = 6 * at + 5 - highest_bit(bits);
        while (place >= column_start + column) {
          column_start += column++;
        }
        if (column < n) add_edge(place - column_start, column);
      }
    }
  }

  // Each item adds its first bit to v. Then its number x moves v up to x, or is v's neighbour.
  void add_sparse(Text code, u64 n) {
    const int width = n > 1 ? highest_bit(u32(n - 1)) + 1 : int(n);
    u64 v = 0;
    u64 bits = 0;
    int held = 0;
    for (const char digit : code) {
      bits = bits << 6 | (digit - kZero);
      for (held += 6; held > width;) {
        held -= width + 1;
        const u64 x = bits >> held & ((u64(1) << width) - 1);
        v += bits >> (held + width) & 1;
        if (x <= v && v < n) add_edge(x, v);
        v = std::max(v, x);
      }
    }
  }

  u64 most_vertices_;
  u64 first_ = 0;
};

// The sizes of the graphs, their edges, and whether every line that is not empty was taken.
auto decode_graph6(nb::bytes bytes, u64 most_vertices) {
  const Text text(bytes.c_str(), bytes.size());
  Decoder decoder(most_vertices);
  decoder.ends.reserve(2 * text.size());
  bool whole = true;
  for (u64 at = 0; whole && at < text.size();) {
    const u64 end = std::min(text.size(), text.find('\n', at));
    whole = end == at || decoder.add(text.substr(at, end - at));
    at = end + 1;
  }
  return std::make_tuple(to_numpy(std::move(decoder.sizes)), to_numpy(std::move(decoder.ends)),
                         whole);
}

}  // namespace

void bind_graph6(nb::module_& m) {
  m.def("decode_graph6", decode_graph6);
}

}  // namespace vcgpu
