"""Which two columns of a table hold the ends of its edges."""

import itertools
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from vcgpu.engine.formats.claims import Strength
from vcgpu.kernels.errors import InputError

Pair = tuple[int, int]  # counted from 0
Asked = tuple[str, ...]  # the two ends, and perhaps the graph: by name, or by number from 1
_SUFFIX = r"(?:[ _.]?(?:node|vertex))?(?:[ _.]?(?:id|name|label))?"
_TAIL = re.compile(rf":?(?:source|src|from|start|tail|head|origin|u|i|row){_SUFFIX}", re.I)
_HEAD = re.compile(
    rf":?(?:target|tgt|dst|dest|destination|to|end|head|tail|v|j|col){_SUFFIX}", re.I
)
_NUMBERED = re.compile(r"([^\W\d][\w ]{1,30}?|[VXvx])[ _.]?[1Aa]\n\1[ _.]?[2Bb]")
_GRAPHS = r"(?:graph|instance|molecule)(?:[ _.]?(?:id|idx|index|name|no|number))?|(?:g|mol)_?id"
_NO_END = re.compile(
    r"|unnamed: ?\d+|(?:edge[ _]?)?(?:id|index|idx|no|#|key|type|label)|time(?:stamp)?|t|date|year"
    r"|w|weight|value|score|cost|distance|length|count|relation(?:ship)?|interaction|predicate"
    rf"|{_GRAPHS}",
    re.I,
)
_TAG = re.compile(r"[eaE]|edge|arc|link|pp|pd|[-<>=]+")
_TIME = re.compile(
    r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]|[0-9]{1,2}([-/.])[0-9]{1,2}\1[0-9]{4}|[0-9]{1,2}:[0-9]{2}\b"
)
MISSING = "", "NA", "n/a", "N/A", "#N/A", "NaN", "nan", "None", "inf", "NULL", "null"
_MOST_COLUMNS = 8  # among which unnamed ends are sought


def asked_columns(given: object) -> Asked | None:
    if given is None:
        return None
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, Sequence) or not 2 <= len({*map(str, parts)}) == len(parts) <= 3:
        raise InputError(
            "columns needs two different columns: their names, or numbers from 1. A third may "
            "follow, which names each edge's graph."
        )
    return tuple(str(part).strip() for part in parts)


def by_number(asked: Asked) -> Pair | None:
    if all(re.fullmatch(r"[1-9][0-9]{0,5}", part) for part in asked):
        return int(asked[0]) - 1, int(asked[1]) - 1
    return None


def by_name(asked: Asked, names: Sequence[str]) -> Pair | None:
    for own, wanted in ((names, asked), ([n.lower() for n in names], [n.lower() for n in asked])):
        if all(name in own for name in wanted):
            return own.index(wanted[0]), own.index(wanted[1])
    return None


def graph_column(
    names: Sequence[str], width: int, ends: Sequence[int], asked: Asked | None
) -> int | None:
    """The one that names each edge's graph, if the table holds several."""
    if asked and len(asked) == 3:
        found = by_name(asked[1:], names) or by_number(asked[1:])
        if not found or found[1] >= width:
            raise InputError(f"it has no column {asked[2]}.")
        return found[1]
    named = [i for i, n in enumerate(names) if i not in ends and re.fullmatch(_GRAPHS, n, re.I)]
    if len(named) > 1:
        raise InputError(
            f"both {names[named[0]]} and {names[named[1]]} could name each edge's graph. Give "
            "--columns the two ends, and then the one that does."
        )
    return named[0] if named else None


def known_ends(names: Sequence[str], labels: set[str]) -> Pair | None:
    """By usual names. One that is among the `labels` below is a vertex."""
    pairs = [
        (i, j)
        for i, j in itertools.permutations(range(min(len(names), 20)), 2)
        if names[i] not in labels and names[j] not in labels
    ]
    for i, j in pairs:
        if _TAIL.fullmatch(names[i]) and _HEAD.fullmatch(names[j]):
            return i, j
    for i, j in pairs:
        stem = _NUMBERED.fullmatch(f"{names[i]}\n{names[j]}")
        like = stem and re.compile(re.escape(stem[1]) + "[0-9]" * (len(stem[1]) == 1))
        if like and (labels or len(names[i]) > 2) and not any(map(like.match, labels)):
            return i, j
    return None


def remaining_ends(names: Sequence[str]) -> Pair | None:
    """If all other columns are named as an index, a time, a weight or a relation."""
    left = [place for place, name in enumerate(names) if not _NO_END.fullmatch(name)]
    return (left[0], left[1]) if len(left) == 2 else None


@dataclass(frozen=True)
class Column:
    """A sample of one. Its values are floats where they are numbers."""

    values: Sequence[Hashable]

    @cached_property
    def distinct(self) -> set[Hashable]:
        return set(self.values)

    @cached_property
    def numeric(self) -> bool:
        """Nearly all of it."""
        words = sum(isinstance(value, str) and value not in MISSING for value in self.values)
        return 3 * words <= len(self.values) and (not words or len(self.values) > 2)

    @cached_property
    def measures(self) -> bool:
        """Fractions and dates are seldom labels."""
        fractions = any(isinstance(v, float) and not v.is_integer() for v in self.distinct)
        return fractions or all(isinstance(v, str) and _TIME.match(v) for v in self.distinct)

    @property
    def counts_rows(self) -> bool:
        return list(self.values) in ([*range(n, n + len(self.values))] for n in (0, 1))

    @property
    def is_tag(self) -> bool:
        return all(isinstance(value, str) and _TAG.fullmatch(value) for value in self.distinct)

    def meets(self, other: "Column") -> bool:
        """The two ends of edges share labels, unless the graph is bipartite by column."""
        return not self.distinct.isdisjoint(other.distinct)


def likely_ends(columns: Sequence[Column], spaced: bool) -> dict[Pair, Strength]:
    """For columns without names. In a `spaced` table, a label with a space would look like two."""
    first, second, *rest = columns = columns[:_MOST_COLUMNS]
    fit = [i for i, column in enumerate(columns) if not column.measures]
    plain = fit[:2] == [0, 1]
    if not rest:
        return {(0, 1): Strength.USUAL} if plain or first.meets(second) else {}
    if first.meets(second) and not first.counts_rows and (not spaced or rest[0].numeric):
        return {(0, 1): Strength.USUAL}
    linked = [(i, j) for i, j in itertools.combinations(fit, 2) if columns[i].meets(columns[j])]
    one_relation = len(second.distinct) == 1 and not second.numeric and (0, 2) in linked
    if (first.is_tag or second.is_tag or one_relation) and 2 in fit:
        tail = int(first.is_tag)
        if tail in fit and columns[tail].numeric == rest[0].numeric:
            return {(tail, 2): Strength.USUAL}
    if plain and all(column.numeric for column in rest):
        return _beside_weights(columns, linked)
    if first.counts_rows:  # it meets the labels by chance
        linked = [pair for pair in linked if pair[0] > 0 or pair == (0, 1)]
    whole_labels = len(rest) == 1 or not spaced or first.numeric or first.measures
    return dict.fromkeys(linked if whole_labels else [], Strength.POSSIBLE)


def _beside_weights(columns: Sequence[Column], linked: list[Pair]) -> dict[Pair, Strength]:
    """The first two are the ends by convention, unless the evidence against them is strong."""
    first, _, third, *more = columns
    others = [] if (0, 1) in linked else linked
    if first.counts_rows and not third.measures and len(first.values) > 1:
        others = [(1, 2)]

    def loops(pair: Pair) -> bool:
        return any(a == b for a, b in zip(*(columns[end].values for end in pair), strict=True))

    doubtful = loops((0, 1)) and not all(map(loops, others))
    doubtful |= bool(more) and (1, 2) in others and (0, 1) not in linked
    for place, pair in ((0, (1, 2)), (1, (0, 2))):  # a few words, between numbers or before them
        own = columns[place]
        few = not own.numeric and 2 * len(own.distinct) <= min(8, len(own.values))
        doubtful |= few and pair in others
    usual = {(0, 1): Strength.POSSIBLE if doubtful else Strength.USUAL}
    return usual | dict.fromkeys(others, Strength.POSSIBLE)
