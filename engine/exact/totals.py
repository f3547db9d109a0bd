"""What is summed over the graphs of a batch. A campaign's chunks store these."""

import itertools
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.exact.moments import Moments, NodeCounts, approximate, in_units
from vcgpu.kernels.batches.backtracking import GroundStates
from vcgpu.kernels.batches.minimum_covers import Solved

SHARE_UNIT = 2**30
_UNCOUNTED = Moments(), Moments()


@dataclass(frozen=True)
class _Summable:
    """Adds field by field. A shorter tuple counts as padded with nothing."""

    def __add__(self, other: Self) -> Self:
        names = (f.name for f in fields(self))
        return type(self)(*(_add(getattr(self, name), getattr(other, name)) for name in names))


def _add(a: Any, b: Any) -> Any:
    if isinstance(a, tuple):
        return tuple(itertools.starmap(_add, itertools.zip_longest(a, b)))
    return a if b is None else b if a is None else a + b


@dataclass(frozen=True)
class StateTotals(_Summable):
    """Of the ground states of some graphs at one cover size."""

    uncovered_edges: Moments
    uncovered_share: Moments
    backbone: Moments
    log_count: Moments
    nodes: NodeCounts

    @classmethod
    def of(
        cls, states: GroundStates, column: int, chosen: NDArray[np.bool], counting: bool
    ) -> "StateTotals":
        uncovered, counted = states.optimum[chosen, column], _UNCOUNTED
        share = in_units(uncovered / np.maximum(states.edges[chosen], 1), SHARE_UNIT)
        if counting:
            cells = chosen, column
            counted = _counted(states.backbone_size[cells], states.count_limbs[cells])
        nodes = (
            NodeCounts() if states.nodes is None else NodeCounts.of(states.nodes[chosen, column])
        )
        return cls(Moments.of(uncovered), Moments.of(share), *counted, nodes)


def _counted(backbone: NDArray[np.uint32], limbs: NDArray[np.uint64]) -> tuple[Moments, Moments]:
    return Moments.of(backbone), Moments.of(in_units(np.log(approximate(limbs))))


@dataclass(frozen=True)
class SizeTotals(_Summable):
    coverable: StateTotals
    uncoverable: StateTotals


@dataclass(frozen=True)
class DegreeTotals(_Summable):
    """Of the vertices of one degree, summed in each graph that has any."""

    vertices: Moments
    never_covered: Moments
    always_covered: Moments
    free: Moments
    bare_share: Moments  # of the minimum covers that leave the vertex out
    bare_share_and_vertices: Moments  # the sum of the two, whose square gives their covariance


def _by_degree(solved: Solved) -> tuple[DegreeTotals, ...]:
    if solved.degree is None or solved.without_limbs is None:
        return ()
    never = (solved.without_limbs == solved.count_limbs[:, None]).all(axis=-1)
    always = ~solved.without_limbs.any(axis=-1)
    share = approximate(solved.without_limbs) / approximate(solved.count_limbs)[:, None]
    graphs, degrees = len(share), int(solved.degree.max()) + 1
    cells = (solved.degree.astype(np.intp) * graphs + np.arange(graphs)[:, None]).ravel()
    bare = in_units(share, SHARE_UNIT)
    weights = np.ones_like(bare), never, always, ~(never | always), bare, bare + 1
    sums = np.array([np.bincount(cells, w.ravel(), degrees * graphs) for w in weights], np.int64)
    return tuple(
        DegreeTotals(*map(Moments.of, rows[:, rows[0] > 0]))
        for rows in np.split(sums, degrees, axis=1)
    )


@dataclass(frozen=True)
class CoverSums(_Summable):
    """`cover_sizes[k]` graphs have a minimum cover of k vertices."""

    cover_sizes: tuple[int, ...] = ()
    backbone: Moments = field(default_factory=Moments)
    log_count: Moments = field(default_factory=Moments)
    nodes: NodeCounts = field(default_factory=NodeCounts)
    by_size: tuple[SizeTotals, ...] = ()
    by_degree: tuple[DegreeTotals, ...] = ()

    @classmethod
    def of_covers(cls, solved: Solved, vertices: int, counting: bool) -> "CoverSums":
        counted = _counted(solved.backbone_size, solved.count_limbs) if counting else _UNCOUNTED
        return cls(
            tuple(np.bincount(solved.cover_size, minlength=vertices + 1).tolist()),
            *counted,
            nodes=NodeCounts() if solved.nodes is None else NodeCounts.of(solved.nodes),
            by_degree=_by_degree(solved),
        )

    @classmethod
    def of_states(cls, states: GroundStates, counting: bool) -> "CoverSums":
        by_size = (
            SizeTotals(*(StateTotals.of(states, column, rows, counting) for rows in (cov, ~cov)))
            for column, cov in enumerate(states.optimum.T == 0)
        )
        return cls(by_size=tuple(by_size))

    @property
    def cover(self) -> Moments:
        powers = (sum(n * k**power for k, n in enumerate(self.cover_sizes)) for power in range(3))
        return Moments(*powers)
