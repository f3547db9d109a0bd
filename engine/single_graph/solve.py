"""`solve`: a minimum cover of each graph, or the best that the time allows."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vcgpu.engine.base.report import Report
from vcgpu.engine.batches import status
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.supply import Given
from vcgpu.engine.graphs.weights import IGNORE
from vcgpu.engine.single_graph.best_covers import BestCovers
from vcgpu.engine.single_graph.sets.answers import Answers
from vcgpu.engine.single_graph.sets.job import EachGraphJob
from vcgpu.engine.single_graph.solution import CoverAndBound, SolveResult
from vcgpu.engine.single_graph.solve_options import SEARCHES, SolveOptions, VertexChoices
from vcgpu.kernels.device.devices import Devices
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True)
class SolveJob(EachGraphJob[SolveResult]):
    command, results, row, lone_stage = "solve", (SolveResult,), CoverAndBound, "searching"

    options: SolveOptions
    choices: VertexChoices | None  # for the graphs that the supply holds

    @property
    def parameters(self) -> dict[str, Any]:
        return super().parameters | self.options.parameters()

    @property
    def identity(self) -> dict[str, Any]:
        """The file of a start may be moved, but not changed."""
        if not self.choices or self.choices.start is None:
            return super().identity

        digest = hashlib.sha256(np.packbits(self.choices.start).data).hexdigest()
        return super().identity | {"start": digest}

    def check_ahead(self, local: bool) -> None:
        if name := self.options.search:
            takes = SEARCHES[name]
            if self.supply.weighting and not takes.takes_weights:
                others = ", ".join(own for own in SEARCHES if SEARCHES[own].takes_weights)
                raise InputError(f"the search {name} takes no weights, as {others} do. {IGNORE}")
            if takes.proves and (self.options.search_only or self.options.target is not None):
                raise InputError(
                    f"the search {name} is for a proof. Leave out --search-only and --target."
                )
            if self.supply.extent.vertices > takes.most_vertices:
                raise InputError(f"the search {name} takes up to {takes.most_vertices:,} vertices.")
        super().check_ahead(local)

    def _choices_for(self, units: range) -> VertexChoices | None:
        if not self.choices or not isinstance(supply := self.supply, Given):
            return self.choices
        ends = units.start - supply.first, units.stop - supply.first
        return self.choices.of(slice(*supply.held.vertex_starts[list(ends)]))

    def for_units(self, units: range) -> Self:
        return replace(super().for_units(units), choices=self._choices_for(units))

    def answers(self, graphs: PackedGraphs, first: int, devices: Devices) -> Answers:
        formats = (isinstance(self.supply, Given) and self.supply.format) or ""
        choices = self._choices_for(range(first, first + len(graphs)))
        return BestCovers(graphs, self.options, choices, self.seed, devices, "cnf" in formats)

    @classmethod
    def drops_loops(cls, parameters: Mapping[str, Any]) -> bool:
        return parameters["ignore_loops"] or parameters["complement"]

    @classmethod
    def warn_of_unfinished(
        cls, names: Mapping[str, Any], parameters: Mapping[str, Any], lone: bool, report: Report
    ) -> None:
        aim = "the target was reached" if "target" in parameters else "a proof"
        aim = "the last step" if "search" in parameters else aim
        if "timed_out" in names and (
            "search" in parameters or "target" in parameters or "search_only" not in parameters
        ):
            which = "" if lone else f" for {status.graphs_named(names['timed_out'])}"
            longer = "--time-limit" if lone else "--time-limit or --time-limit-each"
            report.warn(f"The time ran out before {aim}{which}. A longer {longer} may do better.")
        if "too_large" in names:
            report.warn(
                f"There is too little memory for {status.graphs_named(names['too_large'])}."
            )
