"""Cuts a file or a folder of solutions into one list for each graph."""

import ast
import contextlib
import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from vcgpu.engine.base import codec
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.formats.in_memory import numpy_files
from vcgpu.engine.formats.scanning.lines import GAP
from vcgpu.engine.formats.scanning.text import decode
from vcgpu.engine.formats.source import File, Folder, read_source
from vcgpu.engine.formats.writing import solution_names
from vcgpu.kernels.errors import InputError

_PACE = re.compile(
    rf"^{GAP}*+s{GAP}++vc{GAP}++(\d{{1,18}}){GAP}++(\d{{1,18}}){GAP}*+$", re.M | re.I
)
_CELL = re.compile(r'"((?:[^"]|"")*+)"|((?:\([^()]*+\)|[^,;|\t"])++)')
_WORD = re.compile(r"(?:\([^()]*+\)|\S)++")
_OWN_CSV = re.compile(r"[^\n]*+(?<=,schema)\n")


@dataclass(frozen=True)
class Listed:
    items: Any  # labels, or a 0 or 1 for each vertex; or the lines of a text that holds those
    is_text: bool = False
    is_cover: bool = False  # if its source says so
    promised: tuple[int, int] | None = None  # the vertices of the graph, and of the cover


def cells_of(line: str, spaces: bool) -> list[str]:
    if spaces:
        return _WORD.findall(line)
    cells = (quoted.replace('""', '"') or plain for quoted, plain in _CELL.findall(line))
    return [cell.strip() for cell in cells if cell.strip()]


def read_solutions(path: PathLike, names: Sequence[str]) -> Listed | list[Listed]:
    """A single one may still hold a line, or an entry, for each graph."""
    if isinstance(source := read_source(path), File):
        return _of_file(source.data)
    if "json.npy" in source.files:  # a result
        return _of_file(numpy_files.load_array(source.files["json.npy"]()).tobytes())
    return _of_folder(source, names)


def _of_folder(folder: Folder, names: Sequence[str]) -> list[Listed]:
    """A graph's file is the one that `--solution` would write, or else the one of its stem."""
    stems: dict[str, list[str]] = {}
    for file in folder.files:
        stems.setdefault(_stem(file), []).append(file)
    found = []
    for name, own in zip(names, solution_names(names), strict=True):
        files = [own] if own in folder.files else stems.get(_stem(name), [])
        files = [file for file in files if file != name]
        if len(files) != 1:
            raise InputError(f"it has {len(files)} files for the graph {name}. Name one {own}.")
        listed = _of_file(folder.files[files[0]]())
        found += listed if isinstance(listed, list) else [listed]
    return found


def _stem(name: str) -> str:
    return PurePosixPath(name).name.partition(".")[0]


@codec.long_integers()
def _of_file(data: bytes) -> Listed | list[Listed]:
    if data.startswith(numpy_files.MAGIC):
        return Listed(numpy_files.load_array(data))
    text = decode(data, "it", lambda note: None)
    if len(parts := _PACE.split(text)) > 1:
        blocks = zip(parts[1::3], parts[2::3], parts[3::3], strict=True)
        return [Listed(_lines(body), True, True, (int(n), int(size))) for n, size, body in blocks]
    if _OWN_CSV.match(text):
        return _of_own_table(text)
    if not text.lstrip().startswith(("[", "{")):
        return Listed(_lines(text), is_text=True)
    if (value := _literal(text)) is None:  # as NumPy prints an array
        return Listed(_lines(text.strip().removeprefix("[").removesuffix("]")), is_text=True)
    if not (isinstance(value, dict) and "schema" in value):
        return Listed(value)
    try:
        return [Listed(row["cover"], is_cover=True) for row in value["results"]["graphs"]]
    except (KeyError, TypeError):
        raise InputError("it is a result that holds no covers.") from None


def _literal(text: str) -> Any:
    for parse in (json.loads, ast.literal_eval):
        with contextlib.suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            return parse(text.strip())
    return None


def _of_own_table(text: str) -> list[Listed]:
    try:
        rows = csv.DictReader(io.StringIO(text))
        return [Listed(json.loads(row["cover"]), is_cover=True) for row in rows if row["cover"]]
    except (KeyError, ValueError, csv.Error):
        raise InputError("its covers cannot be read. Save the result as .json.") from None


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip(" \t,;|")]
