"""Which vertex each of some values belongs to: by its place in a list, or by a name beside it."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.kernels.errors import InputError


def labels_of(given: Labelled) -> list[Any]:
    return given.names(np.arange(given.vertices)).tolist()


def in_order(given: Labelled, values: Sequence[Any], listed: bool) -> Sequence[Any]:
    """`listed` if the source lists its vertices, as a list of edges does not."""
    n, order = given.vertices, _order(given, listed)
    if len(values) != n:
        counts = f"there are {len(values):,} weights for {n:,} vertices"
        if len(values) > n:
            raise InputError(f"{counts}. Give one for each, or give each with its vertex's name.")
        vertex = len(values) if order is None else order[len(values)]
        raise InputError(f"vertex {labels_of(given)[vertex]!r:.60} has no weight: {counts}.")
    return values if order is None else [values[rank] for rank in np.argsort(order).tolist()]


def _order(given: Labelled, listed: bool) -> list[int] | None:
    """The vertex that each place in a list stands for, unless that is the vertex of that place."""
    if isinstance(given.labels, int):
        return None
    labels = labels_of(given)
    numbered = all(isinstance(label, int | np.integer) for label in labels)
    keys = labels if numbered else [_naturally(str(label)) for label in labels]
    rising = sorted(range(len(labels)), key=keys.__getitem__)
    if rising == list(range(len(labels))):
        return None
    if numbered and not listed:
        return rising
    if listed and not (numbered and max(labels) - min(labels) + 1 == len(labels)):
        return None
    first = ", ".join(f"{label!r:.20}" for label in labels[:3])
    raise InputError(
        f"a list of weights could follow its vertices as they come ({first}, …) or sorted. Give "
        "each weight with its vertex's name: in two columns, or as a dictionary."
    )


def _naturally(name: str) -> list[Any]:
    """So that v2 comes before v10."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def as_text(label: object) -> str:
    """How a file would name it."""
    return unicodedata.normalize("NFC", str(label))


def by_name(pairs: Iterable[tuple[Hashable, Any]]) -> dict[Hashable, Any]:
    found: dict[Hashable, Any] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"vertex {name!r:.60} has more than one weight.")
        found[name] = value
    return found


def named(labels: Sequence[Any], values: Mapping[Hashable, Any]) -> tuple[list[Any], list[Any]]:
    """Each vertex's value or None, and the names that are no vertex's. A file's "7" is vertex 7."""
    if all(label in values for label in labels):
        known = set(labels)
        return [values[label] for label in labels], [name for name in values if name not in known]
    texts, wanted = by_name((as_text(k), k) for k in values), [*map(as_text, labels)]
    known = set(wanted)
    found = [values[texts[text]] if text in texts else None for text in wanted]
    return found, [name for text, name in texts.items() if text not in known]


def only_named(given: Labelled, pairs: Iterable[tuple[Hashable, Any]]) -> list[Any]:
    found, others = named(labels_of(given), by_name(pairs))
    refuse_others(others, found)
    return found


def refuse_others(others: Sequence[Any], found: Sequence[Any]) -> None:
    """A vertex that lacks a weight is the plainer fault, and is left to be reported."""
    if others and not any(value is None for value in found):
        raise InputError(f"there is a weight for {others[0]!r:.60}, which is no vertex.")
