// Plain descriptions of work, which the CPU and CUDA entry points fill from their arguments.
#pragma once

#include "vcgpu/device/portable.hpp"

namespace vcgpu {

enum class Model : u32 {
  edges = 0,    // draw the number of edges from the table, then that many distinct edges
  degrees = 1,  // draw each degree from the table, then a simple graph with those degrees
  given = 2,    // the table holds a GivenGraph for each graph, and then their edges
  cliques = 3,  // place `lowest` cliques of `pairings` vertices, and merge the edges they share
  complements = 4,  // as `given`, with the complement of each graph
};

// Edges are counted in 32-bit words from the table's start, and each has its ends in two halves.
// The recipe may have more vertices than the graph: the others are isolated.
struct GivenGraph {
  u64 first_edge, end_edge, vertices;
};

struct Recipe {
  Model model;
  u32 vertices;
  u64 seed;
  const u64* table;  // a CDF over lowest, lowest + 1, ...: see Stream::from_table
  u32 cuts;
  u32 lowest;
  u32 most_edges;  // what the scratch memory holds; a draw exceeds it with probability below 2^-64
  u32 pairings;    // how often to try the exactly uniform pairing model before switching edges
};

enum class WeightModel : u32 {
  given = 0,        // graph i has those from table[i * count] on
  uniform = 1,      // on (0, 1]
  exponential = 2,  // of mean 1
  samples = 3,      // each is one of the table's `count`
  none = 4,
};

// The table's entries take one word or two, as the kernel's weights do.
struct WeightRecipe {
  WeightModel model;
  u32 count;
  u64 seed;
  const u64* table;
};

struct Queue {
  Recipe recipe;
  u64 first_index;
  u32 graphs;
  u32 claim;       // graphs that a slot takes at once
  u64* workspace;  // all zero before the first call
  u64 slot_words;
  u32* progress;  // indexed by Progress
};

enum Progress : u32 { kClaimed = 0, kSolved = 1, kUnrealisable = 2, kIdle = 3, kDonors = 4 };

constexpr u32 kFamilyWords = 28;  // enough for the record of family.hpp at any width

// Flags for what is wanted besides the size.
enum Detail : u32 { kCount = 1, kByVertex = 2, kMembers = 4, kFinished = 8 };

// The sets of vertices that kMembers gives. The last two need kCount.
enum Members : u32 { kInOneSet = 0, kMayJoin = 1, kMayStayOut = 2, kKindsOfMembers = 3 };

// Minimum covers. Counts are stored as little-endian limbs.
struct CoverTables {
  u32 detail;
  u32* cover_size;
  u32* backbone_size;
  u64* count;
  u32* degree;   // of each vertex
  u64* without;  // for each vertex, the count of the covers that leave it out
  u32* members;  // for each kind of Members, a bit for each vertex, in whole words
  u32* finished;  // set to 1 last, for a caller that may stop early
  u64* cover_weight;
};

struct BatchJob {
  Queue queue;
  WeightRecipe weights;
  CoverTables out;
};

// Ground states with given numbers of covered vertices. A graph has a cell for each.
struct SizesJob {
  Queue queue;
  bool counting;
  u32 size_count;
  const u32* sizes;
  const u64* binomials;
  u32* edges;
  u32* optimum;
  u32* backbone_size;
  u64* count;
  u64* nodes;
};

constexpr u32 kMinimumCover = ~0u;  // as a size: the optimum is then that of a minimum cover

// For the best independent set of part of one graph, as SizeSearch::start.
template <class Value>
struct Question {
  u64* memory;       // the graph, then the search
  const u64* alive;  // null to go on with the last question
  Value known, enough;
};

template <class Value>
struct Answer {
  Value best;  // so far
  bool complete;
};

}  // namespace vcgpu
