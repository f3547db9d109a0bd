"""Writing by rename, so that a failure never leaves half a file in place of a whole one."""

import contextlib
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from vcgpu.kernels.errors import InputError

PathLike = str | os.PathLike[str]
STANDARD_OUTPUT = "-"  # as the name of a file
RESULT_SUFFIXES = (".json", ".csv", ".npz")
PLOT_SUFFIXES = (".png", ".pdf", ".svg")
PARTIAL = ".partial"


def check_target(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """Call before long work, so that a mistyped path does not cost the result."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {target}: the name must end in {' or '.join(suffixes)}.")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {target}: it is not a regular file. Give a file name.")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {target}: there is no folder {target.parent}.")
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}.") from error
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: its folder is read-only. Choose another.")
    return target


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    target = check_target(path).resolve()  # write through a link, not over it
    partial = target.with_name(f".{os.urandom(6).hex()}{PARTIAL}")
    try:
        with partial.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)


def read_arrays(path: Path) -> dict[str, Any] | None:
    """The arrays of a .npz file, or None if it is damaged: a zip file carries checksums."""
    import numpy as np

    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    try:
        with stream, np.load(stream) as stored:
            return dict(stored) if stored.zip.testzip() is None else None
    except MemoryError:
        raise
    except Exception:  # damage surfaces as any of a dozen errors, from zipfile, zlib and NumPy
        return None
