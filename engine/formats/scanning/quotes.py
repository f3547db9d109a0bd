"""Quoted cells that hold a line break, as a spreadsheet writes them."""

import re

import numpy as np

BREAK = "\0"  # stands for one within a cell. No text has it
_MOST_LINES = 100  # of a row
_ROW = re.compile(r'(?:(?:"(?:[^"]|"")*+"|[^"\n,;\t| ]*+)(?:[,;\t| ]|\Z))*+')


def with_cells_on_one_line(text: str) -> str:
    """Blank lines follow a row that was joined, so that the others keep their numbers."""
    if '"' not in text:
        return text
    octets = np.frombuffer(text.encode(), np.uint8)
    line_of_quote = np.searchsorted(np.flatnonzero(octets == 10), np.flatnonzero(octets == 34))
    odd = np.flatnonzero(np.bincount(line_of_quote) % 2).tolist()
    if len(odd) < 2:
        return text
    lines, place = text.split("\n"), 0
    while place + 1 < len(odd):
        first, last = odd[place : place + 2]
        own = lines[first : min(last + 1, first + _MOST_LINES)]
        comment = own[0].lstrip(' \t"').startswith(("#", "%"))
        if last - first < _MOST_LINES and not comment and _ROW.fullmatch("\n".join(own)):
            lines[first : last + 1] = [BREAK.join(own), *[""] * (last - first)]
            place += 1
        place += 1
    return "\n".join(lines)
