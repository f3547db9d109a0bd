"""Text files as people save them: any common encoding, and any line ends."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Callable
from pathlib import Path

from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.kernels.errors import InputError

MOST_BYTES = 16 << 30
_WESTERN = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(0x80, 0xA0)}
_FOREIGN_LABEL = re.compile(r"^(?![#%]|c\s)[\0-\t\v-\x7f]*+[^\0-\x7f\xa0]", re.M)
_WIDE_DIGITS = [chr(0xFF10 + digit) for digit in range(10)]
_NUMBER = re.compile(r'(?<![^\s,;|"])[0-9.\uff10-\uff19\uff0e]++(?![^\s,;|"])')  # with wide digits
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, most_bytes: int = MOST_BYTES) -> bytes:
    try:
        status = Path(path).stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError(f"cannot read {path}: it is a device. Give a file.")
        if status.st_size > most_bytes:
            raise InputError(
                f"{path} is past the limit of {most_bytes >> 20:,} MiB for such a file."
            )
        checks.memory(10 * status.st_size, f"{path} is too large for this machine.")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error


def read_text(path: PathLike, most_bytes: int = MOST_BYTES) -> str:
    return decode(read_bytes(path, most_bytes), path, lambda note: None)


def decode(data: bytes, name: PathLike, warn: Callable[[str], object]) -> str:
    """The text, with plain spaces and with each line ended by a line feed."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors="strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:  # byte for byte, so that labels which differ stay different
        text = data.decode("latin-1").translate(_WESTERN).removeprefix("ï»¿")
        if _FOREIGN_LABEL.search(text):
            warn(f"{name} is not in UTF-8, and was read as Windows-1252. Check its labels.")
    if "\0" in text:
        raise InputError(f"{name} is neither text nor a binary format that vcgpu reads.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text[:4096]:  # pasted from a chat or a web page
        text = re.sub(r"^```\w*$", "", text, flags=re.M)
    if not text.isascii() and any(digit in text for digit in _WIDE_DIGITS):
        text = _NUMBER.sub(lambda number: unicodedata.normalize("NFKC", number[0]), text)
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
