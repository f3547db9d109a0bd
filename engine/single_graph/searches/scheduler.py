"""Shares the threads among the searches of one graph, in favour of those that make progress.

It is stride scheduling: a turn costs a search its seconds over its weight, and the search that has
paid least goes next. A weight is the search's own claim, faded if it has long found nothing.
"""

import contextlib
import heapq
import itertools
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from vcgpu.engine.single_graph.searches.component import LARGE
from vcgpu.engine.single_graph.searches.effort import Effort, SearchWork
from vcgpu.engine.single_graph.searches.protocol import Incumbent, Marks, Search, Turn
from vcgpu.engine.single_graph.searches.scoreboard import Scoreboard
from vcgpu.kernels.device.clock import Clock

_GROWTH = 5  # of a round's time, so that the earlier rounds together cost a quarter of the last
_LARGE_GROWTH = 20  # no proof is likely, so waste less
_ALONE_SECONDS = 0.002  # an easy graph is done before more threads would have started
_GPU_AFTER_SECONDS, _SHORT_ROUND = 0.05, 0.01
_LEAST_SLICE, _MOST_SLICE = 3e-4, 0.1  # seconds
_FADING = 3  # a weight fades once a search has spent so many times what its last success took
_LEAST_CLAIM = 0.002
_AHEAD = 0.6  # of a long turn's price


@dataclass(eq=False)
class _Account:
    search: Search
    incumbent: Incumbent
    clock: Clock  # which ends when the incumbent closes
    portion: float  # of the whole graph
    weight: float = 0.0
    paid: float = 0.0
    booked: tuple[float, float] | None = None  # the seconds of a long turn, and what is still due
    debt: float = 0.0  # seconds by which it overran its turns
    seconds: float = 0.0
    gained_at: float = 0.0  # in its own seconds
    running: int = 0
    queued: bool = False
    turns: int = 0
    gains: int = 0
    most_running: int = 0

    @property
    def is_over(self) -> bool:
        return self.search.finished or self.incumbent.closed


class Scheduler:
    def __init__(self, board: Scoreboard, effort: Effort, clock: Clock) -> None:
        self._board, self._effort, self._clock = board, effort, clock
        self._started, self._seconds = time.perf_counter(), clock.left()
        self._wake, self._numbers = threading.Condition(), itertools.count(1)
        self._queue: list[tuple[float, int, _Account]] = []
        self._accounts: list[_Account] = []
        self._total_weight, self._running = 0.0, 0
        open_parts = [part for part in board.parts if not part.closed]
        large = all(own.in_set.size > LARGE or own.edge_count > 10 * LARGE for own in open_parts)
        self._growth = _LARGE_GROWTH if large else _GROWTH
        self._first_round = 2e-3 + 4e-7 * sum(part.edge_count for part in open_parts)

    def run(self) -> None:
        """Until the board is done, or the clock has passed."""
        if self._board.done or self._clock.passed():
            return
        with contextlib.ExitStack() as stack:
            self._clock = stack.enter_context(self._clock.forked(self._seconds))
            with self._wake:
                self._open_accounts(stack)
            pool = stack.enter_context(ThreadPoolExecutor(self._effort.threads))
            stack.callback(self._end)
            short = self._first_round < _SHORT_ROUND  # or a turn could keep the others waiting
            self._work(until=_ALONE_SECONDS * short)
            helpers = self._start([self._work] * (self._effort.threads - 1), pool)
            self._work(until=_GPU_AFTER_SECONDS * short)
            helpers += self._start([self._work_on_gpu] * bool(self._effort.gpus), pool)
            self._work()
        for helper in helpers:
            helper.result()
        self._effort.watch.add_work(map(_work_of, self._accounts))

    def _start(
        self, tasks: Sequence[Callable[[], None]], pool: ThreadPoolExecutor
    ) -> list[Future[None]]:
        futures = []
        with contextlib.suppress(RuntimeError):  # the system may grant fewer threads
            for task in itertools.takewhile(lambda _: not self._clock.passed(), tasks):
                futures.append(pool.submit(task))
                futures[-1].add_done_callback(lambda own: self._end() if own.exception() else None)
        return futures

    def _end(self) -> None:
        self._clock.interrupt()
        with self._wake:
            self._wake.notify_all()

    def _open_accounts(self, stack: contextlib.ExitStack) -> None:
        parts = [part for part in self._board.parts if not part.closed]
        vertices = sum(part.in_set.size for part in parts)
        portions = [(part, part.in_set.size / vertices) for part in parts]
        for incumbent, portion in [*((whole, 1.0) for whole in self._board.wholes), *portions]:
            if self._clock.passed():
                return
            clock = stack.enter_context(self._clock.forked(self._seconds))
            for search in incumbent.searches():
                if self._effort.proofs or not search.proves:
                    self._accounts.append(account := _Account(search, incumbent, clock, portion))
                    self._reweigh(account)
                    # So that each part gets its weightiest search before any gets a lesser one.
                    account.paid = _LEAST_SLICE / (account.weight or 1)
                    self._enqueue(account)

    @property
    def _elapsed(self) -> float:
        return time.perf_counter() - self._started

    def _round_at(self, elapsed: float) -> tuple[float, float]:
        """Its start and its end. The last ends with the clock."""
        end = self._seconds
        while (start := end / self._growth) > max(elapsed, self._first_round):
            end = start
        return start if start > self._first_round else 0.0, end

    def _reweigh(self, account: _Account) -> None:
        search, grace = account.search, self._first_round
        fading = _FADING * (account.gained_at + grace) / (account.seconds + grace)
        claim = max(search.claim * min(1.0, max(search.patience, fading)), _LEAST_CLAIM)
        weight = 0.0 if account.is_over else claim * account.portion
        self._total_weight = max(self._total_weight + weight - account.weight, weight)
        account.weight = weight

    def _enqueue(self, account: _Account) -> None:
        if (
            not (account.queued or account.is_over)
            and account.running < account.search.most_threads
        ):
            account.queued = True
            heapq.heappush(self._queue, (account.paid, next(self._numbers), account))
            self._wake.notify()

    def _next_account(self) -> _Account | None:
        while not self._clock.passed() and (self._queue or self._running):
            if not self._queue:
                self._wake.wait(min(self._clock.left(), _MOST_SLICE))
                continue
            account = heapq.heappop(self._queue)[-1]
            account.queued = False
            self._reweigh(account)
            if account.weight and not account.debt:
                return account
            account.paid += account.debt / (account.weight or 1)
            account.debt = 0.0
            self._enqueue(account)
        return None

    def _book_a_turn(self, account: _Account) -> float:
        """Gives its seconds, or 0 if it must first wait.

        A long turn is partly paid ahead, so that it cannot hold up a search with a greater weight.
        """
        share = min(1.0, self._effort.threads * account.weight / self._total_weight)
        if account.booked:
            (seconds, price), account.booked = account.booked, None
        elif account.search.restarts:
            seconds = max(_LEAST_SLICE, share * self._long_turn())
            price = _AHEAD * (1 - share) * seconds / account.weight
            account.booked, seconds = (seconds, seconds / account.weight - price), 0.0
        else:
            least = _LEAST_SLICE + 2e-8 * account.incumbent.edge_count
            seconds = max(least, min(_MOST_SLICE, share * self._elapsed / 4))
            price = seconds / account.weight
        account.paid += price
        return seconds

    def _long_turn(self) -> float:
        """To the end of this round, or of the next if this one is mostly gone."""
        end = self._round_at(elapsed := self._elapsed)[1]
        return (end if elapsed < end / 2 else min(end * self._growth, self._seconds)) - elapsed

    def _work(self, until: float = float("inf")) -> None:
        while self._elapsed < until:
            with self._wake:
                if (account := self._next_account()) is None:
                    return
                if not (seconds := self._book_a_turn(account)):
                    self._enqueue(account)
                    continue
                account.running += 1
                self._running += 1
                self._enqueue(account)
            took = self._take_turn(account, seconds)
            with self._wake:
                account.debt += max(0.0, took - seconds)
                account.running -= 1
                self._running -= 1
                self._reweigh(account)
                self._enqueue(account)

    def _work_on_gpu(self) -> None:
        """The GPUs are no thread's to share, so their searches simply take turns."""
        assert self._effort.gpus
        clocks = {own.incumbent: own.clock for own in self._accounts}
        searches = self._effort.gpus.searches(clocks, self._clock)
        with contextlib.closing(searches):
            for incumbent, search, portion in searches:
                self._accounts.append(account := _Account(search, incumbent, clocks[incumbent], 0))
                account.running = 1
                self._take_turn(account, portion * self._long_turn())

    def _take_turn(self, account: _Account, seconds: float) -> float:
        start, end = self._round_at(started := self._elapsed)
        cooled = (started - start) / (end - start), (started + seconds - start) / (end - start)
        turn = Turn(
            account.clock.within(seconds),
            account.clock,
            next(self._numbers),
            self._board.enough_for(account.incumbent),
            (min(cooled[0], 1.0), min(cooled[1], 1.0)),
            partial(self._share, account, started),
        )
        account.most_running = max(account.most_running, account.running)
        account.search.run(turn)
        took = self._elapsed - started
        with self._wake:
            account.turns += 1
            account.seconds += took
        return took

    def _share(
        self, account: _Account, started: float, in_set: Marks | None, bound: int | None
    ) -> None:
        if self._board.accept(account.incumbent, in_set, bound):
            account.gains += 1
            account.gained_at = account.seconds + self._elapsed - started
        if self._board.done:
            self._end()
        elif account.incumbent.closed:
            account.clock.interrupt()


def _work_of(account: _Account) -> SearchWork:
    search = account.search
    tree = search.counters()
    return SearchWork(
        search.name,
        account.seconds,
        account.turns,
        account.gains,
        account.most_running,
        tree.splits if tree else 0,
        tree.idle_seconds if tree else 0.0,
    )
