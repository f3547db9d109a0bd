"""Runs one command: checks where its output goes, calls the engine, then saves and prints."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import vcgpu
from vcgpu.cli.terminal import messages, say
from vcgpu.engine.files import PLOT_SUFFIXES, RESULT_SUFFIXES, check_target
from vcgpu.kernels.errors import InputError, VcgpuError

# For each option that names a file: the result's method that writes it, and the suffixes it takes.
_OUTPUTS = {
    "out": ("save", RESULT_SUFFIXES),
    "best": ("save_best", ()),
    "solution": ("save_solution", ()),
    "plot": ("plot", PLOT_SUFFIXES),
}
_INPUTS = ("graph", "degrees_of", "degree_distribution", "checkpoint")
_USE_JAX = ("popdyn", "anneal", "phase_diagram", "run", "reproduce")
_WRITE_THEIR_OWN = ("generate", "run", "reproduce")
_WITHOUT_PROGRESS = ("generate", "scaling", "theory")


def execute(command: str, options: dict[str, Any]) -> None:
    arguments = dict(options)
    as_json, quiet = arguments.pop("json"), arguments.pop("quiet")
    # Its idle threads spin and take a core from ours, and no matrix here is large.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without the sign ± costs no result
    with _exit_codes():
        _refuse_overlap(
            [arguments.get(name) for name in (*_OUTPUTS, *_INPUTS)] + arguments.get("results", [])
        )
        writes = []
        if command not in _WRITE_THEIR_OWN:
            for name, (method, suffixes) in _OUTPUTS.items():
                if (path := arguments.pop(name, None)) is not None:
                    writes.append((method, check_target(path, suffixes)))
        if command in _USE_JAX:
            from vcgpu.cli.jax_setup import set_up_jax

            set_up_jax(arguments["backend"])
        with messages(quiet) as progress:
            extra = {} if command in _WITHOUT_PROGRESS else {"progress": progress}
            result = getattr(vcgpu, command)(**arguments, **extra)
        try:
            for method, path in writes:
                getattr(result, method)(path)
        finally:  # a full disk must not cost the numbers
            _print(result, as_json)


def _refuse_overlap(paths: list[Path | None]) -> None:
    seen = set()
    for path in filter(None, paths):
        if (where := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named twice, and would be overwritten. Use another name.")
        seen.add(where)


def _print(result: "vcgpu.Result", as_json: bool) -> None:
    from vcgpu.cli.tables import render
    from vcgpu.engine.storage import to_json

    print(to_json(result) if as_json else render(result))


@contextlib.contextmanager
def _exit_codes() -> Iterator[None]:
    try:
        yield
    except VcgpuError as error:
        say(f"Error: {error}")
        raise typer.Exit(2) from None
    except MemoryError:
        say("Error: out of memory. Use a smaller size, or a machine with more.")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(130) from None
