"""Packs the edges of many graphs, in each of the ways that datasets tell their graphs apart."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import ragged
from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import check_size, from_pairs
from vcgpu.engine.graphs.limits import MOST_GRAPHS
from vcgpu.engine.graphs.packed import BLOCK, PackedGraphs, numbered
from vcgpu.kernels.errors import InputError

Numbers = NDArray[np.integer]
_BLOCK_CHARACTERS = 1 << 17  # so that the arrays made of a block stay in the cache


def check_count(graphs: int) -> None:
    if graphs > MOST_GRAPHS:
        raise InputError(f"it is past the limit of {MOST_GRAPHS:,} graphs in a set. Split it.")


def as_names(values: Iterable[Any]) -> NDArray[Any]:
    texts = (str(value).encode(errors="backslashreplace").decode() for value in values)
    return np.array(list(texts), ragged.TEXT)


def blocks_of_lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:stop]
        start = stop


def from_blocks(
    blocks: Iterable[tuple[Numbers, Numbers]], warn: Warn, mirrored: bool = False
) -> PackedGraphs:
    """Each block has its graphs' sizes, and their edges with its vertices numbered in one run."""
    parts, graphs, vertices, repeats = [], 0, 0, 0
    for sizes, pairs in blocks:
        check_count(graphs := graphs + sizes.size)
        check_size(vertices := vertices + int(sizes.sum()))
        union = from_pairs(int(sizes.sum()), pairs, 0, lambda note: None)
        listed = len(pairs) - (int(np.equal(*pairs.T).sum()) if union.loops.size else 0)
        repeats += listed - len(union.graph.edges) * (1 + mirrored)
        parts.append(PackedGraphs.of_union(sizes, union, first_label=0))
    if repeats > 0:
        warn(f"merged {repeats:,} repeated edges.")
    return replace(PackedGraphs.joined(parts), names=numbered(range(graphs)))


def in_one_run(
    sizes: Numbers, edge_counts: Numbers, pairs: Numbers, misfit: Callable[[int], InputError]
) -> Numbers:
    """Renumbers edges that count each graph's vertices from 0. `misfit` gets a graph's place."""
    check_size(int(sizes.max(initial=0)))
    outside = (pairs < 0) | (pairs >= sizes.repeat(edge_counts)[:, None])
    if outside.any():
        raise misfit(int(np.searchsorted(np.cumsum(edge_counts), outside.argmax() // 2, "right")))
    return pairs + ragged.starts_of(sizes)[:-1].repeat(edge_counts)[:, None]


def by_counts(sizes: Numbers, edge_counts: Numbers, pairs: Numbers, warn: Warn) -> PackedGraphs:
    """One graph's edges follow another's, and each counts its vertices from 0."""
    starts = ragged.starts_of(edge_counts)
    if sizes.size != edge_counts.size or starts[-1] != len(pairs) or (sizes < 0).any():
        raise InputError(
            f"it has {sizes.size:,} numbers of vertices, {edge_counts.size:,} numbers of edges "
            f"that add up to {starts[-1]:,}, and {len(pairs):,} edges. A part may be cut off."
        )

    def block(own: range) -> tuple[Numbers, Numbers]:
        def misfit(place: int) -> InputError:
            index = own[place]
            return InputError(f"graph {index} has {sizes[index]} vertices, and an edge past them.")

        graphs, edges = slice(own.start, own.stop), slice(starts[own.start], starts[own.stop])
        return sizes[graphs], in_one_run(sizes[graphs], edge_counts[graphs], pairs[edges], misfit)

    return from_blocks(map(block, ragged.blocks_of(starts, BLOCK)), warn, mirrored=True)


def by_vertex(graph_of: Numbers, pairs: Numbers, first: int, warn: Warn) -> PackedGraphs:
    """Vertex v, counted from `first`, is in the graph graph_of[v]. All keep their numbers."""
    if pairs.size and not first <= pairs.min() <= pairs.max() < first + graph_of.size:
        raise InputError(
            f"it gives the graph of {graph_of.size:,} vertices, counted from {first}, but an edge "
            "ends outside them. A part may be cut off."
        )
    ends = pairs.astype(np.int64) - first
    if (crossing := np.flatnonzero(np.not_equal(*graph_of[ends].T))).size:
        u, v = pairs[crossing[0]]
        raise InputError(f"the edge from {u} to {v} joins two different graphs.")
    names, sizes = np.unique(graph_of, return_counts=True)
    check_count(names.size)
    order = np.argsort(graph_of, kind="stable")
    union = from_pairs(order.size, np.argsort(order)[ends], order + first, warn, mirrored=True)
    graphs = PackedGraphs.of_union(sizes, union, first_label=0)
    return replace(graphs, names=names.astype(ragged.TEXT), labels=ragged.narrowed(order + first))


def by_edge(
    graph_of: Numbers, names: Iterable[Any], ends: Numbers, labels: NDArray[Any], warn: Warn
) -> PackedGraphs:
    """`graph_of` gives each edge's place among `names`, and `ends` are places among `labels`."""
    keys, pairs = np.unique(graph_of[:, None] * labels.size + ends, return_inverse=True)
    graph, label = np.divmod(keys, max(1, labels.size))
    used, sizes = np.unique(graph, return_counts=True)
    check_count(used.size)
    graphs = PackedGraphs.of_union(sizes, from_pairs(keys.size, pairs, 0, warn), first_label=0)
    return replace(graphs, names=as_names(names)[used], labels=ragged.narrowed(labels)[label])
