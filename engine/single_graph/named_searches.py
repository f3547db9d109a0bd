"""One search alone, on the graph as it is given, for a fixed number of steps.

Nothing here reads the clock but to stop early, so a seed always gives the same set.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from vcgpu.engine.single_graph.free_part import FreePart
from vcgpu.engine.single_graph.independent_set import Found, complement_of
from vcgpu.engine.single_graph.searches import local
from vcgpu.engine.single_graph.searches.component import FIRST_MU, LAST_MU, Component
from vcgpu.engine.single_graph.searches.effort import Effort
from vcgpu.engine.single_graph.searches.elite import cool_once
from vcgpu.engine.single_graph.searches.protocol import Marks, Search
from vcgpu.engine.single_graph.searches.replicas import cooled_replicas
from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock
from vcgpu.kernels.device.devices import Devices

_PARTITION_ROUNDS = 4


class _Alone(Component):
    """Its `in_set` begins as that of minimum-degree greedy."""

    def searches(self) -> list[Search]:
        return []


@dataclass(frozen=True)
class _Run:
    graph: _Alone
    steps: int
    enough: int
    clock: Clock
    devices: Devices

    @property
    def limits(self) -> tuple[int, int, float, np.ndarray]:
        return self.enough, self.steps, *self.clock.limit()


def _greedy(run: _Run, in_set: Marks) -> Marks:
    """Each further step numbers the vertices anew, which breaks the ties in another way."""
    graph, random = run.graph, np.random.default_rng(run.graph.seed)
    for _ in range(1, run.steps):
        if run.clock.passed() or graph.lists.worth(in_set) >= run.enough:
            break
        names = random.permutation(graph.vertices).astype(np.uint32)
        place, other = np.argsort(names).astype(np.uint32), np.zeros_like(in_set)
        graph.lists.part(names, place[graph.ends]).greedy_set(other)
        in_set = max(in_set, other[place], key=graph.lists.worth)
    return in_set


def _annealing(run: _Run, in_set: Marks) -> Marks:
    lists, seed = run.graph.lists, run.graph.seed
    if isinstance(lists, _native.WeightedGraph):
        return cool_once(lists, in_set, seed, 0, run.clock, run.steps)
    lists.anneal(in_set, seed, 0, FIRST_MU, LAST_MU, *run.limits)
    return in_set


def _surveys(run: _Run, in_set: Marks) -> Marks:
    _native.decimate(
        run.graph.lists, in_set := np.zeros_like(in_set), run.graph.seed, 0, *run.limits[1:]
    )
    return in_set


def _tabu(run: _Run, in_set: Marks) -> Marks:
    gas = local.tabu_gas(run.graph.lists, in_set, run.graph.degree, run.graph.seed, 0)
    gas.improve(in_set, run.enough, local.FIRST_LOSS, local.LAST_LOSS, *run.limits[1:])
    return in_set


def _edge_weighting(run: _Run, in_set: Marks) -> Marks:
    graph = run.graph
    _native.EdgeWeighting(graph.vertices, graph.ends, graph.seed, 0).improve(in_set, *run.limits)
    return in_set


def _penalties(run: _Run, in_set: Marks) -> Marks:
    _native.Penalties(run.graph.lists, run.graph.seed, 0).improve(in_set, *run.limits)
    return in_set


def _min_conflicts(run: _Run, in_set: Marks) -> Marks:
    lists = run.graph.lists
    partition = lists.clique_partition(0, _PARTITION_ROUNDS, *run.clock.limit())
    _native.MinConflicts(lists, partition, run.graph.seed, 0).improve(in_set, *run.limits)
    lists.greedy_set(in_set)
    return in_set


def _tree(
    plain: type[_native.ReducingSearch],
    weighted: type[_native.ReducingSearch],
    run: _Run,
    in_set: Marks,
) -> Marks:
    """On one thread, since the shape of a shared tree depends on who comes first."""
    tree = (weighted if run.graph.is_weighted else plain)(run.graph.lists)
    if tree.prove(in_set, *run.clock.limit(), run.steps):
        run.graph.accept(None, tree.bound())
    return in_set


def _replicas(run: _Run, in_set: Marks) -> Marks:
    return cooled_replicas(run.graph, run.steps, run.clock, run.devices)


_BY_NAME: dict[str, Callable[[_Run, Marks], Marks]] = {
    "greedy": _greedy,
    "annealing": _annealing,
    "surveys": _surveys,
    "tabu": _tabu,
    "edge-weighting": _edge_weighting,
    "penalties": _penalties,
    "min-conflicts": _min_conflicts,
    "replicas": _replicas,
    "branch-and-reduce": partial(_tree, _native.ReducingSearch, _native.WeightedReducingSearch),
    "colouring": partial(_tree, _native.ColouringSearch, _native.WeightedColouringSearch),
}


def search_alone(
    name: str, steps: int, part: FreePart, cliques: bool, effort: Effort, clock: Clock,
    devices: Devices,
) -> Found:  # fmt: skip
    part, common = complement_of(part) if cliques else part, part.common_weight or 1
    lists, room = part.lists(), np.ones(part.names.size, bool)
    if not len(part.edges):
        return Found(room, part.worth(room))
    if part.common_weight:
        _native.bounds_from_edges(part.edges, room.copy(), room)
    graph = _Alone(part.names, part.edges.ravel(), lists, lists.worth(room), effort.seed)
    enough = effort.rescaled(0, common).enough
    enough = graph.bound if enough is None else max(0, min(enough, graph.bound))
    start = graph.in_set if effort.start is None else graph.independent(effort.start)
    found = _BY_NAME[name](_Run(graph, steps, enough, clock, devices), start.copy())
    found = found if effort.start is None else max(found, start, key=lists.worth)
    return Found(found, common * graph.bound)
