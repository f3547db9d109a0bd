"""Belief propagation on one graph, in one bath after another."""

from collections.abc import Callable, Sequence
from typing import Self

from vcgpu.engine.cavity.graph.beliefs import BeliefPropagation, Bethe
from vcgpu.engine.cavity.records import Phase
from vcgpu.kernels.point import Point


class BathBeliefs:
    """The outcome is the same, however much of it was done ahead."""

    def __init__(self, propagation: BeliefPropagation, points: Sequence[Point]) -> None:
        self._propagation, self._points = propagation, points
        self._solved: list[Bethe | None] = []

    def until_failure(self) -> Self:
        """That much needs no knowledge of the phases."""
        while len(self._solved) < len(self._points) and not self._has_failed:
            self._solve_next()
        return self

    def finished(
        self, phases: Sequence[Phase | None], advance: Callable[[int], None]
    ) -> list[Bethe | None]:
        advance(len(self._solved))
        for phase in phases[len(self._solved) :]:
            if self._has_failed and phase == "unstable":  # it would only fail again, and slowly
                self._solved.append(None)
            else:
                self._solve_next()
            advance(1)
        return self._solved

    @property
    def _has_failed(self) -> bool:
        return bool(self._solved) and self._solved[-1] is None

    def _solve_next(self) -> None:
        self._solved.append(self._propagation.solve(self._points[len(self._solved)]).of_graph())
