"""Users' names, made safe for what we write without being lost."""

import re

# Controls, line separators, and what neither UTF-8 nor XML can hold.
_NOT_TEXT = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u2028\\u2029\\ud800-\\udfff\\ufffe\\uffff]")


def escaped(text: str, but: str = "") -> str:
    """With such characters written as in JSON, so that JSON within the text stays JSON."""
    if text.isprintable():
        return text
    return _NOT_TEXT.sub(lambda c: c[0] if c[0] in but else f"\\u{ord(c[0]):04x}", text)
