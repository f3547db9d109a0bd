"""The circuit of a graph's independent sets. circuit.hpp says what its arrays mean."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock

Words = NDArray[np.uint32]


class Ways(IntFlag):
    """As in compile.hpp. Given several, it takes whichever proves quickest."""

    ELIMINATION, SWEEP, SEARCH = 1, 2, 4
    ALL = 7


@dataclass(frozen=True, eq=False)
class Circuit:
    vertex: Words
    largest: Words
    branches: Words
    start: Words
    children: Words
    roots: Words  # one for each component

    def first_set(self) -> list[int]:
        """One of its sets. None has more vertices."""
        members, waiting = [], self.roots.tolist()
        vertex, branches = self.vertex.data, self.branches.data  # quicker to index than arrays
        start, children = self.start.data, self.children.data
        largest = self.largest.data
        while waiting:
            node = waiting.pop()
            branch = 2 * node + (branches[node] >> 1)
            if branches[node] == 3:
                below = children[start[branch] : start[branch + 1]]
                branch -= 1 + sum(largest[child] for child in below) < largest[node]
            if branch & 1:
                members.append(vertex[node])
            waiting += children[start[branch] : start[branch + 1]]
        return members


def compile_circuit(
    graph: _native.NeighbourLists, largest_only: bool, ways: Ways, most_states: int, clock: Clock
) -> Circuit | Words:
    """The circuit, or the vertices of a component that is beyond reach.

    All ways but elimination need `largest_only`. If the graph has weights, its largest sets are
    the heaviest.
    """
    arrays = _native.compile_circuit(graph, largest_only, ways, most_states, *clock.limit())
    return Circuit(*arrays) if len(arrays) > 1 else arrays[0]
