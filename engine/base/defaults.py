"""Defaults that can be told from the same number given on purpose.

A released default may never change, but `samples=10_000` has no meaning beside a set of graphs.
"""


class DefaultInt(int):
    pass


class DefaultFloat(float):
    pass


def given(value: object) -> bool:
    return value is not None and not isinstance(value, DefaultInt | DefaultFloat)
