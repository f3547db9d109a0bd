"""The PACE 2019 graph format: a line `p td N M`, then `u v` for each edge, counted from 1."""

import itertools
import re
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vcgpu.engine.files import replacing
from vcgpu.engine.graphs.graph import MOST_EDGES, MOST_VERTICES, Graph
from vcgpu.engine.graphs.text import line_error, read_text
from vcgpu.engine.result import SCHEMA, PathLike
from vcgpu.kernels.errors import InputError

_SEPARATORS = str.maketrans('\t,;|"', "     ")
_HEADER = re.compile(r"^ *+p ++[a-z]++ ++([0-9]{1,30}) ++([0-9]{1,30}) *+$", re.M | re.I)
_COMMENT = re.compile(r"^ *+[cC#%].*", re.M)
_EDGE = re.compile(r"^ *+[0-9]{1,18} ++[0-9]{1,18} *+$", re.M)
_NOT_EDGE = re.compile(r"^(?! *+(?:[0-9]{1,18} ++[0-9]{1,18} *+)?$).+", re.M)
_DATA = re.compile(r"^ *+(?:[pP] |[0-9]++ ++[0-9]++ *+$).*", re.M)


def as_graph(
    source: PathLike | Graph, warn: Callable[[str], None], ignore_loops: bool = True
) -> Graph:
    if isinstance(source, Graph):  # its constructor checks nothing, and the kernels trust it
        return Graph.from_edges(source.vertices, source.edges)
    return read_pace(source, warn, ignore_loops)


def read_pace(path: PathLike, warn: Callable[[str], None], ignore_loops: bool = False) -> Graph:
    text = _COMMENT.sub("", read_text(path).translate(_SEPARATORS))

    def bad_line(match: re.Match[str], expected: str) -> InputError:
        return line_error(path, text.count("\n", 0, match.start()) + 1, match[0], expected)

    def bad_edge(bad: ArrayLike, expected: str) -> InputError:
        lines = _EDGE.finditer(text, body)
        return bad_line(next(itertools.islice(lines, int(np.argmax(bad)), None)), expected)

    first = _DATA.search(text)  # anything above it is a title
    if not first:
        raise InputError(f"{path} has no line 'p td N M'. Give a graph in the PACE .gr format.")
    header = _HEADER.match(text, first.start())
    if not header:
        raise bad_line(first, "the header 'p td N M' of a PACE .gr file")
    vertices, promised, body = int(header[1]), int(header[2]), header.end()
    if vertices > MOST_VERTICES or promised > MOST_EDGES:
        raise bad_line(header, f"at most {MOST_VERTICES:,} vertices and {MOST_EDGES:,} edges")
    if stray := _NOT_EDGE.search(text, body):
        raise bad_line(stray, "an edge, as two vertex numbers")

    numbers = text[body:].strip()
    pairs = np.fromstring(numbers, np.int64, sep=" ").reshape(-1, 2) if numbers else _no_pairs()
    if len(pairs) < promised:
        raise InputError(
            f"{path} has {len(pairs):,} edges, but its header promises {promised:,}. "
            "It may be cut off: fetch it again, or correct the header."
        )
    if (outside := ((pairs < 1) | (pairs > vertices)).any(axis=1)).any():
        raise bad_edge(outside, f"vertex numbers from 1 to {vertices}")
    if (loops := pairs[:, 0] == pairs[:, 1]).any():
        if not ignore_loops:
            raise bad_edge(loops, "two different vertices (--ignore-loops drops loops)")
        warn(f"{path}: dropped {np.count_nonzero(loops):,} loops.")
    graph = Graph.from_edges(vertices, pairs[~loops] - 1)
    if repeats := np.count_nonzero(~loops) - len(graph.edges):
        warn(f"{path}: merged {repeats:,} repeated edges.")
    if len(pairs) > promised != len(graph.edges):
        warn(f"{path}: read all {len(pairs):,} edges, though the header promises {promised:,}.")
    return graph


def _no_pairs() -> NDArray[np.int64]:
    return np.empty((0, 2), np.int64)


def write_pace(graph: Graph, path: PathLike, comment: str) -> None:
    with replacing(path) as stream:
        header = f"p td {graph.vertices} {len(graph.edges)}"
        stream.write(f"c vcgpu schema {SCHEMA}: {comment}\n{header}\n".encode())
        _write_rows(stream, graph.edges + 1)


def write_cover(vertices: int, cover: NDArray[np.int64], path: PathLike, comment: str) -> None:
    """In the layout of a PACE solution: `s vc N size`, then a vertex on each line."""
    with replacing(path) as stream:
        stream.write(f"c vcgpu schema {SCHEMA}: {comment}\ns vc {vertices} {cover.size}\n".encode())
        _write_rows(stream, cover[:, None])


def _write_rows(stream: BinaryIO, rows: NDArray[np.integer]) -> None:
    line = b" ".join([b"%d"] * rows.shape[1]) + b"\n"
    for start in range(0, len(rows), 1 << 16):
        block = rows[start : start + (1 << 16)]
        stream.write(line * len(block) % tuple(block.ravel().tolist()))
