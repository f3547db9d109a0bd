"""Every kernel variant, compiled by the real CuPy and NVRTC."""

import io
import re

import pytest

from tests.cuda.double import KERNEL
from vcgpu.kernels.batches.programs import (
    BACKTRACKING_WIDTHS,
    WARP_WIDTHS,
    backtracking_program,
    covers_program,
)
from vcgpu.kernels.sampler.programs import PLANES, sampler_program

pytestmark = pytest.mark.cuda_offline
pytest.importorskip("cupy", reason="needs the compilers extra")
ARCHITECTURES = ("75", "80", "90", "120")
# Registers, and bytes of stack and of spills, for each thread. docs/gpu.md gives the reasons.
BUDGETS = {
    "batches/minimum_covers.cu": (224, 1024, 0),
    "batches/backtracking.cu": (224, 1024, 0),
    "sampler/sweeps.cu": (192, 128, 0),
}

PROGRAMS = [
    *map(covers_program, WARP_WIDTHS),
    *map(backtracking_program, BACKTRACKING_WIDTHS),
    *(sampler_program(planes, gas) for planes in PLANES for gas in (False, True)),
]


def compile_for(monkeypatch, architecture, source, options):
    from cupy.cuda import compiler

    target = f"-arch=sm_{architecture}", "cubin"
    monkeypatch.setattr(compiler, "_get_arch_for_options_for_nvrtc", lambda arch=None: target)
    log = io.StringIO()
    options = (*options, "-ftz=true", "--ptxas-options=-v")  # RawModule adds the first
    binary, _ = compiler.compile_using_nvrtc(source, options, architecture, log_stream=log)
    return binary, log.getvalue()


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda p: f"{p.file}-{p.defines[0]}")
def test_compiles_within_budget(monkeypatch, program, architecture):
    binary, log = compile_for(monkeypatch, architecture, program.source, program.options)
    assert binary.startswith(b"\x7fELF")
    compiled = re.findall(rf"entry function '(\w+)' for 'sm_{architecture}'", log)
    assert sorted(compiled) == sorted(name for name, _ in KERNEL.findall(program.source))
    assert "warning" not in log
    patterns = (
        r"Used (\d+) registers",
        r"(\d+) bytes (?:stack frame|cumulative)",
        r"(\d+) bytes spill",
    )
    used = [max(map(int, re.findall(pattern, log))) for pattern in patterns]
    assert all(n <= most for n, most in zip(used, BUDGETS[program.file], strict=True)), used


def test_a_slot_size_that_the_host_got_wrong_does_not_compile(monkeypatch):
    from cupy.cuda.compiler import CompileException

    program = PROGRAMS[0]
    options = [re.sub(r"(COUNTING_WORDS=)", r"\g<1>1", option) for option in program.options]
    with pytest.raises(CompileException, match="disagree on the size"):
        compile_for(monkeypatch, "80", program.source, options)
