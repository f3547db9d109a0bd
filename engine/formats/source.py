"""The bytes of a graph file or of standard input, unpacked."""

import bz2
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable
from typing import Any

from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.formats.text import MOST_BYTES, read_bytes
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


def read_source(path: PathLike) -> bytes:
    data = _standard_input() if path == STDIN else read_bytes(path)
    for _ in range(2):  # a download is sometimes packed twice
        if opener := next((o for mark, o in _PACKED.items() if data.startswith(mark)), None):
            data = _unpacked(data, opener, path)
    if data.startswith((b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")) or data[257:263] in (
        b"ustar\x00",
        b"ustar ",
    ):
        raise InputError(
            f"{name_of(path)} is an archive or a spreadsheet. Take the graph out of it, as text. "
            "Only gzip, bzip2 and xz are unpacked."
        )
    checks.memory(10 * len(data), f"{name_of(path)} is too large for this machine.")
    return data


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


def _unpacked(data: bytes, opener: Callable[[Any], Any], path: PathLike) -> bytes:
    most, out = min(MOST_UNPACKED, max(_RATIO_FROM, MOST_RATIO * len(data))), io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:
            while out.write(stream.read(_STEP)):
                if out.tell() > most:
                    raise InputError(
                        f"{name_of(path)} unpacks past the limit of {MOST_UNPACKED >> 30} GiB, or "
                        f"of {MOST_RATIO} times its size. If it is sound, unpack it first."
                    )
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"{name_of(path)} is damaged or cut off ({error}). Fetch it again."
        ) from None
    return out.getvalue()
