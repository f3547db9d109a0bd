// Single graphs of any size, on the host.
#include <nanobind/stl/optional.h>

#include <optional>

#include "device/bindings.hpp"
#include "edge_table.hpp"
#include "neighbour_lists.hpp"
#include "vcgpu/batches/generator.hpp"

namespace vcgpu {
namespace {

using PackedEdges = nb::ndarray<nb::numpy, u64>;

// The edges packed as in EdgeTable, or None if the degrees cannot be realised.
std::optional<PackedEdges> generate_graph(u32 model, u32 vertices, u64 seed, In64 table, u32 cuts,
                                          u32 lowest, u32 most_edges, u32 pairings, u64 index,
                                          u64 scratch_words) {
  const Recipe recipe = make_recipe(model, vertices, seed, table, cuts, lowest, most_edges, pairings);
  std::vector<u64> packed;
  {
    nb::gil_scoped_release released;
    EdgeTable edges(most_edges, recipe.model == Model::degrees);
    std::vector<u32> scratch = in_huge_pages<u32>(2 * scratch_words);
    Generator generator;
    generator.start(index);
    for (int budget; !generator.run(recipe, edges, scratch.data(), budget = 1 << 14);) check_signals();
    if (generator.failed()) return std::nullopt;
    if (!generator.complemented()) packed = edges.release();
    for (u32 u = 0; generator.complemented() && u < vertices; ++u) {
      for (u32 v = u + 1; v < vertices; ++v) {
        if (!edges.has(u, v)) packed.push_back(EdgeTable::pack(u, v));
      }
    }
  }
  return to_numpy(std::move(packed));
}

// The members of the cliques that make up that graph.
NewArray generate_cliques(u32 vertices, u64 seed, u32 cliques, u32 size, u64 index) {
  const Recipe recipe{Model::cliques, vertices, seed, nullptr, 0, cliques, 0, size};
  Stream random = stream_of_graph(recipe, index);
  std::vector<u32> members(u64(cliques) * size);
  for (u64 first = 0; first < members.size(); first += size) {
    draw_clique(recipe, random, members.data() + first);
  }
  return to_numpy(std::move(members));
}

// Covers the neighbour of a leaf until no leaf is left. Gives the degrees in what remains.
NewArray core_degrees(u32 vertices, In32 edges) {
  std::vector<u32> degree(vertices), leaves;
  {
    nb::gil_scoped_release released;
    const NeighbourLists graph(vertices, edges.data(), edges.size());
    for (u32 v = 0; v < vertices; ++v) {
      if ((degree[v] = graph.degree(v)) == 1) leaves.push_back(v);
    }
    for (u64 next = 0; next < leaves.size(); ++next) {
      if (degree[leaves[next]] == 0) continue;
      const auto around = graph.of(leaves[next]);
      const u32 covered = *std::find_if(around.begin(), around.end(), [&](u32 u) { return degree[u] > 0; });
      degree[covered] = 0;
      for (u32 u : graph.of(covered)) {
        if (degree[u] > 0 && --degree[u] == 1) leaves.push_back(u);
      }
    }
  }
  return to_numpy(std::move(degree));
}

}  // namespace

void bind_graphs(nb::module_& m) {
  m.def("generate_graph", generate_graph);
  m.def("generate_cliques", generate_cliques);
  m.def("core_degrees", core_degrees);
}

}  // namespace vcgpu
