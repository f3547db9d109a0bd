// Splits a table into rows and cells, and numbers the labels in them.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <string_view>
#include <unordered_map>

#include "device/bindings.hpp"

namespace vcgpu {
namespace {

using Text = std::string_view;
using Cell =
    std::int64_t;  // a whole number as it is plainly written, or else ~(its place in `odd`)
constexpr Cell kEmpty = ~0;
constexpr char kBlanks[] = " \t";

bool is_digit(char c) {
  return u32(c - '0') < 10;
}

bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

Text trimmed(Text text, const char* marks = kBlanks) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(marks)));
  return text.substr(0, text.find_last_not_of(marks) + 1);
}

// NaN for a word. A decimal comma counts as a point.
double number_in(Text text) {
  char copy[48] = {};
  if (text.empty() || text.size() >= sizeof copy) return NAN;
  if (text.find_first_not_of("0123456789+-.,eE") != Text::npos) return NAN;
  std::replace_copy(text.begin(), text.end(), copy, ',', '.');
  char* end;
  const double number = std::strtod(copy, &end);
  return *end ? NAN : number;
}

// Past the bracket that closes the first one, or 0.
u64 group_end(Text text) {
  int depth = 0;
  for (u64 at = 0; at < std::min<u64>(text.size(), 256); ++at) {
    depth += (text[at] == '(' || text[at] == '[') - (text[at] == ')' || text[at] == ']');
    if (depth <= 0) return at ? at + 1 : 0;
  }
  return 0;
}

// Past the quote that closes the first one, or 0. Two quotes stand for one.
u64 quote_end(Text text) {
  u64 at = 0;
  while (at < text.size() && text[at] == '"') {
    at = text.find('"', at + 1) + 1;
    if (at == 0) return 0;
  }
  return at;
}

bool is_comment(Text line) {
  line = trimmed(line, " \t\"");
  if (line.substr(0, 2) == "//") return true;
  if (line.empty() || (line[0] != '#' && line[0] != '%')) return false;
  const u64 second = line.find_first_not_of(" \t,;\"", line.find_first_of(" \t,;"));
  const auto is_hashtag = [&](u64 at) {
    return at != Text::npos && at + 1 < line.size() && line[at] == '#' &&
           (std::isalnum(u8(line[at + 1])) || u8(line[at + 1]) > 127);
  };
  return !is_hashtag(0) || !is_hashtag(second);
}

class Scanner {
 public:
  std::vector<Cell> cells;
  std::vector<u32> counts, lines;  // by row
  std::vector<u64> odd{0, 0};      // where each such cell starts, and where it ends
  std::vector<double> numbers{NAN};

  // A space as the delimiter stands for any run of blanks.
  Scanner(Text text, char delimiter) : text_(text), delimiter_(delimiter) {
    const u64 most = std::count(text.begin(), text.end(), '\n') + 1;
    cells.reserve(2 * most);
    counts.reserve(most);
    lines.reserve(most);
    u32 number = 0;
    for (u64 at = 0; at < text.size(); ++number) {
      const u64 end = std::min(text.size(), text.find('\n', at));
      const Text line = text.substr(at, end - at);
      row_ = cells.size();
      if (!add_plain_numbers(line) && !is_comment(line)) add_cells(line);
      while (cells.size() > row_ && cells.back() == kEmpty) {
        cells.pop_back();
      }
      if (cells.size() > row_) {
        counts.push_back(cells.size() - row_);
        lines.push_back(number);
      }
      at = end + 1;
    }
  }

 private:
  // The quick way. Such a line may also have another separator than the rest.
  bool add_plain_numbers(Text line) {
    const char* at = line.data();
    const char* end = at + line.size();
    char separator = 0;
    while (at < end) {
      const char* first = at;
      Cell value = 0;
      for (; at < end && is_digit(*at) && at - first < 18; ++at) {
        value = 10 * value + (*at - '0');
      }
      if (at == first || (*first == '0' && at - first > 1)) break;
      cells.push_back(value);
      if (at == end) return true;
      if (separator ? *at != separator : !std::strchr(" \t,;|", *at)) break;
      separator = *at++;
      if (at == end) return true;
    }
    cells.resize(row_);
    return false;
  }

  void add_cells(Text line) {
    const bool blank = delimiter_ == ' ' || is_spaced_numbers(line);
    line = line.substr(0, line.find_last_not_of(" \t,;|") + 1);
    while (!line.empty()) {
      while (!line.empty() && is_blank(line[0]) && (blank || line[0] != delimiter_)) {
        line.remove_prefix(1);
      }
      if (line.empty() || starts_remark(line)) return;
      const u64 skipped = std::max(group_end(line), quote_end(line));
      const u64 end = blank ? line.find_first_of(kBlanks, skipped) : line.find(delimiter_, skipped);
      const Text cell = line.substr(0, end);
      const u64 remark = std::min(cell.find(" #"), cell.find(" %"));
      if (remark != Text::npos && !std::isnan(number_in(trimmed(cell.substr(0, remark))))) {
        return add(cell.substr(0, remark));
      }
      add(cell);
      line.remove_prefix(std::min(line.size(), cell.size() + 1));
    }
  }

  bool is_spaced_numbers(Text line) const {
    return line.find(delimiter_) == Text::npos &&
           line.find_first_not_of("0123456789.-+ \t") == Text::npos;
  }

  bool starts_remark(Text rest) const {
    if (rest[0] != '#' && rest[0] != '%') return false;
    const bool after_numbers = cells.size() >= row_ + 2 && cells.back() >= 0;
    return cells.size() > row_ && (after_numbers || rest.size() == 1 || is_blank(rest[1]));
  }

  void add(Text cell) {
    cell = trimmed(cell);
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    const bool digits = std::all_of(cell.begin(), cell.end(), is_digit);
    if (cell.empty()) return cells.push_back(kEmpty);
    if (digits && cell.size() <= 18 && (cell[0] != '0' || cell.size() == 1)) {
      Cell value = 0;
      for (const char digit : cell) {
        value = 10 * value + (digit - '0');
      }
      return cells.push_back(value);
    }
    cells.push_back(~Cell(numbers.size()));
    odd.push_back(cell.data() - text_.data());
    odd.push_back(odd.back() + cell.size());
    numbers.push_back(number_in(cell));
  }

  Text text_;
  char delimiter_;
  u64 row_ = 0;  // where the present one starts in `cells`
};

nb::tuple scan_cells(nb::bytes text, char delimiter) {
  Scanner found({text.c_str(), text.size()}, delimiter);
  return nb::make_tuple(to_numpy(std::move(found.cells)), to_numpy(std::move(found.counts)),
                        to_numpy(std::move(found.lines)), to_numpy(std::move(found.odd)),
                        to_numpy(std::move(found.numbers)));
}

// Numbers the different cells as they first appear. Gives each cell's number, and each number's
// cell.
nb::tuple number_labels(nb::bytes text, In64 odd, Array<const Cell> cells) {
  std::unordered_map<Cell, Cell> of_number;
  std::unordered_map<Text, Cell> of_text;
  std::vector<Cell> places(cells.size());
  std::vector<Cell> firsts;
  for (u64 i = 0; i < cells.size(); ++i) {
    const Cell cell = cells.data()[i];
    const Cell next = firsts.size();
    if (cell >= 0) {
      places[i] = of_number.try_emplace(cell, next).first->second;
    } else {
      const u64* span = words(odd) + 2 * ~cell;
      const Text label(text.c_str() + span[0], span[1] - span[0]);
      places[i] = of_text.try_emplace(label, next).first->second;
    }
    if (places[i] == next) firsts.push_back(cell);
  }
  return nb::make_tuple(to_numpy(std::move(places)), to_numpy(std::move(firsts)));
}

// The pairs that are no loops, each as its lower end << 32 | its higher end, with `first` as 0.
nb::ndarray<nb::numpy, std::uint64_t> pack_pairs(Array<const Cell> pairs, Cell first) {
  std::vector<std::uint64_t> packed;
  packed.reserve(pairs.size() / 2);
  for (const Cell* end = pairs.data(); end < pairs.data() + pairs.size(); end += 2) {
    const u64 low = std::min(end[0], end[1]) - first;
    const u64 high = std::max(end[0], end[1]) - first;
    if (low != high) packed.push_back(low << 32 | high);
  }
  return to_numpy(std::move(packed));
}

}  // namespace

void bind_cells(nb::module_& m) {
  m.def("scan_cells", scan_cells);
  m.def("number_labels", number_labels);
  m.def("pack_pairs", pack_pairs);
}

}  // namespace vcgpu
