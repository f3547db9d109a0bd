"""The datasets of graph learning that are spread over several files: TU's and OGB's."""

import posixpath
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.formats import grouping
from vcgpu.engine.formats.claims import Claim
from vcgpu.engine.formats.scanning.lines import Lines
from vcgpu.kernels.errors import InputError

_TU = re.compile(r"(.*)_graph_indicator\.txt(?:\.gz)?")
_OGB = re.compile(r"(.*)num-node-list\.csv(?:\.gz)?")


@dataclass(frozen=True)
class Dataset:
    """`parts` are the files that hold its graphs. Others with its `prefix` hold its features."""

    format: str
    name: str
    parts: tuple[str, ...]
    prefix: str

    def read(self, text_of: Callable[[str], str]) -> Claim:
        notes, widths = list[str](), (2, 1, 1)
        pairs, *rest = map(_numbers, self.parts, map(text_of, self.parts), widths)
        if self.format == "tu" and not pairs.size:  # nothing else says how many there should be
            raise InputError(f"{self.parts[0]} is empty, so the edges are lost. Fetch it again.")
        if self.format == "tu":
            graphs = grouping.by_vertex(rest[0][:, 0], pairs, 1, notes.append)
        else:
            graphs = grouping.by_counts(rest[0][:, 0], rest[1][:, 0], pairs, notes.append)
        return Claim(self.format, graphs, notes=notes, is_set=True)


def datasets_in(files: Collection[str]) -> Iterator[Dataset]:
    def part(name: str) -> str:
        if not (found := [own for own in (name, f"{name}.gz") if own in files]):
            raise InputError(f"it holds {file}, but {name} is missing beside it.")
        return found[0]

    for file in files:
        folder = posixpath.dirname(file)
        # The libraries keep the files in raw/, beside processed/ and split/.
        home = posixpath.dirname(folder) if posixpath.basename(folder).startswith("raw") else None
        whole = None if home is None else posixpath.join(home, "")
        if found := _TU.fullmatch(file):
            parts = part(f"{found[1]}_A.txt"), file
            yield Dataset("tu", found[1], parts, f"{found[1]}_" if whole is None else whole)
        elif found := _OGB.fullmatch(file):
            own = part(f"{found[1]}edge.csv"), file, part(f"{found[1]}num-edge-list.csv")
            yield Dataset("ogb", home or folder, own, found[1] if whole is None else whole)


def _numbers(name: str, text: str, width: int) -> NDArray[np.int64]:
    lines = Lines(text)
    rows, expected = lines.filled, "one whole number" if width == 1 else "two vertex numbers"
    try:
        lines.require(lines.count[rows] == width, rows, expected)
        numbers = lines.values.reshape(-1, width)
        lines.require((numbers >= 0).all(axis=1), rows, expected)
    except InputError as error:
        raise InputError(f"in {name}, {error}") from None
    return numbers
