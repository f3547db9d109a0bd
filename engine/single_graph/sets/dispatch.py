"""Gives each graph to the engine that is quicker for it, and shares out the time."""

import math
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from vcgpu.engine.base.ragged import Indices
from vcgpu.engine.base.report import Report
from vcgpu.engine.batches import status
from vcgpu.engine.batches.given_graphs import solve_given
from vcgpu.engine.batches.time_limits import MOST_SECONDS, allowance
from vcgpu.engine.single_graph.sets.answers import Answers
from vcgpu.kernels.batches.minimum_covers import MOST_VERTICES
from vcgpu.kernels.batches.programs import warp_width_for
from vcgpu.kernels.batches.selfcheck import solver_check
from vcgpu.kernels.batches.worker import TimeLimits
from vcgpu.kernels.device.backend import CPU, Backend
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.device.limits import available_memory
from vcgpu.kernels.device.threads import in_threads

_ALWAYS_EASY = 64  # vertices
_FIRST_TRY_SECONDS = 0.003  # about what the other engine spends before it begins to search
_RACERS, _WORTH_A_RACE = 3, 12
_PATIENCE = 8  # with the kernel on one graph, in the other engine's mean times
_LEAST_SECONDS = 0.01
_RETRY_GROWTH = 1.5  # a graph is tried again only with so much more time


class Dispatch:
    """`each` is the time limit for a graph, and `clock` that for all."""

    def __init__(
        self, answers: Answers, clock: Clock, each: float, devices: Devices, report: Report
    ) -> None:
        self._answers, self._clock, self._each = answers, clock, min(each, MOST_SECONDS)
        self._devices, self._report = devices, report
        self._spent, self._allowed = np.zeros((2, len(answers.graphs)))
        self._kernel_allowed, self._no_graph_fitted = 0.0, False

    def lone(self) -> None:
        """One graph gets an attempt however little time is left."""
        if self._devices.request == "cuda":
            self._by_kernel(first_try=min(self._each, self._clock.left()) / 2)
        if self._answers.waiting().size:
            self._attempt(0, self._each - self._spent[0], self._devices.threads, 0)

    def many(self) -> None:
        self._by_kernel(_FIRST_TRY_SECONDS)
        self._race()
        waiting = self._answers.waiting()
        too_large = waiting[self._answers.bytes_for(waiting) > available_memory()]
        self._answers.codes[too_large] = status.TOO_LARGE
        turn = 0
        while self._turn(turn) or turn == 0:
            turn += 1

    def used(self) -> Backend:
        """Graphs that no kernel finished are the CPU's, but for a thread's share if GPUs helped."""
        devices, helped = self._devices, self._answers.gpu_work()
        rest = len(self._answers.graphs) - devices.ledger.work.total()
        if helped:
            devices.ledger.work = Counter(
                {d: own * (devices.threads + len(helped)) for d, own in devices.ledger.work.items()}
            )
            devices.ledger.work.update(dict.fromkeys(helped, rest))
        devices.credit(CPU, rest * (devices.threads if helped else 1))
        backend = devices.used()
        if devices.request == "cuda" and backend.name == "cpu" and self._no_graph_fitted:
            self._report.warn(
                f"This ran on the CPU. The GPU's exact search takes graphs of up to "
                f"{MOST_VERTICES} vertices. {self._answers.without_gpu}"
            )
        return backend

    def _fitting(self) -> Indices:
        waiting = self._answers.waiting()
        fits = self._answers.graphs.sizes[waiting] <= MOST_VERTICES
        return waiting[fits & (self._answers.detail is not None)]

    def _by_kernel(self, first_try: float) -> None:
        sizes, fitting = self._answers.graphs.sizes, self._fitting()
        self._no_graph_fitted = not fitting.size
        easy = sizes[fitting] <= _ALWAYS_EASY
        self._kernel(fitting[easy], math.inf)
        self._kernel(fitting[~easy], first_try)

    def _kernel(self, places: Indices, seconds: float) -> None:
        answers, detail = self._answers, self._answers.detail
        if not places.size or detail is None:
            return
        seconds = min(seconds, self._each - self._spent[places].max())
        limits = TimeLimits(self._clock, seconds)
        for found in solve_given(
            answers.graphs,
            places,
            detail,
            self._devices,
            lambda _: None,
            limits,
            answers.complement,
        ):
            answers.take(found)
            answers.codes[found.places] = status.DONE
        self._spent[places] += seconds

    def _race(self) -> None:
        """Neither engine is always the quicker on harder graphs, so both are timed on some."""
        fitting = self._fitting()
        if fitting.size < _WORTH_A_RACE or self._clock.passed():
            return
        racers = _shuffled(fitting)[:_RACERS]
        seconds = min(2 * self._half_share(), self._each / 4)
        took = sum(self._attempt(place, seconds, 1, 0) for place in racers.tolist())
        pace = took / max(0.5, self._finished(racers))
        if self._has_a_gpu(fitting) or self._kernel_is_quicker(pace):
            self._kernel_on_the_rest(pace)

    def _has_a_gpu(self, places: Indices) -> bool:
        """Small waves would not fill one."""
        largest = int(self._answers.graphs.sizes[places].max())
        words = int(self._answers.graphs.weights is not None)
        check = solver_check(warp_width_for(largest, words), words)
        return bool(self._devices.checked_by(check).ready())

    def _kernel_is_quicker(self, pace: float) -> bool:
        """Runs growing waves, for as long as a finished graph costs a thread under `pace`."""
        left, threads, most = _shuffled(self._fitting()), self._devices.threads, self._half_share()
        size, patience, spent, finished = 2 * threads, 1, 0.0, 0
        while left.size and spent <= pace * finished and not self._clock.passed():
            wave, left, started = left[:size], left[size:], time.perf_counter()
            self._kernel(np.sort(wave), min(most, patience * pace))
            spent += (time.perf_counter() - started) * min(threads, wave.size)
            finished += self._finished(wave)
            size, patience = 2 * size, min(2 * patience, _PATIENCE)
        self._kernel_allowed = min(most, patience * pace / 2)
        return spent <= pace * finished

    def _kernel_on_the_rest(self, pace: float) -> None:
        """The fewer graphs are left, the larger is the share of each."""
        while (seconds := min(self._half_share(), _PATIENCE * pace)) > (
            _RETRY_GROWTH * self._kernel_allowed
        ):
            self._kernel(self._fitting(), seconds)
            self._kernel_allowed = seconds

    def _half_share(self) -> float:
        """Of a graph that waits. The rest is kept for the other engine."""
        waiting = max(1, self._answers.waiting().size)
        return min(allowance(self._clock, waiting, self._devices.threads, 1, False), self._each) / 2

    def _finished(self, places: Indices) -> int:
        return int(np.count_nonzero(self._answers.codes[places] == status.DONE))

    def _turn(self, turn: int) -> bool:
        """Small graphs go first. Says whether any was attempted."""
        answers, threads, waiting = self._answers, self._devices.threads, self._answers.waiting()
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


def _shuffled(places: Indices) -> Indices:
    """Sets often go from easy to hard, and a trial must be typical."""
    return np.random.default_rng(0).permutation(places)
