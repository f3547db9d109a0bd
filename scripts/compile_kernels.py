"""Compiles one variant of each CUDA program from the installed vcgpu. It needs no device."""

from cupy.cuda import compiler

from vcgpu.kernels.batches.programs import backtracking_program, covers_program
from vcgpu.kernels.sampler.programs import PLANES, sampler_program

# CuPy would ask the device for its architecture.
compiler._get_arch_for_options_for_nvrtc = lambda arch=None: ("-arch=sm_80", "cubin")
for program in (covers_program(1), backtracking_program(1), sampler_program(PLANES[0], False)):
    binary, _ = compiler.compile_using_nvrtc(program.source, program.options, "80")
    if not binary.startswith(b"\x7fELF"):
        raise SystemExit(f"{program.file} gave no binary")
    print(f"{program.file}: compiled for sm_80, {len(binary):,} bytes")
