"""The circuit of a graph's independent sets. circuit.hpp says what its arrays mean."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcgpu.kernels import _native
from vcgpu.kernels.device.clock import Clock

Words = NDArray[np.uint32]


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
    graph: _native.NeighbourLists, largest_only: bool, search: bool, most_states: int, clock: Clock
) -> Circuit | Words:
    """The circuit, or the vertices of a component that is beyond reach.

    `search` allows branch and reduce beside dynamic programming, and needs `largest_only`. If the
    graph has weights, its largest sets are the heaviest.
    """
    arrays = _native.compile_circuit(graph, largest_only, search, most_states, *clock.limit())
    return Circuit(*arrays) if len(arrays) > 1 else arrays[0]
