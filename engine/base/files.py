"""Writing by rename, so that a failure never leaves half a file in place of a whole one."""

import contextlib
import errno
import functools
import itertools
import logging
import os
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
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
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {target}: it is read-only. Choose another name.")
    return target


@contextlib.contextmanager
def replacing(path: PathLike, partial_result: bool = False) -> Iterator[BinaryIO]:
    """A file keeps its permissions. A partial result replaces none, and goes beside it instead."""
    named = target = check_target(path).resolve()  # write through a link, not over it
    if partial_result and named.exists():
        target = _free_name_beside(Path(path))
    unfinished = target.with_name(f".{os.urandom(6).hex()}{PARTIAL}")
    try:
        before = named.stat() if named.exists() else None
        private = functools.partial(os.open, mode=0o600) if before else None
        with open(unfinished, "xb", opener=private) as stream:
            if before:
                _inherit(stream.fileno(), before)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        unfinished.unlink(missing_ok=True)
    if target != named:
        logging.getLogger("vcgpu").warning(f"{path} is kept. The partial result is in {target}.")


def _free_name_beside(path: Path) -> Path:
    marks = (f"{PARTIAL}-{number}" if number > 1 else PARTIAL for number in itertools.count(1))
    names = (path.with_name(f"{path.stem}{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _inherit(descriptor: int, before: os.stat_result) -> None:
    mode = stat.S_IMODE(before.st_mode)
    try:
        os.fchown(descriptor, before.st_uid if os.geteuid() == 0 else -1, before.st_gid)
    except OSError:  # it has another group now, which gets no more than everybody
        mode &= ~0o070 | (mode & 0o007) << 3
    with contextlib.suppress(OSError):  # some file systems have no permissions
        os.fchmod(descriptor, mode)


def print_out(pieces: Iterable[str]) -> None:
    """Standard output can fail as a file can. If nobody reads it any more, that is no failure."""
    try:
        for piece in pieces:
            print(piece, end="")
        print(end="", flush=True)
    except OSError as error:
        with contextlib.suppress(OSError):  # or Python would try again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno not in (errno.EIO, errno.EPIPE):  # a closed terminal, and a closed pipe
            raise InputError(f"cannot write to standard output: {error.strerror}.") from error


def read_arrays(path: Path, only: Collection[str] = ()) -> dict[str, Any] | None:
    """The arrays of a .npz file, or None if it is damaged: a zip file carries checksums."""
    import numpy as np

    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    try:
        with stream, np.load(stream) as stored:
            if only:
                return {name: stored[name] for name in only}
            return dict(stored) if stored.zip.testzip() is None else None
    except MemoryError:
        raise
    except Exception:  # damage surfaces as any of a dozen errors, from zipfile, zlib and NumPy
        return None
