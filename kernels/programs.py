"""The CUDA programs: each variant's source and compiler options."""

import functools
import hashlib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from vcgpu.kernels import _native

WIDTHS = (1, 2, 3, 4, 5, 6, 8)  # 64-bit words in a vertex set; as VCGPU_EACH_WIDTH
BACKTRACKING_WIDTHS = (1, 2, 4)
PLANES = (8, 27)  # bits in the largest degree


def _folder(name: str) -> Path:
    return Path(str(files("vcgpu.kernels") / name))


@functools.cache
def _header_hash() -> str:
    """CuPy's cache key leaves out included files, so their contents go into the options."""
    headers = sorted((_folder("include") / "vcgpu").glob("*.hpp"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in headers)).hexdigest()[:16]


@dataclass(frozen=True)
class Program:
    file: str
    defines: tuple[str, ...]

    @property
    def source(self) -> str:
        return (_folder("cuda") / self.file).read_text(encoding="utf-8")

    @property
    def options(self) -> tuple[str, ...]:
        defines = (*self.defines, f"VCGPU_HEADERS={_header_hash()}")
        return "-std=c++17", f"-I{_folder('include')}", *(f"-D{define}" for define in defines)


@functools.cache
def exact_program(width: int) -> Program:
    size_only, counting, _ = _native.slot_shape(width)
    sizes = f"VCGPU_SIZE_ONLY_WORDS={size_only}", f"VCGPU_COUNTING_WORDS={counting}"
    return Program("exact.cu", (f"VCGPU_WIDTH={width}", *sizes))


def backtracking_program(width: int) -> Program:
    words = _native.backtracking_words(width)
    return Program("backtracking.cu", (f"VCGPU_WIDTH={width}", f"VCGPU_SLOT_WORDS={words}"))


def planes_for(largest_degree: int) -> int:
    return next(planes for planes in PLANES if largest_degree < 2**planes)


def sampler_program(planes: int) -> Program:
    return Program("sampler.cu", (f"VCGPU_PLANES={planes}",))


def all_programs() -> list[Program]:
    return [
        *map(exact_program, WIDTHS),
        *map(backtracking_program, BACKTRACKING_WIDTHS),
        *map(sampler_program, PLANES),
    ]
