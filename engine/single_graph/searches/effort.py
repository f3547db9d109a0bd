"""How one graph is to be searched, and who hears how that goes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vcgpu.engine.single_graph.searches.gpus import Gpus
from vcgpu.engine.single_graph.searches.protocol import Marks


@dataclass(frozen=True)
class SearchWork:
    """What one kind of search did. Its seconds are summed over the threads."""

    search: str
    seconds: float
    turns: int
    improvements: int  # of the cover or of the bound
    most_threads: int  # at once
    splits: int  # of its tree
    idle_seconds: float  # that its threads waited for a branch


def summed(parts: Iterable[SearchWork]) -> tuple[SearchWork, ...]:
    """By kind, the busiest first. Those that never had a turn are left out."""
    totals: dict[str, SearchWork] = {}
    for part in (part for part in parts if part.turns):
        known = totals.get(part.search)
        totals[part.search] = (
            part
            if known is None
            else SearchWork(
                part.search,
                known.seconds + part.seconds,
                known.turns + part.turns,
                known.improvements + part.improvements,
                max(known.most_threads, part.most_threads),
                known.splits + part.splits,
                known.idle_seconds + part.idle_seconds,
            )
        )
    return tuple(sorted(totals.values(), key=lambda own: -own.seconds))


class Watch(NamedTuple):
    """`tell` gets the worth of some set and a bound, which need not be the best so far."""

    tell: Callable[[int, int], None] = lambda size, bound: None
    add_work: Callable[[Iterable[SearchWork]], None] = lambda work: None


@dataclass(frozen=True, eq=False)
class Effort:
    seed: int
    threads: int
    proofs: bool = True
    enough: int | None = None  # the worth at which to stop
    start: Marks | None = None
    watch: Watch = field(default_factory=Watch)
    gpus: Gpus | None = None

    def is_enough(self, size: int) -> bool:
        return self.enough is not None and size >= self.enough

    def rescaled(self, offset: int, factor: int = 1) -> "Effort":
        """For a graph whose set of worth w stands for one of `offset + factor * w`."""
        tell = self.watch.tell
        watch = self.watch._replace(
            tell=lambda size, bound: tell(offset + factor * size, offset + factor * bound),
        )
        enough = None if self.enough is None else -((offset - self.enough) // factor)
        return replace(self, enough=enough, watch=watch)
