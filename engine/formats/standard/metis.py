"""METIS: a line `N M [FMT [NCON]]`, then on line v the neighbours of vertex v, counted from 1."""

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.labelled import WEIGHTS, check_size, from_pairs
from vcgpu.engine.formats.offers import offering
from vcgpu.engine.formats.scanning.lines import WORD, LineNumbers, Lines, cut_off
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.errors import InputError

_FORMATS = (0, 1, 10, 11, 100, 101, 110, 111)  # digits: vertex sizes, vertex weights, edge weights


class Metis:
    """The file's layout, before anything but its header is checked."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.notes = lines, list[str]()
        numeric = lines.filled[lines.field(lines.filled, 0) != WORD]
        if not numeric.size:
            raise InputError("it has no line 'N M', with which a METIS file starts.")
        header = lines.row(first := int(numeric[0]))
        if not 2 <= len(header) <= 4 or min(header) < 0 or [*header, 0][2] not in _FORMATS:
            raise lines.error(first, "the METIS header 'N M' or 'N M FMT'")
        self.vertices, self.promised, form = [*header, 0][:3]
        self.skipped = form // 100 + form // 10 % 10 * max([*header, 1, 1][3], 1)
        self.stride, self.first_weight = 1 + form % 10, form // 100
        self.rows = self._vertex_rows(first, int(numeric[-1]))
        count = lines.count[self.rows]
        self.degrees = np.maximum(count - self.skipped + self.stride - 1, 0) // self.stride
        self.tails = np.repeat(np.arange(len(self.rows)), self.degrees)
        rank = np.arange(self.tails.size) - (np.cumsum(self.degrees) - self.degrees)[self.tails]
        self.heads = lines.field(self.rows[self.tails], self.skipped + self.stride * rank)

    def _vertex_rows(self, header: int, last_numeric: int) -> LineNumbers:
        """A blank line is a vertex without edges, unless there are too many for that."""
        lines = self.lines
        rows = np.arange(header + 1, len(lines.count))
        rows = rows[(lines.count[rows] > 0) | (lines.initial[rows] == 0)]
        if (text := rows[(rows > last_numeric) & (lines.count[rows] > 0)]).size:
            self.notes.append(f"ignored the text from line {text[0] + 1} on.")
            rows = rows[rows < text[0]]
        filled = lines.count[rows] > 0
        if not filled[self.vertices :].any():
            return rows[: self.vertices]
        if filled.sum() == self.vertices:
            return rows[filled]
        return rows[1::2] if not filled[::2].any() else rows[rows <= last_numeric]

    def reciprocated(self) -> NDArray[np.bool]:
        """For each entry whose vertex has a line too, whether that line names it back."""
        heads = self.heads - int(not (self.heads == 0).any())
        known = (heads >= 0) & (heads < len(self.rows))
        tails, heads = self.tails[known], heads[known]
        return np.isin(tails << 32 | heads, heads << 32 | tails) & (tails != heads)

    def is_likely(self, named_so: bool) -> bool:
        """Rather than a list of edges, which is also a table of numbers."""
        if len(self.rows) > 1.1 * self.vertices + 2 * named_so:
            return False
        back, counts = self.reciprocated(), self.lines.count[self.rows]
        whole = self.tails.size == 2 * self.promised == back.sum()
        if whole and (self.promised or len(self.rows) == self.vertices or not self.vertices):
            return True
        ragged = counts.size > 0 and np.bincount(counts).max() < 0.9 * counts.size
        if back.size and back.mean() > 0.8 and back.size >= (2 if ragged or named_so else 8):
            return True
        return named_so and (ragged or len(self.rows) in (0, self.vertices))

    def read(self, warn: Warn) -> Labelled:
        lines, rows, arcs = self.lines, self.rows, self.tails.size
        check_size(self.vertices, self.promised)
        if len(rows) > self.vertices:
            raise lines.error(int(rows[self.vertices]), f"the end, after {self.vertices} vertices")
        entries = rows[self.tails]
        lines.require(self.heads >= 0, entries, "the numbers of a vertex's neighbours")
        if len(rows) < self.vertices and arcs < 2 * self.promised:
            raise cut_off(len(rows), self.vertices, "lines of vertices")
        fitting = lines.count[rows] == self.skipped + self.stride * self.degrees
        lines.require(fitting | (lines.count[rows] == 0), rows, "the weights that the header names")
        first = lines.first_vertex(self.heads[:, None], entries, self.vertices, warn)
        pairs = np.column_stack([self.tails, self.heads - first])
        labelled = from_pairs(self.vertices, pairs, first, warn, mirrored=True)
        found, loops = len(labelled.graph.edges), labelled.loops.size
        if arcs + loops < 2 * self.promised and self.promised not in (arcs, found + loops):
            raise cut_off((arcs + loops) // 2, self.promised)
        if arcs - loops < 2 * found and self.promised != arcs:
            back = np.isin(pairs[:, 0] << 32 | pairs[:, 1], pairs[:, 1] << 32 | pairs[:, 0])
            lines.require(back, entries, "only neighbours whose own lines name this vertex")
        if self.promised not in (found, found + loops, arcs // 2):
            warn(f"it has {found:,} edges, where its header counts {self.promised:,}.")
        for note in self.notes + [WEIGHTS] * (self.stride > 1):
            warn(note)
        weighted = self.skipped > self.first_weight
        return offering(labelled, {"weight": self._weights}) if weighted else labelled

    def _weights(self) -> list[object]:
        if (each := self.skipped - self.first_weight) > 1:
            raise InputError(f"it has {each} weights per vertex. Give one with --weights FILE.")
        texts = self.lines.texts(self.rows, self.first_weight)
        return [*texts, *[None] * (self.vertices - len(texts))]


def recognise(lines: Lines, named_so: bool) -> Metis | None:
    try:
        layout = Metis(lines)
    except InputError:
        return None
    return layout if layout.is_likely(named_so) else None


def read_metis(text: str, warn: Warn) -> list[Labelled]:
    return [Metis(Lines(text)).read(warn)]
