"""Gives each graph to the engine that is quicker for it, and shares out the time."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.ragged import Indices
from vcgpu.engine.base.report import Report
from vcgpu.engine.batches import status
from vcgpu.engine.batches.given_graphs import solve_given
from vcgpu.engine.batches.time_limits import MOST_SECONDS, allowance
from vcgpu.engine.batches.trial import solved_where_quickest
from vcgpu.engine.single_graph.sets.answers import Answers
from vcgpu.kernels.batches.graph_queue import Advance, TimeLimits
from vcgpu.kernels.batches.minimum_covers import MOST_VERTICES
from vcgpu.kernels.batches.programs import warp_width_for
from vcgpu.kernels.batches.selfcheck import solver_check
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.limits import available_memory
from vcgpu.kernels.device.threads import in_threads

_ALWAYS_EASY = 64  # vertices
_FIRST_TRY_SECONDS = 0.003  # about what the other engine spends before it begins to search
_RACERS, _WORTH_A_RACE = 3, 12
_PATIENCE = 8  # with a kernel that won, in the times of the slowest racer
_SLOWDOWN = 10  # of a graph on a GPU, in graphs on a core
_LEAST_SECONDS = 0.01
_RETRY_GROWTH = 1.5  # a graph is tried again only with so much more time


class Dispatch:
    """`each` is the time limit for a graph, and `clock` that for all."""

    def __init__(
        self, answers: Answers, clock: Clock, each: float, where: Placement, report: Report
    ) -> None:
        self._answers, self._clock, self._each = answers, clock, min(each, MOST_SECONDS)
        self._where, self._report = where, replace(report, listener=None)
        self.backend = where.cpu()
        self._spent, self._allowed = np.zeros((2, len(answers.graphs)))

    def lone(self) -> None:
        """One graph gets an attempt however little time is left."""
        if self._where.backend == "cuda":
            self._by_kernel(first_try=min(self._each, self._clock.left()) / 2)
        if self._answers.waiting().size:
            self._attempt(0, self._each - self._spent[0], self.backend.threads, 0)

    def many(self) -> None:
        self._by_kernel(_FIRST_TRY_SECONDS)
        self._race()
        waiting = self._answers.waiting()
        too_large = waiting[self._answers.bytes_for(waiting) > available_memory()]
        self._answers.codes[too_large] = status.TOO_LARGE
        turn = 0
        while self._turn(turn) or turn == 0:
            turn += 1

    def _fitting(self) -> Indices:
        waiting = self._answers.waiting()
        fits = self._answers.graphs.sizes[waiting] <= MOST_VERTICES
        return waiting[fits & (self._answers.detail is not None)]

    def _by_kernel(self, first_try: float) -> None:
        sizes, fitting = self._answers.graphs.sizes, self._fitting()
        if not fitting.size:
            self._no_kernel()
            return

        def solve(backend: Backend, advance: Advance) -> None:
            self.backend, left = backend, self._fitting()
            easy = sizes[left] <= _ALWAYS_EASY
            self._kernel(left[easy], math.inf, advance)
            self._kernel(left[~easy], first_try, advance)

        check = solver_check(warp_width_for(int(sizes[fitting].max())))
        choice = _SLOWDOWN, self._where, check, self._report
        self.backend = solved_where_quickest(solve, fitting.size, 0, *choice)[1]

    def _no_kernel(self) -> None:
        if self._where.backend == "cuda":
            self._report.warn(
                f"This ran on the CPU. The GPU takes graphs of up to {MOST_VERTICES} vertices, "
                "and neither --polynomial, --covers nor --samples."
            )

    def _kernel(self, places: Indices, seconds: float, advance: Advance = lambda _: None) -> None:
        answers, detail = self._answers, self._answers.detail
        if not places.size or detail is None:
            return
        seconds = min(seconds, self._each - self._spent[places].max())
        where = self._where.keeping(self.backend, self._report.warn)
        limits = TimeLimits(self._clock, seconds)
        for found in solve_given(
            answers.graphs, places, detail, where, advance, limits, answers.complement
        ):
            answers.take(found)
            answers.codes[found.places] = status.DONE
        self._spent[places] += seconds

    def _race(self) -> None:
        """Neither engine is always the quicker on harder graphs, so a few are run on both."""
        fitting = self._fitting()
        if fitting.size < _WORTH_A_RACE or self._clock.passed():
            return
        by_size = fitting[np.argsort(self._answers.graphs.sizes[fitting], kind="stable")]
        racers = by_size[(2 * np.arange(_RACERS) + 1) * fitting.size // (2 * _RACERS)]
        share = allowance(self._clock, fitting.size, self.backend.threads, 1, False)
        times, wins = [], 0
        for place in racers.tolist():
            times.append(self._attempt(place, min(share, self._each / 4), 1, 0))
            before, self._answers.codes[place] = self._answers.codes[place], status.TIMED_OUT
            self._kernel(np.array([place]), times[-1])
            if self._answers.codes[place] == status.DONE:
                wins += 1
            else:
                self._answers.codes[place] = before
        if 2 * wins > _RACERS:
            seconds = min(_PATIENCE * max(times), share, self._each / 2)

            def solve(backend: Backend, advance: Advance) -> None:
                self.backend = backend
                self._kernel(self._fitting(), seconds, advance)

            where = replace(self._where, backend="cuda") if self.backend.device_ids else self._where
            check = solver_check(warp_width_for(int(self._answers.graphs.sizes[by_size[-1]])))
            graphs = max(1, self._fitting().size)
            solved_where_quickest(solve, graphs, 0, _SLOWDOWN, where, check, self._report)

    def _turn(self, turn: int) -> bool:
        """Small graphs go first. Says whether any was attempted."""
        answers, threads, waiting = self._answers, self.backend.threads, self._answers.waiting()
        if not waiting.size or self._clock.passed():
            return False
        needs = answers.bytes_at_most(waiting)
        workers = max(1, min(threads, waiting.size, available_memory() // max(1, int(needs.max()))))
        order = waiting[np.argsort(needs, kind="stable")].tolist()

        def attempt(item: tuple[int, int], _: object) -> bool:
            rank, place = item
            share = allowance(self._clock, len(order) - rank, workers, turn, answers.all_or_nothing)
            if turn == 0 and len(order) > workers:  # the last ones must leave time for the first
                share = min(share, self._clock.left() / 8)
            seconds = min(max(share, _LEAST_SECONDS), self._each - self._spent[place])
            if self._clock.passed() or seconds <= _RETRY_GROWTH * self._allowed[place]:
                return False
            self._attempt(place, seconds, threads // workers, turn)
            return True

        def until_the_end() -> Iterator[tuple[int, int]]:
            for item in enumerate(order):
                if self._clock.passed():
                    return
                yield item

        return sum(in_threads(attempt, until_the_end(), workers)) > 0

    def _attempt(self, place: int, seconds: float, threads: int, turn: int) -> float:
        """Gives the time that it took."""
        started = time.perf_counter()
        with self._clock.forked(seconds) as clock:
            self._answers.attempt(place, clock, threads, turn)
        took = time.perf_counter() - started
        self._spent[place] += took
        self._allowed[place] = seconds
        return took
