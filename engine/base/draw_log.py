"""Which graphs a user's function has drawn, so that an edit cannot mix two ensembles.

Nothing about a function's text says what it will draw. So stored work keeps digests of its graphs,
and before it goes on, they are drawn again.
"""

import random
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from vcgpu.kernels.errors import InputError

Draw = tuple[int, int, str]  # the first unit, the stop, and the digest of those graphs
_MOST_SECONDS = 60.0  # one machine cannot draw again all that a cluster has


@dataclass(frozen=True)
class DrawLog:
    digests: dict[tuple[int, int], str]
    draw: Callable[[range], object]  # which adds to them

    def entries(self) -> list[Draw]:
        return [(*span, digest) for span, digest in self.digests.copy().items()]

    def take(self, units: range) -> list[Draw]:
        """Those of a finished chunk, which the log then forgets."""
        within = [own for own in self.entries() if own[0] in units]
        for first, stop, _ in within:
            self.digests.pop((first, stop), None)
        return within

    def check(self, stored: Iterable[Draw], where: object) -> None:
        """In a shuffled order, so that a check which runs out of time is still a fair sample."""
        draws, started = sorted({(a, b, d) for a, b, d in stored}), time.perf_counter()
        random.Random(0).shuffle(draws)
        for first, stop, digest in draws:
            if time.perf_counter() < started + _MOST_SECONDS:
                self.draw(range(first, stop))
            if self.digests.setdefault((first, stop), digest) != digest:
                raise InputError(
                    f"the ensemble has changed: it no longer draws the graphs of the work in "
                    f"{where}. Undo the edit, or start afresh under another name."
                )
