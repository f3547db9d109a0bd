"""Makes a Labelled graph from the pairs that a reader has found."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.base.report import Warn
from vcgpu.engine.graphs.graph import MOST_EDGES, MOST_VERTICES, Graph
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.kernels.errors import InputError

WEIGHTS = "the weights are ignored: the problem solved is unweighted."
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def check_size(vertices: int, edges: int = 0) -> None:
    if vertices > MOST_VERTICES or edges > MOST_EDGES:
        raise InputError(
            f"{vertices:,} vertices and {edges:,} edges is past the limit: at most "
            f"{MOST_VERTICES:,} vertices and {MOST_EDGES:,} edges."
        )


def from_pairs(
    vertices: int, pairs: ArrayLike, labels: NDArray[Any] | int, warn: Warn, mirrored: bool = False
) -> Labelled:
    """From pairs counted from 0. In a `mirrored` format, both directions are the rule."""
    ends = np.reshape(np.asarray(pairs, np.int64), (-1, 2))
    check_size(vertices, len(ends))
    looped = ends[:, 0] == ends[:, 1]
    simple = ends[~looped] if looped.any() else ends
    graph = Graph.from_edges(vertices, simple)
    if (repeats := len(simple) - len(graph.edges) * (1 + mirrored)) > 0:
        warn(f"merged {repeats:,} repeated edges.")
    return Labelled(graph, labels, np.unique(ends[looped, 0]))


def from_numbers(pairs: NDArray[np.integer], warn: Warn) -> Labelled:
    """The vertices are the numbers that occur."""
    if pairs.size and 0 <= pairs.min() <= pairs.max() < 4 * pairs.size:  # quicker than sorting
        present = np.zeros(int(pairs.max()) + 1, bool)
        present[pairs] = True
        labels, places = np.flatnonzero(present), (np.cumsum(present) - 1)[pairs]
    else:
        labels, places = np.unique(pairs, return_inverse=True)
    return from_pairs(labels.size, places, labels, warn)


def label_array(names: Sequence[Hashable]) -> NDArray[Any]:
    """Texts become integers if all are, as written."""
    texts = [name for name in names if isinstance(name, str) and _INTEGER.fullmatch(name)]
    return np.fromiter(map(int, texts) if len(texts) == len(names) else names, object, len(names))


def from_words(ends: Sequence[str], warn: Warn) -> Labelled:
    """An accent is the same whether it is a character of its own or not, as Unicode defines."""
    spellings: dict[str, tuple[int, str]] = {}
    place = {
        name: spellings.setdefault(unicodedata.normalize("NFC", name), (len(spellings), name))[0]
        for name in dict.fromkeys(ends)
    }
    labels = label_array([name for _, name in spellings.values()])
    return from_pairs(len(labels), [place[name] for name in ends], labels, warn)
