"""A CUDA program: its source and compiler options."""

import functools
import hashlib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path


def _folder(name: str) -> Path:
    return Path(str(files("vcgpu.kernels") / name))


@functools.cache
def digest_of(folder: Path) -> str:
    """Of all the source in it."""
    paths = sorted(path for path in folder.rglob("*") if path.suffix in (".hpp", ".cu", ".py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


@dataclass(frozen=True)
class Program:
    file: str
    kernel: str  # any one of them: CuPy compiles a program when it is first asked for a kernel
    defines: tuple[str, ...]

    @property
    def source(self) -> str:
        return (_folder("cuda") / self.file).read_text(encoding="utf-8")

    @property
    def options(self) -> tuple[str, ...]:
        # CuPy's cache key leaves out included files, so their contents go into the options.
        defines = (*self.defines, f"VCGPU_HEADERS={digest_of(_folder('include'))}")
        return "-std=c++17", f"-I{_folder('include')}", *(f"-D{define}" for define in defines)
