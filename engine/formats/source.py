"""The bytes of a graph file or of standard input, unpacked."""

import bz2
import gzip
import io
import lzma
import re
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.formats.in_memory.numpy_files import SPARSE_PARTS
from vcgpu.engine.formats.scanning.text import MOST_BYTES, read_bytes
from vcgpu.kernels.errors import InputError

STDIN = "-"
MOST_UNPACKED = 2 << 30
MOST_RATIO = 250  # real graphs shrink to a fiftieth at best, so this tells a bomb early
_RATIO_FROM = 64 << 20
_STEP = 8 << 20
_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{
        b"BZh%d%s" % (size, mark): bz2.open for size in range(1, 10) for mark in (b"1AY", b"\x17rE")
    },
    b"\xfd7zXZ\x00": lzma.open,
}
_SPREADSHEET = "a spreadsheet or a document. Save its sheet as CSV."
_UNREAD = {
    **dict.fromkeys(
        (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"),
        "packed with zstd, 7z or rar. Unpack it first.",
    ),
    b"\xd0\xcf\x11\xe0": _SPREADSHEET,
    **dict.fromkeys(
        (b"MATLAB 5", b"MATLAB 7"), "a MATLAB file. Load its matrix in Python, and pass that."
    ),
    **dict.fromkeys(
        (b"\x89HDF", b"PAR1\x15"), "HDF5 or Parquet. Load it in Python, and pass that."
    ),
    **dict.fromkeys(
        (b"\x80\x04\x95", b"\x80\x05\x95"), "a pickle. Load it in Python, and pass that."
    ),
}
_NO_GRAPH = re.compile(
    r"(?:^|/)(?:__MACOSX/|\.[^./]|readme|licen[cs]e|citation|(?:meta|ent|rel)\.)", re.I
)


def read_source(path: PathLike) -> dict[str, bytes]:
    """By name: one file, or the arrays of a sparse matrix."""
    name, data = str(path), _standard_input() if path == STDIN else read_bytes(path)
    most = min(MOST_UNPACKED, max(_RATIO_FROM, MOST_RATIO * len(data)))
    for _ in range(3):  # a download is sometimes packed twice, and an archive once more
        try:
            if opener := next((o for mark, o in _PACKED.items() if data.startswith(mark)), None):
                data = _unpacked(opener(io.BytesIO(data)), most, path)
            elif data.startswith(b"PK\x03\x04") or data[257:262] == b"ustar":
                if len(members := _members(data, most, path)) > 1:
                    return members
                ((name, data),) = members.items()
        except (InputError, MemoryError):
            raise
        except Exception as error:  # five libraries, each with errors of its own
            raise InputError(
                f"{name_of(path)} is damaged or cut off ({error}). Fetch it again."
            ) from None
    for mark, kind in _UNREAD.items():
        if data.startswith(mark):
            raise InputError(f"{name_of(path)} is {kind}")
    checks.memory(10 * len(data), f"{name_of(path)} is too large for this machine.")
    return {name: data}


def _members(data: bytes, most: int, path: PathLike) -> dict[str, bytes]:
    import tarfile
    import zipfile

    openers: dict[str, Callable[[], Any]]
    if data.startswith(b"PK"):
        zipped = zipfile.ZipFile(io.BytesIO(data))
        openers = {i.filename: partial(zipped.open, i) for i in zipped.infolist() if not i.is_dir()}
    else:
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        openers = {i.name: partial(tar.extractfile, i) for i in tar if i.isfile()}
    if "[Content_Types].xml" in openers or "mimetype" in openers:
        raise InputError(f"{name_of(path)} is {_SPREADSHEET}")
    names = [name for name in openers if not _NO_GRAPH.search(name)]
    if len(names) != 1 and not ({*names} >= SPARSE_PARTS and len(names) < 9):
        raise InputError(
            f"{name_of(path)} holds {len(names):,} files that could be a graph"
            f"{': ' * bool(names)}{', '.join(names[:5])}. Unpack it, and give one."
        )
    members: dict[str, bytes] = {}
    for name in names:
        members[name] = _unpacked(openers[name](), most - sum(map(len, members.values())), path)
    return members


def name_of(path: PathLike) -> str:
    return "standard input" if path == STDIN else str(path)


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(
            "standard input is not a pipe or a file. Give a file name, or pipe one in."
        )
    pieces = []
    while piece := sys.stdin.buffer.read(_STEP):
        pieces.append(piece)
        checks.memory(10 * _STEP * len(pieces), "Standard input is too large for this machine.")
        if _STEP * len(pieces) > MOST_BYTES:
            raise InputError(f"standard input is past the limit of {MOST_BYTES >> 30} GiB.")
    return b"".join(pieces)


def _unpacked(stream: Any, most: int, path: PathLike) -> bytes:
    out = io.BytesIO()
    with stream:
        while out.write(stream.read(_STEP)):
            if out.tell() > most:
                raise InputError(
                    f"{name_of(path)} unpacks past the limit of {MOST_UNPACKED >> 30} GiB, or "
                    f"of {MOST_RATIO} times its size. If it is sound, unpack it first."
                )
    return out.getvalue()
