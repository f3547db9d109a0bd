// No standard header belongs here: its inline functions would be compiled for this instruction
// set, and the linker could hand them to a processor that lacks it.
#define VCGPU_VECTOR_LANES

#include "dispatch.hpp"
#include "question.hpp"
#include "vcgpu/batches/backtracking.hpp"
#include "vcgpu/batches/cover_slot.hpp"

namespace vcgpu {
namespace {

bool work_at_width(u32 width, const BatchJob& job, u32 slot, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return work<W, Unit>(job, slot, budget);
  VCGPU_EACH_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return false;
}

bool backtrack_at_width(u32 width, const SizesJob& job, u32 slot, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return backtrack<W>(job, slot, budget);
  VCGPU_EACH_BACKTRACKING_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return false;
}

Answer<int> answer_at_width(u32 width, const Question<int>& question, int budget) {
#define VCGPU_CASE(W) \
  if (width == W) return answer<W, Unit>(question, budget);
  VCGPU_EACH_ORACLE_WIDTH(VCGPU_CASE)
#undef VCGPU_CASE
  return {};
}

}  // namespace

const KernelTable VCGPU_TABLE = {VCGPU_ISA_NAME, work_at_width, backtrack_at_width, answer_at_width,
                                 VCGPU_STAGES, VCGPU_WEIGHTED};

}  // namespace vcgpu
