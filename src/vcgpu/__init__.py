"""Vertex cover on random graphs: population dynamics, Monte Carlo and exact solution."""

import ast
import importlib
from pathlib import Path

# Imported on first use, so that `vcgpu --help` loads neither NumPy nor JAX.
_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
_HOME = {n.names[0].name: str(n.module) for n in _STUB if isinstance(n, ast.ImportFrom)}
__all__ = sorted(_HOME.keys() - {"ensembles", "formulas", "__version__"})


def __getattr__(name: str) -> object:
    if _HOME.get(name) == "vcgpu":
        return importlib.import_module(f"vcgpu.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'vcgpu' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return list(_HOME)
