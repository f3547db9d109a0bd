// Deals edges out into the matchings of slides.hpp.
#include <algorithm>
#include <array>
#include <cstring>

#include "device/bindings.hpp"
#include "graphs/neighbour_lists.hpp"
#include "vcgpu/sampler/layout.hpp"

namespace vcgpu {
namespace {

using Matchings = std::array<std::vector<Slide>, kMatchings>;

// Each edge joins the first matching that has none next to it, if there is one.
Matchings deal_out(const NeighbourLists& graph, const In32& edges, const In32& wanted) {
  Matchings matchings;
  std::vector<u32> near(graph.vertices());  // a bit for each matching
  u32 slides = 0;
  u64 room = std::min<u64>(kMatchings * edges.size(), u64(1) << 31);  // for their neighbours
  for (u64 rank = 0; rank < wanted.size() && slides < graph.vertices(); ++rank) {
    const u32* ends = edges.data() + 2 * u64(wanted.data()[rank]);
    const u32 turn = lowest_bit(~u64(near[ends[0]] | near[ends[1]]));
    const u64 around = u64(graph.degree(ends[0])) + graph.degree(ends[1]);
    if (turn >= kMatchings || around > room) continue;
    for (u32 end : {ends[0], ends[1]}) {
      for (u32 v : graph.of(end)) {
        near[v] |= 1u << turn;
      }
    }
    matchings[turn].push_back({ends[0], ends[1], 0, 0});
    room -= around;
    ++slides;
  }
  return matchings;
}

// A SlideList with all that follows it. `wanted` are places among the edges, the most urgent first.
NewArray list_slides(u32 vertices, In32 edges, In32 wanted) {
  std::vector<u32> list(sizeof(SlideList) / sizeof(u32));
  {
    nb::gil_scoped_release released;
    const NeighbourLists graph(vertices, edges.data(), edges.size());
    SlideList head{};
    std::vector<u32> around;
    for (const auto& matching : deal_out(graph, edges, wanted)) {
      if (matching.empty()) break;
      head.starts[head.matchings + 1] = head.starts[head.matchings] + u32(matching.size());
      ++head.matchings;
      for (const Slide& own : matching) {
        const u32 first = u32(around.size());
        for (u32 end : {own.tail, own.head}) {
          for (u32 v : graph.of(end)) {
            if (v != own.tail && v != own.head) around.push_back(v);
          }
        }
        list.insert(list.end(), {own.tail, own.head, first, u32(around.size())});
      }
    }
    std::memcpy(list.data(), &head, sizeof(head));
    list.insert(list.end(), around.begin(), around.end());
  }
  return to_numpy(std::move(list));
}

}  // namespace

void bind_slides(nb::module_& m) {
  m.def("list_slides", list_slides);
}

}  // namespace vcgpu
