"""Graphs from a file of any known format, or from Python's objects."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from vcgpu.engine.base.reading import Reading
from vcgpu.engine.base.report import Report
from vcgpu.engine.formats import signatures
from vcgpu.engine.formats.claims import Claim
from vcgpu.engine.formats.in_memory import numpy_files
from vcgpu.engine.formats.in_memory.objects import from_document, from_object
from vcgpu.engine.formats.scanning.lines import LineError
from vcgpu.engine.formats.scanning.literals import literal_start, parse_literal
from vcgpu.engine.formats.scanning.text import decode
from vcgpu.engine.formats.source import name_of, read_source
from vcgpu.engine.formats.standard import dimacs
from vcgpu.engine.formats.tabular import tables
from vcgpu.engine.formats.tabular.columns import Asked, asked_columns
from vcgpu.engine.graphs.sources import Labelled
from vcgpu.kernels.errors import InputError

FORMATS = (*signatures.READERS, *tables.READERS, "json")
_SYNONYMS = {
    **dict.fromkeys(("edgelist", "edge-list", "snap", "konect", "csv", "tsv"), "edges"),
    **dict.fromkeys(("matrix-market", "matrixmarket"), "mtx"),
    **{"gr": "pace", "g6": "graph6", "s6": "sparse6", "net": "pajek", "node-link": "json"},
    **{"adjlist": "adjacency-list", "adjacency-matrix": "matrix"},
}
_METIS_NAME = re.compile(r"\.(?:graph|metis)(?:\.gz|\.bz2|\.xz)?$", re.I)
_MOST_NOTES = 20


@dataclass(frozen=True)
class Hints:
    """What the user says of a file."""

    format: str | None = None
    columns: Asked | None = None

    @classmethod
    def checked(cls, format: str | None, columns: object) -> "Hints":
        name = None if format in (None, "auto") else str(format).lower()
        if name and (name := _SYNONYMS.get(name, name)) not in FORMATS:
            raise InputError(f"unknown format {format!r}. Choose from {', '.join(FORMATS)}.")
        if columns is not None and name not in (None, "json", *tables.WITH_COLUMNS):
            raise InputError(f"the format {name} has no columns. Leave out one of the two.")
        return cls(name, asked_columns(columns))


def read_graphs(source: Any, report: Report, hints: Hints) -> Sequence[Labelled]:
    """The report gets the notes, and how it was read."""
    is_file = isinstance(source, str | os.PathLike)
    name = name_of(os.fspath(source)) if is_file else "The graph"
    members = read_source(os.fspath(source)) if is_file else {}
    try:
        claim = (
            _of_file(members, hints)
            if is_file
            else from_object(source, hints.format, hints.columns)
        )
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    for note in list(dict.fromkeys(claim.notes))[:_MOST_NOTES]:
        report.warn(f"{name}: {note}")
    graphs = [given.graph for given in claim.graphs]
    if claim.format != "vcgpu":
        columns = claim.columns and tuple(column + 1 for column in claim.columns)
        sizes = sum(graph.vertices for graph in graphs), sum(len(graph.edges) for graph in graphs)
        report.reading = Reading(claim.format, columns, claim.names, len(graphs), *sizes)
    return claim.graphs


def _of_file(members: dict[str, bytes], hints: Hints) -> Claim:
    """Empties `members`, so that the bytes are freed once they are text."""
    if len(members) > 1:
        return from_object(numpy_files.load_sparse(members), None, None)
    (name, data), notes = members.popitem(), list[str]()
    if data.startswith(numpy_files.MAGIC):
        return from_object(numpy_files.load_array(data), hints.format, hints.columns)
    if hints.format in (None, "pace", "dimacs") and dimacs.is_binary_dimacs(data):
        return Claim("dimacs", dimacs.read_binary_dimacs(data, notes.append), notes=notes)
    text = decode(data, "it", notes.append)
    del data
    claim = _of_text(text, name, hints)
    return replace(claim, notes=[*notes, *claim.notes])


def _of_text(text: str, name: str, hints: Hints) -> Claim:
    format, asked, notes = hints.format, hints.columns, list[str]()
    if not format and (not text or text.isspace()):
        raise InputError("it is empty. A graph with no vertices is written 'p td 0 0'.")
    if (format := format or signatures.signature(text, name)) in signatures.READERS:
        if asked:
            raise InputError(f"it is {format}, which has no columns. Leave out that option.")
        return Claim(format, signatures.READERS[format](text, notes.append), notes=notes)
    if (line := literal_start(text)) is not None or format == "json":
        return from_document(
            parse_literal(text, line or 0), None if format == "json" else format, asked
        )
    return tables.read_table(text, format, asked, bool(_METIS_NAME.search(name)))


def read_simple(source: Any, report: Report, hints: Hints, ignore_loops: bool = True) -> Labelled:
    """One graph, for the methods that have no use for loops."""
    graphs = read_graphs(source, report, hints)
    name = name_of(source) if isinstance(source, str | os.PathLike) else "the graph"
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs):,} graphs. Give a file with one.")
    (given,) = graphs
    if given.loops.size and not ignore_loops:
        looped = given.names(given.loops)[:1].tolist()[0]
        raise InputError(f"{name} has a loop at vertex {looped!r}. --ignore-loops drops loops.")
    if given.loops.size:
        report.warn(f"{name}: dropped {given.loops.size:,} loops.")
    return Labelled(given.graph, given.labels)
