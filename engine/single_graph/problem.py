"""What `solve` and `count` are both given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vcgpu.engine.base import checks
from vcgpu.engine.base.report import Warn
from vcgpu.engine.graphs.sources import GraphSupply, Labelled

MOST_SECONDS = 1e9


@dataclass(frozen=True)
class Problem:
    source: GraphSupply
    seed: int
    ignore_loops: bool
    time_limit: float

    def graphs(self, warn: Warn, drop_loops: bool = False) -> Sequence[Labelled]:
        graphs = self.source.graphs()
        needed = sum(300 * g.graph.vertices + 100 * len(g.graph.edges) for g in graphs)
        checks.memory(needed, "Give a smaller graph.")
        if loops := sum(given.loops.size for given in graphs):
            if self.ignore_loops or drop_loops:
                warn(f"Dropped {loops:,} loops.")
                return [Labelled(given.graph, given.labels) for given in graphs]
            warn(
                f"Every cover holds the {loops:,} vertices with a loop. --ignore-loops drops loops."
            )
        return graphs

    def parameters(self) -> dict[str, Any]:
        return self.source.parameters() | {"ignore_loops": self.ignore_loops, "seed": self.seed}
