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
        """One of its sets."""
        members, waiting = [], self.roots.tolist()
        vertex, branches = self.vertex.data, self.branches.data  # quicker to index than arrays
        start, children = self.start.data, self.children.data
        while waiting:
            node = waiting.pop()
            branch = 2 * node + (branches[node] >> 1)
            if branch & 1:
                members.append(vertex[node])
            waiting += children[start[branch] : start[branch + 1]]
        return members


def compile_circuit(
    vertices: int, edges: Words, largest_only: bool, search: bool, most_states: int, clock: Clock
) -> Circuit | Words:
    """The circuit, or the vertices of a component that is beyond reach.

    `search` allows branch and reduce beside dynamic programming, and needs `largest_only`.
    """
    arrays = _native.compile_circuit(
        vertices, edges, largest_only, search, most_states, *clock.limit()
    )
    return Circuit(*arrays) if len(arrays) > 1 else arrays[0]
