"""Each CuPy name and keyword that the product uses, against the installed CuPy."""

import ast
import functools
import inspect
import re
from pathlib import Path

import pytest

from vcgpu.kernels.device import gpu

pytestmark = pytest.mark.cuda_offline
pytest.importorskip("cupy", reason="needs the compilers extra")
SOURCE = Path(gpu.__file__).read_text()


def cupy_path(node):
    """The dotted path below `cupy` that an expression names, if it does."""
    found = re.fullmatch(r"(?:(?:self\._)?cupy\.|(?=cuda\.))([\w.]+)", ast.unparse(node))
    return found and found[1]


def check(source):
    """Gives the paths that were checked."""
    import cupy

    paths = set()
    for node in ast.walk(ast.parse(source)):
        call = node if isinstance(node, ast.Call) else None
        named = call.func if call else node
        if isinstance(named, ast.Attribute) and (path := cupy_path(named)):
            target = functools.reduce(getattr, path.split("."), cupy)
            paths.add(path)
            if call:
                _check_call(target, len(call.args), [keyword.arg for keyword in call.keywords])
    return paths


def _check_call(target, positional, keywords):
    try:
        signature = inspect.signature(target)
    except ValueError:  # Cython keeps it in the first line of the docstring
        listed = re.findall(r"(\w+)(?:=[^,]*)?[,)]", target.__doc__.splitlines()[0])
        if len(listed) < positional or not set(keywords) <= set(listed):
            raise TypeError(f"{target} takes {listed}") from None
    else:
        signature.bind(*[None] * positional, **dict.fromkeys(keywords))


def test_names_and_keywords_exist():
    assert {"RawModule", "zeros", "cuda.Device", "cuda.runtime.memGetInfo"} <= check(SOURCE)


def test_methods_of_what_cupy_returns_exist():
    import cupy

    methods = set(re.findall(r"\)\.(\w+)\(", SOURCE))
    assert methods == {"get_function", "free_all_blocks", "use"}
    for owner, names in (
        (cupy.cuda.Device, ["use"]),
        (cupy.cuda.Stream, re.findall(r"stream\.(\w+)\(", SOURCE)),
        (cupy.cuda.Graph, re.findall(r"graph\.(\w+)\(", SOURCE)),
        (cupy.ndarray, re.findall(r"(?:array|on_device)\.(\w+)\(", SOURCE)),
    ):
        assert names
        assert all(callable(getattr(owner, name)) for name in names)
    assert callable(cupy.RawModule.get_function)
    assert callable(cupy.get_default_memory_pool().free_all_blocks)
    runtime = Path(cupy.cuda.runtime.getDeviceProperties.__module__.replace(".", "/"))
    (binary,) = (Path(cupy.__file__).parents[1] / runtime.parent).glob(f"{runtime.name}.*.so")
    for key in re.findall(r'properties\["(\w+)"\]', SOURCE):
        assert key.encode() in binary.read_bytes()


@pytest.mark.parametrize(
    "planted", ["cupy.cuda.runtime.memInfo()", "cupy.zeros(1, type=2)", "cupy.RawModule(source=1)"]
)
def test_a_planted_name_is_caught(planted):
    with pytest.raises((AttributeError, TypeError)):
        check(planted)


def test_no_other_module_uses_cupy():
    from vcgpu import engine

    files = [
        *Path(gpu.__file__).parents[1].rglob("*.py"),
        *Path(engine.__file__).parent.rglob("*.py"),
    ]
    users = [f.name for f in files if re.search(r"(import|from) cupy|\._cupy", f.read_text())]
    assert users == ["gpu.py"]
