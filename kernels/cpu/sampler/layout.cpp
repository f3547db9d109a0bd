// Prepares the sampler's input: a random colouring, the Layout that follows from it, and spins.
#include <algorithm>

#include "device/bindings.hpp"
#include "device/stop_flag.hpp"
#include "graphs/neighbour_lists.hpp"
#include "vcgpu/device/random.hpp"

namespace vcgpu {
namespace {

void give_up_if(StopFlag stopped) {
  if (stopped()) throw std::runtime_error("stopped");
}

// By falling degree, with ties in random order.
std::vector<u32> by_degree(const NeighbourLists& graph, Stream& random) {
  const u32 n = graph.vertices();
  std::vector<u32> order(n), end(n + 1);
  for (u32 v = 0; v < n; ++v) ++end[n - graph.degree(v)];
  counts_to_starts(end);
  for (u32 v = 0; v < n; ++v) order[end[n - graph.degree(v)]++] = v;
  for (u32 at = 0; at < n; ++at) {
    std::swap(order[at], order[at + random.below(end[n - graph.degree(order[at])] - at)]);
  }
  return order;
}

// Each vertex takes a random free colour among the first `palette`, or else the lowest free one.
// Plain first fit would give two colourings much the same classes, and little would pass between.
std::vector<u32> colour_greedily(const NeighbourLists& graph, const std::vector<u32>& order,
                                 u32 palette, Stream& random, StopFlag stopped) {
  const u32 n = graph.vertices(), none = n + palette;
  std::vector<u32> colour(n, none), taken_for(none + 1, n), free;
  for (u32 at = 0; at < n; ++at) {
    const u32 v = order[at];
    graph.prefetch(order, at, colour);
    for (u32 u : graph.of(v)) taken_for[colour[u]] = v;
    free.clear();
    for (u32 c = 0; c < palette || free.empty(); ++c) {
      if (taken_for[c] != v) free.push_back(c);
    }
    colour[v] = free.size() == 1 ? free[0] : free[random.below(u32(free.size()))];
    give_up_if(stopped);
  }
  return colour;
}

// The vertices of each side. Dealing them out in turn gives both sides the same mix of degrees.
std::vector<std::vector<u32>> choose_sides(const NeighbourLists& graph, Stream& random, StopFlag stopped) {
  const auto order = by_degree(graph, random);
  const auto colours_in = [](const std::vector<u32>& c) { return *std::max_element(c.begin(), c.end()) + 1; };
  const u32 needed = colours_in(colour_greedily(graph, order, 0, random, stopped));
  const auto colour = colour_greedily(graph, order, needed + (needed == 2), random, stopped);
  std::vector<std::vector<u32>> sides(2 * colours_in(colour));
  for (u32 v : order) {
    auto &first = sides[2 * colour[v]], &second = sides[2 * colour[v] + 1];
    (first.size() < second.size() ? first : second).push_back(v);
  }
  return sides;
}

nb::tuple build_layout(u32 vertices, In32 edges, u64 seed, u32 layout, In32 stop) {
  std::vector<u32> vertex_at, sides, row_start{0}, neighbours, tails, heads;
  {
    nb::gil_scoped_release released;
    const NeighbourLists graph(vertices, edges.data(), edges.size());
    Stream random(make_key(seed, Purpose::colouring, 0), layout);
    const auto members = choose_sides(graph, random, {stop.data()});

    std::vector<u32> slot_of(vertices);
    vertex_at.reserve(vertices);
    for (const auto& side : members) vertex_at.insert(vertex_at.end(), side.begin(), side.end());
    for (u32 slot = 0; slot < vertices; ++slot) slot_of[vertex_at[slot]] = slot;

    neighbours.resize(edges.size());
    tails.reserve(edges.size() / 2), heads.reserve(edges.size() / 2);
    u32 slot = 0;
    for (const auto& side : members) {
      const u32 rows = side.empty() ? 0 : graph.degree(side[0]), first_row = u32(row_start.size() - 1);
      sides.insert(sides.end(), {slot, u32(side.size()), first_row, rows});
      for (u32 j = 0, length = u32(side.size()); j < rows; ++j) {
        while (graph.degree(side[length - 1]) <= j) --length;
        row_start.push_back(row_start.back() + length);
      }
      for (u32 rank = 0; rank < side.size(); ++rank, ++slot) {
        graph.prefetch(vertex_at, slot, slot_of);
        u32 row = first_row;
        for (u32 u : graph.of(side[rank])) {
          neighbours[row_start[row++] + rank] = slot_of[u];
          if (slot_of[u] < slot) tails.push_back(slot), heads.push_back(slot_of[u]);
        }
      }
      give_up_if({stop.data()});
    }
  }
  return nb::make_tuple(to_numpy(std::move(vertex_at)), to_numpy(std::move(sides)),
                        to_numpy(std::move(row_start)), to_numpy(std::move(neighbours)),
                        to_numpy(std::move(tails)), to_numpy(std::move(heads)));
}

// Each replica leaves a uniform subset of exactly `uncovered` slots uncovered.
NewArray initial_spins(u32 vertices, u32 uncovered, u32 replicas, u64 seed, u32 stream, In32 stop) {
  std::vector<u32> spins(vertices);
  {
    nb::gil_scoped_release released;
    for (u32 r = 0; r < replicas; ++r) {
      Stream random(make_key(seed, Purpose::initial_spins, stream), r);
      for (u32 slot = 0, left = uncovered; slot < vertices; ++slot) {
        const u32 chosen = random.below(vertices - slot) < left;
        spins[slot] |= chosen << r, left -= chosen;
      }
      give_up_if({stop.data()});
    }
  }
  return to_numpy(std::move(spins));
}

}  // namespace

void bind_layout(nb::module_& m) {
  m.def("build_layout", build_layout);
  m.def("initial_spins", initial_spins);
}

}  // namespace vcgpu
