"""Pairs the stubs of a regular graph so that a given state has a given energy.

Each end of each edge is a place, which belongs to the uncovered or to the covered vertices. Dealing
each kind's stubs at random to its places gives every such pairing the same chance.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base import checks
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs, numbered
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.random import Purpose, random_words

Longs = NDArray[np.uint64]
_REDEALT_STUBS, _MOST_DEALS = 1 << 20, 1000  # in all the tries for a pairing that is simple at once
_MOST_HOPEFUL_DEGREE = 5
_MOST_REPAIRS = 400


def planted_graphs(
    vertices: int, degree: int, uncovered: int, conflicts: int, seed: int, indices: range
) -> PackedGraphs:
    """The first `uncovered` vertices have `conflicts` edges among them."""
    checks.memory(48 * vertices * degree, "Lower N or the degree.")
    crossing = uncovered * degree - 2 * conflicts
    if not 0 <= crossing <= (vertices - uncovered) * degree:
        raise _impossible(vertices)
    of_uncovered = np.zeros((vertices * degree // 2, 2), bool)
    of_uncovered[:conflicts] = of_uncovered[conflicts : conflicts + crossing, 0] = True

    def graph(index: int) -> Labelled:
        # A graph's own key leaves all the items for its rounds.
        key = int(random_words(seed, Purpose.planting, index, 1, 2, vertices).view("<u8")[0, 0])
        rounds = itertools.count()

        def random(count: int) -> Longs:
            return random_words(key, Purpose.planting, next(rounds), 1, 2 * count).view("<u8")[0]

        edges = _simple_pairing(vertices, degree, of_uncovered.ravel(), random)
        return Labelled(Graph.from_packed(vertices, edges))

    return replace(PackedGraphs.of([graph(index) for index in indices]), names=numbered(indices))


def _simple_pairing(
    vertices: int, degree: int, of_uncovered: NDArray[np.bool_], random: Callable[[int], Longs]
) -> Longs:
    """Dealing all stubs again keeps the law exact. Where that would take too long, only the loops
    and the double edges are dealt again, each with a random other place.
    """
    owners = np.empty(of_uncovered.size, np.uint64)
    owners[np.argsort(~of_uncovered, kind="stable")] = np.arange(vertices).repeat(degree)
    deals = min(_MOST_DEALS, _REDEALT_STUBS // max(1, owners.size))
    places = np.arange(owners.size)
    for turn in range(1 - deals * (degree <= _MOST_HOPEFUL_DEGREE), _MOST_REPAIRS):
        for kind in (places[of_uncovered[places]], places[~of_uncovered[places]]):
            owners[kind] = owners[kind[np.argsort(random(kind.size), kind="stable")]]
        tails, heads = owners[::2], owners[1::2]
        edges = np.minimum(tails, heads) << np.uint64(32) | np.maximum(tails, heads)
        order = np.argsort(edges, kind="stable")
        repeated = order[1:][edges[order[1:]] == edges[order[:-1]]]
        faulty = np.append(repeated, np.flatnonzero(tails == heads))
        if not faulty.size:
            return edges
        if turn > 0:
            ends = 2 * faulty + (random(faulty.size) & np.uint64(1)).astype(np.intp)
            places = np.union1d(ends, _alike(ends, of_uncovered, random))
    raise _impossible(vertices)


def _alike(
    places: NDArray[np.intp], of_uncovered: NDArray[np.bool_], random: Callable[[int], Longs]
) -> NDArray[np.intp]:
    """For each of the places, a random one of its kind."""
    found = []
    for kind in (False, True):
        pool, count = (
            np.flatnonzero(of_uncovered == kind),
            int((of_uncovered[places] == kind).sum()),
        )
        found.append(pool[(random(count) % np.uint64(max(1, pool.size))).astype(np.intp)])
    return np.concatenate(found)


def _impossible(vertices: int) -> InputError:
    return InputError(
        f"no simple graph of N = {vertices:,} vertices was found around the planted state. Raise N "
        "to several times the degree."
    )
