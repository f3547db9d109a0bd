"""Every tree up to a size, with its minimum covers and its symmetries.

A tree is a centroid with rooted branches of under half its size, or two rooted halves joined by
an edge. So each is made exactly once, from the rooted trees of half the size.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple


class Covers(NamedTuple):
    """Some covers of one size. The masks have the vertices that any covers, and leaves bare."""

    size: int
    number: int
    ever_covered: int
    ever_bare: int


class Rooted(NamedTuple):
    vertices: int
    symmetries: int
    root_covered: Covers  # the smallest such covers
    root_bare: Covers
    minimum: Covers


def _either(a: Covers, b: Covers) -> Covers:
    if a.size != b.size:
        return a if a.size < b.size else b
    return Covers(a.size, a.number + b.number, a[2] | b[2], a[3] | b[3])


def _both(a: Covers, b: Covers, shift: int) -> Covers:
    return Covers(a.size + b.size, a.number * b.number, a[2] | b[2] << shift, a[3] | b[3] << shift)


_VERTEX = Rooted(1, 1, Covers(1, 1, 1, 0), Covers(0, 1, 0, 1), Covers(0, 1, 0, 1))


def _attach(tree: Rooted, branch: Rooted, copy: int) -> Rooted:
    """The branch is the root's `copy`-th of its kind, and can trade places with the others."""
    covered = _both(tree.root_covered, branch.minimum, tree.vertices)
    bare = _both(tree.root_bare, branch.root_covered, tree.vertices)
    symmetries = tree.symmetries * branch.symmetries * copy
    return Rooted(
        tree.vertices + branch.vertices, symmetries, covered, bare, _either(covered, bare)
    )


def _grown(
    tree: Rooted, vertices: int, branches: list[Rooted], last: int, copies: int = 0
) -> Iterator[Rooted]:
    """Adds each multiset of branches[: last + 1], which ascend in size, that gives `vertices`."""
    if tree.vertices == vertices:
        yield tree
        return
    for kind, branch in enumerate(branches[: last + 1]):
        if tree.vertices + branch.vertices > vertices:
            return
        copy = copies + 1 if kind == last else 1
        yield from _grown(_attach(tree, branch, copy), vertices, branches, kind, copy)


def trees(vertices: int) -> Iterator[tuple[Covers, int]]:
    """For each tree of that many vertices: its minimum covers, and its number of labellings."""
    rooted: list[Rooted] = []
    for size in range(1, vertices // 2 + 1):
        rooted += list(_grown(_VERTEX, size, rooted, len(rooted) - 1))
    labellings = math.factorial(vertices)
    small = [branch for branch in rooted if 2 * branch.vertices < vertices]
    for tree in _grown(_VERTEX, vertices, small, len(small) - 1):
        yield tree.minimum, labellings // tree.symmetries
    halves = rooted[len(small) :]
    for i, first in enumerate(halves):
        for j, second in enumerate(halves[: i + 1]):
            tree = _attach(first, second, 2 if i == j else 1)
            yield tree.minimum, labellings // tree.symmetries
