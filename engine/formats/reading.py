"""Graphs from a file of any known format, or from Python's objects."""

import os
import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats import dimacs, edge_list, graph6, markup, matrix_market, metis
from vcgpu.engine.formats.labelled import WEIGHTS, from_numbers, from_pairs
from vcgpu.engine.formats.lines import LineError, Lines, expected_at
from vcgpu.engine.formats.source import name_of, read_source
from vcgpu.engine.formats.text import decode
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.kernels.errors import InputError

GraphSource = Any  # a path, a Graph, a NetworkX graph, a SciPy sparse matrix, or pairs of labels
Reader = Callable[[str, Warn], list[Labelled]]
READERS: dict[str, Reader] = {
    "pace": dimacs.read_dimacs,
    "dimacs": dimacs.read_dimacs,
    "metis": metis.read_metis,
    "mtx": matrix_market.read_matrix_market,
    "edges": edge_list.read_edge_list,
    "sized-edges": edge_list.read_sized_edge_list,
    "graph6": graph6.read_graph6,
    "sparse6": graph6.read_graph6,
    "graphml": markup.read_graphml,
    "gml": markup.read_gml,
}
_SYNONYMS = {
    **dict.fromkeys(("edgelist", "edge-list", "snap", "csv", "tsv"), "edges"),
    **{
        "gr": "pace",
        "matrix-market": "mtx",
        "matrixmarket": "mtx",
        "g6": "graph6",
        "s6": "sparse6",
    },
}
_HEAD = 1 << 16  # characters in which a format shows
_FOREIGN = re.compile(  # Pajek, LEDA, DOT, JSON and web pages, which could pass for lists of words
    r"^[ \t]*+(?:\*vertices\b|LEDA\.GRAPH|(?:strict )?(?:di)?graph\b.{0,80}\{"
    r"|[\[{]\s*+[\[{\"]|<(?:!doctype html|html|gexf)).*",
    re.M | re.I,
)
_METIS_NAME = re.compile(r"\.(?:graph|metis)(?:\.gz|\.bz2|\.xz)?$", re.I)


def read_graphs(source: GraphSource, warn: Warn, format: str | None = None) -> list[Labelled]:
    if not isinstance(source, str | os.PathLike):
        return [_from_object(source, warn)]
    reader = None if format in (None, "auto") else _reader(str(format))
    path = os.fspath(source)
    data, name, notes = read_source(path), name_of(path), dict[str, None]()

    def note(message: str) -> None:
        notes[f"{name}: {message}"] = None

    binary = reader in (None, dimacs.read_dimacs) and dimacs.is_binary_dimacs(data)
    text = "" if binary else decode(data, name, notes.setdefault)
    try:
        if binary:
            graphs = dimacs.read_binary_dimacs(data, note)
        else:
            del data
            graphs = reader(text, note) if reader else _recognised(text, path, note)
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    for message in list(notes)[:20]:
        warn(message)
    return graphs


def _reader(format: str) -> Reader:
    if (name := _SYNONYMS.get(format.lower(), format.lower())) not in READERS:
        raise InputError(f"unknown format {format!r}. Choose from {', '.join(READERS)}.")
    return READERS[name]


def _recognised(text: str, path: PathLike, warn: Warn) -> list[Labelled]:
    head = text[:_HEAD]
    if not text or text.isspace():
        raise InputError("it is empty. A graph with no vertices is written 'p td 0 0'.")
    if re.search(r"<(?:\w{1,20}:)?graphml\b", head):
        return markup.read_graphml(text, warn)
    if matrix_market.BANNER.search(head):
        return matrix_market.read_matrix_market(text, warn)
    if markup.GML_START.search(head) and not head.lstrip().startswith(("digraph", "graph {")):
        return markup.read_gml(text, warn)
    if dimacs.is_dimacs(text):
        return dimacs.read_dimacs(text, warn)
    if graph6.is_graph6(text):
        return graph6.read_graph6(text, warn)
    if foreign := _FOREIGN.search(head):
        line = head.count("\n", 0, foreign.start()) + 1
        raise expected_at(line, f"a known format ({', '.join(READERS)})", foreign[0])
    if layout := metis.recognise(Lines(text), bool(_METIS_NAME.search(str(path)))):
        return [layout.read(warn)]
    return edge_list.read_edge_list(text, warn, may_be_sized=True)


def _from_object(source: GraphSource, warn: Warn) -> Labelled:
    if isinstance(source, Labelled):
        return source
    if isinstance(source, Graph):  # its constructor checks nothing, and the kernels trust it
        return Labelled(Graph.from_edges(source.vertices, source.edges))

    def note(message: str) -> None:
        warn(f"The graph: {message}")

    if hasattr(source, "tocoo"):
        return matrix_market.from_sparse(source, note)
    if hasattr(source, "is_multigraph"):
        place = {node: i for i, node in enumerate(source)}
        if any("weight" in item[-1] for v in (source.nodes, source.edges) for item in v(data=True)):
            note(WEIGHTS)
        pairs = [(place[u], place[v]) for u, v in source.edges()]
        return from_pairs(len(place), pairs, np.fromiter(place, object, len(place)), note)
    return _from_pairs_of_labels(source, note)


def _from_pairs_of_labels(source: GraphSource, warn: Warn) -> Labelled:
    if hasattr(source, "shape") and (source := np.asarray(source)).shape[1:] == (2,):
        kind = source.dtype.kind
        if kind in "iu" or (
            kind == "f" and ((abs(source) < 2**53) & (source.round() == source)).all()
        ):
            return from_numbers(source.astype(np.int64) if kind == "f" else source, warn)
    try:
        pairs = source.tolist() if isinstance(source, np.ndarray) else source
        ends = [end for pair in pairs for end in _two_labels(pair)]
        place = {label: i for i, label in enumerate(dict.fromkeys(ends))}
    except (TypeError, ValueError):
        raise InputError(
            "a graph must be a file name, a NetworkX graph, a SciPy sparse matrix, or pairs of "
            "labels with shape (M, 2). A label cannot be missing, or a fraction."
        ) from None
    labels = np.fromiter(place, object, len(place))
    return from_pairs(len(place), [place[end] for end in ends], labels, warn)


def _two_labels(pair: Any) -> list[Hashable]:
    ends = [end.item() if isinstance(end, np.generic) else end for end in pair]
    unfit = (end is None or (isinstance(end, float) and not end.is_integer()) for end in ends)
    if len(ends) != 2 or isinstance(pair, str) or any(unfit):
        raise ValueError(pair)
    return ends


def read_simple(
    source: GraphSource, warn: Warn, ignore_loops: bool = True, format: str | None = None
) -> Labelled:
    """One graph, for the methods that have no use for loops."""
    graphs = read_graphs(source, warn, format)
    name = name_of(source) if isinstance(source, str | os.PathLike) else "the graph"
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs):,} graphs. Give a file with one.")
    (given,) = graphs
    if given.loops.size and not ignore_loops:
        looped = given.names(given.loops)[:1].tolist()[0]
        raise InputError(f"{name} has a loop at vertex {looped!r}. --ignore-loops drops loops.")
    if given.loops.size:
        warn(f"{name}: dropped {given.loops.size:,} loops.")
    return Labelled(given.graph, given.labels)
