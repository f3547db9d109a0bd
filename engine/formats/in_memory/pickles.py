"""Pickles of NetworkX's graphs, read without running anything that they name.

Every class and function that the file asks for is replaced by an inert stand-in, or refused. So
NetworkX is not even imported, and the pickles of all its versions read alike.
"""

import io
import pickle
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import WEIGHTS, from_labels
from vcgpu.engine.formats.offers import attributes_of, offering
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.errors import InputError

_MARK = re.compile(rb"\x80[\x02-\x05]|\(?[a-z]{0,2}\d*\n?ccopy_reg\n_reconstructor\n")
_NAME = re.compile(r"\.(?:g?pickle|pkl)(?:\.\w+)?$", re.I)
_GRAPH = re.compile(r"networkx\.classes\.\w+ (?:Ordered)?(?:Multi)?(?:Di)?Graph")
_ARRAYS = r"numpy(?:\._?core\.(?:multiarray|numeric))?"
# A graph keeps its views once they have been used. Arrays are attributes, such as positions.
_IGNORED = re.compile(
    rf"networkx\.classes\.(?:core|report)views \w+View|(?:builtins|__builtin__) (?:object|bytes)"
    rf"|{_ARRAYS} (?:ndarray|_reconstruct|_frombuffer)"
)
_PLAIN = {"dict": dict, "OrderedDict": dict, "list": list, "set": set, "frozenset": frozenset}


def is_pickle(data: bytes, name: str) -> bool:
    return bool(_MARK.match(data) or _NAME.search(name))


class _Inert:
    """Keeps what the file gives it, and does nothing with it."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class PickledGraph(_Inert):
    def unpickled_graph(self, warn: Warn) -> Labelled:
        state = self.state if isinstance(self.state, dict) else {}
        nodes, around = (state.get(f"_{name}", state.get(name)) for name in ("node", "adj"))
        if not (
            isinstance(nodes, dict)
            and isinstance(around, dict)
            and all(isinstance(own, dict) for own in around.values())
        ):
            raise InputError("it is a view of a graph, or damaged. Save a copy of the graph.")
        if any(isinstance(node, _Inert) for node in nodes):
            raise InputError("its vertices are named by objects. Name them by numbers or texts.")
        attributes = (own.values() for own in around.values())
        if any(isinstance(a, Mapping) and "weight" in a for own in attributes for a in own):
            warn(WEIGHTS)
        pairs = ((u, v) for u, own in around.items() for v in own)
        given = from_labels(pairs, warn, nodes, mirrored=True)
        return offering(given, attributes_of(list(nodes.values())))


def _number(kind: _Inert, octets: bytes | str) -> Any:
    """NumPy's scalar, as a number or a text of Python."""
    if not re.fullmatch(r"[biufU][0-9]{1,4}", code := kind.arguments[0]):
        raise InputError(f"it holds a NumPy value of the type {code[:20]!r}, which is not read.")
    data = octets.encode("latin-1") if isinstance(octets, str) else octets
    return np.frombuffer(data, np.dtype(code).newbyteorder(kind.state[1])).item()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        """Stand-ins are made anew each time, since the file could set their attributes."""
        asked = f"{module} {name}"
        if _GRAPH.fullmatch(asked):
            return type(name, (PickledGraph,), {})
        if _IGNORED.fullmatch(asked) or asked == "numpy dtype":
            return type(name, (_Inert,), {})
        if module in ("builtins", "__builtin__", "collections") and name in _PLAIN:
            return _PLAIN[name]
        if re.fullmatch(rf"{_ARRAYS} scalar", asked):
            return lambda kind, octets: _number(kind, octets)
        if asked in ("copy_reg _reconstructor", "copyreg _reconstructor"):
            return lambda kind, *_: kind()
        if asked == "_codecs encode":  # how old protocols write bytes
            return lambda text, _: text
        raise InputError(
            f"it is a pickle that asks for {f'{module}.{name}'[:100]}. Loading that could run "
            "code, so only NetworkX's graphs and plain data are read. If you trust the file, load "
            "it in Python and pass the graph."
        )


def load_pickle(data: bytes) -> Any:
    stream = io.BytesIO(data)
    found = []
    try:
        while stream.tell() < len(data):  # graphs are often dumped one after another
            found.append(_Unpickler(stream, encoding="latin-1").load())
    except InputError:
        raise
    except Exception:  # damage surfaces as nearly any error
        raise InputError("it is a pickle that is damaged or cut off. Fetch it again.") from None
    return found[0] if len(found) == 1 else found
