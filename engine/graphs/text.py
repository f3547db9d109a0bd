"""Text files as people save them: any common encoding, and any line ends."""

import codecs
import stat
from pathlib import Path

from vcgpu.engine import checks
from vcgpu.engine.result import PathLike
from vcgpu.kernels.errors import InputError

MOST_BYTES = 16 << 30
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, most_bytes: int = MOST_BYTES) -> str:
    """The file's text, with plain spaces and with each line ended by a line feed."""
    try:
        status = Path(path).stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError(f"cannot read {path}: it is a device. Give a file.")
        if status.st_size > most_bytes:
            raise InputError(
                f"{path} is past the limit of {most_bytes >> 20:,} MiB for such a file."
            )
        checks.memory(10 * status.st_size, f"{path} is too large for this machine.")
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    # Our formats keep their data in ASCII, so a wrong guess of code page can only garble a comment.
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Unpack it, or save it as plain text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\u00a0", " ").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:256]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > 0.75 * len(zeros):
            return encoding
    return "utf-8"


def line_error(path: PathLike, number: int, line: str, expected: str) -> InputError:
    shown = line.strip()
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    return InputError(f"{path}, line {number}: expected {expected}, but found {shown!r}.")
