"""What a program can rely on, read off the installed package as plain data."""

import dataclasses
import inspect

import typer

import vcgpu
from vcgpu.cli.app import app


def parameters(function):
    """Name, kind and default of each."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public_functions():
    named = {name: getattr(vcgpu, name) for name in dir(vcgpu)}
    named |= {f"formulas.{name}": getattr(vcgpu.formulas, name) for name in vcgpu.formulas.__all__}
    for name, kind in list(named.items()):
        if inspect.isclass(kind) and not issubclass(kind, BaseException):
            members = inspect.getmembers(kind, inspect.isroutine)
            named |= {f"{name}.{m}": f for m, f in members if not m.startswith("_")}
    callables = ((name, f) for name, f in named.items() if callable(f))
    return {
        name: parameters(f)
        for name, f in callables
        if not (inspect.isclass(f) and issubclass(f, BaseException))
    }


def public_classes():
    """The attributes and the public bases of each."""
    kinds = {name: k for name in dir(vcgpu) if inspect.isclass(k := getattr(vcgpu, name))}
    known = {*kinds.values(), ValueError, RuntimeError}

    def attributes(kind):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        own = () if issubclass(kind, BaseException) else dir(kind)
        return sorted({*(f.name for f in fields), *(n for n in own if not n.startswith("_"))})

    return {
        name: [*attributes(kind), *(f"is {b.__name__}" for b in kind.__mro__ if b in known)]
        for name, kind in kinds.items()
    }


def flags():
    """For each command and flag: its default, whether it takes a value, and if it is required."""
    commands = typer.main.get_command(app).commands
    return {
        name: {
            flag: [repr(p.default), not getattr(p, "is_flag", False), p.required]
            for p in command.params
            for flag in (*p.opts, *p.secondary_opts)
        }
        for name, command in commands.items()
    }


def key_paths(value, path=""):
    """Every key of a JSON document, as a/b/c. The items of a list share one path."""
    if isinstance(value, dict):
        inner = (
            key_paths(item, f"{path}/{key}") | {f"{path}/{key}"} for key, item in value.items()
        )
        return set().union(*inner)
    if isinstance(value, list):
        return set().union(*(key_paths(item, path) for item in value))
    return set()
