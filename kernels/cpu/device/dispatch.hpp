// The kernels of one instruction set. isa.cpp is compiled once for each, and defines its table.
#pragma once

#include "long_integers.hpp"
#include "sampler/stages.hpp"
#include "vcgpu/batches/jobs.hpp"

namespace vcgpu {

#define VCGPU_EACH_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6) X(8)
#define VCGPU_EACH_ORACLE_WIDTH(X) VCGPU_EACH_WIDTH(X) X(11) X(16)
#define VCGPU_EACH_WARP_WIDTH(X) X(1) X(2) X(3) X(4) X(5) X(6) X(8) X(10) X(12) X(16)
#define VCGPU_EACH_BACKTRACKING_WIDTH(X) X(1) X(2) X(4)
#define VCGPU_EACH_WEIGHTED_WIDTH(X) X(1) X(2) X(3) X(5) X(8)
#define VCGPU_EACH_WEIGHTED_WARP_WIDTH(X) X(1) X(2) X(4) X(6) X(10) X(16)

struct WeightedKernels {
  bool (*work)(u32 width, const BatchJob&, u32 slot, int budget);
  Answer<i128> (*answer)(u32 width, const Question<i128>&, int budget);
};

// For weights of one word, and of two. AVX-512 would add nothing to them but time to build.
extern const WeightedKernels weighted_baseline[2], weighted_avx2[2];

struct KernelTable {
  const char* name;
  bool (*work)(u32 width, const BatchJob&, u32 slot, int budget);
  bool (*backtrack)(u32 width, const SizesJob&, u32 slot, int budget);
  Answer<int> (*answer)(u32 width, const Question<int>&, int budget);
  const SamplerStages& sampler;
  const WeightedKernels* weighted;
};

extern const KernelTable kernels_baseline, kernels_avx2, kernels_avx512;

const KernelTable& kernels();

}  // namespace vcgpu
