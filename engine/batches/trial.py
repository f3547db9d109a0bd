"""Chooses a batch's backend by starting it on the CPU.

The time for a graph grows exponentially, at a rate that depends on the ensemble, so it is measured.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.kernels.batches.graph_queue import Advance
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.selection import TOO_SHORT, DeviceCheck, Workload

Solved = TypeVar("Solved")
_MOST_DONE = 0.2  # past this share of the graphs, too much would be thrown away


class _StartAgain(Exception):
    """On a GPU."""


def solved_where_quickest(
    solve: Callable[[Backend, Advance], Solved],
    graphs: int,
    later_graphs: int,
    slowdown: float,
    where: Placement,
    check: DeviceCheck,
    report: Report,
) -> tuple[Solved, Backend]:
    """`later_graphs`, in other chunks, will share the cost of starting a GPU.

    A GPU is taken to need `slowdown` times as long as a core needs for an average graph.
    """
    if where.backend != "auto":
        backend = where.choose(check, Workload(0, 1, 0), report.warn)
        return solve(backend, report.stage("graphs", graphs)), backend
    backend, show = replace(where.cpu(), reason=TOO_SHORT), report.stage("graphs", graphs)
    started, done = time.perf_counter(), 0

    def watch(finished: int) -> None:
        nonlocal backend, done
        show(finished)
        done += finished
        if done == graphs or done > _MOST_DONE * (graphs + later_graphs):
            return
        # As if each thread were about to finish its graph, so this errs towards the CPU.
        busy = min(graphs, backend.threads)
        each = (time.perf_counter() - started) * busy / (done + busy)
        left = graphs + later_graphs - done
        backend = where.choose(check, Workload(each * left, left, each * slowdown), report.warn)
        if backend.name == "cuda":
            raise _StartAgain

    try:
        return solve(backend, watch), backend
    except _StartAgain:
        return solve(backend, report.stage("graphs", graphs)), backend
