// The batch kernels with weights. Like isa.cpp, this is compiled for several instruction sets, and
// must include no standard header.
#define VCGPU_VECTOR_LANES
#include "dispatch.hpp"
#include "question.hpp"
#include "vcgpu/batches/cover_slot.hpp"

namespace vcgpu {
namespace {

template <class Weight>
bool work_at_width(u32 width, const BatchJob& job, u32 slot, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return work<W, Weight>(job, slot, budget);
  VCGPU_EACH_WEIGHTED_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return false;
}

template <class Weight>
Weight narrowed(i128 value) {
  return Weight(Long(u64(value), i64(value >> 64)));
}

template <class Weight>
Answer<i128> answer_at_width(u32 width, const Question<i128>& question, int budget) {
  const Question<Weight> own{question.memory, question.alive, narrowed<Weight>(question.known),
                             narrowed<Weight>(question.enough)};
  Answer<Weight> found{};
#define VCGPU_CASE(W) \
  if (width == W) found = answer<W, Weight>(own, budget);
  VCGPU_EACH_WEIGHTED_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  const Long best = found.best;
  return {i128(best.high) * (i128(1) << 64) + best.low, found.complete};
}

}  // namespace

const WeightedKernels VCGPU_WEIGHTED[2] = {{work_at_width<i64>, answer_at_width<i64>},
                                           {work_at_width<Long>, answer_at_width<Long>}};

}  // namespace vcgpu
