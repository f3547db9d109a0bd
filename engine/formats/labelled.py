"""Makes a Labelled graph from the pairs that a reader has found."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base.report import Warn
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.limits import MOST_EDGES, MOST_VERTICES
from vcgpu.kernels import _native
from vcgpu.kernels.errors import InputError

WEIGHTS = "the edges' weights are ignored."
_MOST_TWINS = 5
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def check_size(vertices: int, edges: int = 0) -> None:
    if vertices > MOST_VERTICES or edges > MOST_EDGES:
        raise InputError(
            f"{vertices:,} vertices and {edges:,} edges is past the limit: at most "
            f"{MOST_VERTICES:,} vertices and {MOST_EDGES:,} edges."
        )


def from_pairs(
    vertices: int,
    pairs: ArrayLike,
    labels: NDArray[Any] | int,
    warn: Warn,
    mirrored: bool = False,
    first: int = 0,
) -> Labelled:
    """From pairs counted from `first`. In a `mirrored` format, both directions are the rule."""
    ends = np.ascontiguousarray(pairs, np.int64).reshape(-1, 2)
    check_size(vertices, len(ends))
    if ends.size and not first <= ends.min() <= ends.max() < first + vertices:
        raise InputError(f"its edges must join vertices from {first} to {first + vertices - 1}.")
    graph = Graph.from_packed(vertices, packed := _native.pack_pairs(ends, first))
    if (repeats := packed.size - len(graph.edges) * (1 + mirrored)) > 0:
        warn(f"merged {repeats:,} repeated edges.")
    looped = ends[ends[:, 0] == ends[:, 1], 0] if packed.size < len(ends) else ends[:0, 0]
    return Labelled(graph, labels, np.unique(looped - first))


def from_numbers(pairs: NDArray[np.integer], warn: Warn) -> Labelled:
    """The vertices are the numbers that occur."""
    if pairs.size and 0 <= (low := int(pairs.min())) <= (high := int(pairs.max())) < 4 * pairs.size:
        present = np.zeros(high + 1, bool)  # quicker than sorting
        present[pairs] = True
        if present[low:].all():
            return from_pairs(high + 1 - low, pairs, low, warn, first=low)
        labels = np.flatnonzero(present)
        spread = from_pairs(high + 1, pairs, 0, warn) if high < MOST_VERTICES else None
        place = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
        if spread:  # renumbering keeps the order, and sorted edges are quicker to look up
            graph = Graph(labels.size, place[spread.graph.edges])
            return Labelled(graph, labels, place[spread.loops].astype(np.intp))
    labels, places = np.unique(pairs, return_inverse=True)
    return from_pairs(labels.size, places, labels, warn)


def label_array(names: Sequence[Hashable]) -> NDArray[Any]:
    """Texts become integers if all are, as written."""
    texts = [name for name in names if isinstance(name, str) and _INTEGER.fullmatch(name)]
    return np.fromiter(map(int, texts) if len(texts) == len(names) else names, object, len(names))


def from_labels(
    pairs: Iterable[Sequence[Hashable]], warn: Warn, vertices: Iterable[Hashable] = (),
    mirrored: bool = False,
) -> Labelled:  # fmt: skip
    """The vertices keep the order in which they first appear."""
    place = {label: i for i, label in enumerate(dict.fromkeys(vertices))}
    ends = [place.setdefault(end, len(place)) for pair in pairs for end in pair]
    return from_pairs(len(place), ends, np.fromiter(place, object, len(place)), warn, mirrored)


def same_graph(a: Labelled, b: Labelled) -> bool:
    def sizes(given: Labelled) -> tuple[int, ...]:
        return given.graph.vertices, len(given.graph.edges), given.loops.size

    def parts(given: Labelled) -> set[frozenset[str]]:
        names = [*map(str, given.names(np.arange(given.graph.vertices)).tolist())]
        ends = [*given.graph.edges.tolist(), *([v] for v in given.loops.tolist())]
        return {frozenset(names), *(frozenset(names[v] for v in pair) for pair in ends)}

    return sizes(a) == sizes(b) and parts(a) == parts(b)


def lookalikes(labels: NDArray[Any]) -> str | None:
    """A note on names that differ only in letter case or in the width of their characters."""
    if labels.dtype.kind in "iu":
        return None
    names = [name for name in dict.fromkeys(labels.tolist()) if isinstance(name, str)]
    plain = unicodedata.normalize("NFKC", "\0".join(names)).casefold().split("\0")
    if len({*plain}) == len(plain) or len(plain) != len(names):
        return None
    groups: dict[str, list[str]] = {}
    for key, name in zip(plain, names, strict=True):
        groups.setdefault(key, []).append(name)
    twins = [" and ".join(repr(n[:40]) for n in own[:3]) for own in groups.values() if own[1:]]
    more = f", and {len(twins) - _MOST_TWINS:,} more" * (len(twins) > _MOST_TWINS)
    return (
        "names that differ only in letter case or character width are different vertices: "
        f"{', '.join(twins[:_MOST_TWINS])}{more}."
    )
