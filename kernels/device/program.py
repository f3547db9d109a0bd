"""A CUDA program: its source and compiler options."""

import functools
import hashlib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path


def _folder(name: str) -> Path:
    return Path(str(files("vcgpu.kernels") / name))


@functools.cache
def _header_hash() -> str:
    """CuPy's cache key leaves out included files, so their contents go into the options."""
    headers = sorted(_folder("include").rglob("*.hpp"))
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
