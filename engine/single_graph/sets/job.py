"""What the jobs of `solve` and `count` share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from vcgpu.engine.base import checks
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.job import Outcome
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.row_table import Column, RowTable
from vcgpu.engine.batches import status
from vcgpu.engine.batches.job import GraphsJob
from vcgpu.engine.batches.time_limits import TimeBudget
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.supply import Drawn
from vcgpu.engine.single_graph.sets.answers import Answers, bytes_to_start
from vcgpu.engine.single_graph.sets.dispatch import Dispatch
from vcgpu.kernels.device.backend import Backend
from vcgpu.kernels.device.clock import until_interrupted

_MOST_OBJECTS = 4096  # rows; more are kept as columns
_SMALL = 64  # vertices
_OF_WEIGHTS = "cover_weight", "independent_weight", "weight_lower_bound", "labels", "weights"


@dataclass(frozen=True)
class AnsweredGraphs:
    """What a chunk stores."""

    columns: Mapping[str, Column]
    loops: int
    interrupted: bool = False


@dataclass(frozen=True)
class EachGraphJob(GraphsJob[Outcome, AnsweredGraphs]):
    """Its result has a row for each graph."""

    findings, units_key, main_stage = AnsweredGraphs, None, "graphs"
    row: ClassVar[type[Any]]
    lone_stage: ClassVar[str]

    seed: int
    ignore_loops: bool
    budget: TimeBudget
    in_campaign: bool = field(default=False, kw_only=True)

    @abstractmethod
    def answers(self, graphs: PackedGraphs, first: int) -> Answers:
        """With nothing known yet. The graphs are the units from `first` on."""

    @classmethod
    @abstractmethod
    def drops_loops(cls, parameters: Mapping[str, Any]) -> bool: ...

    @classmethod
    @abstractmethod
    def warn_of_unfinished(cls, names: Mapping[str, Any], lone: bool, report: Report) -> None:
        """`names` are those of the graphs that are not done, by their status."""

    @property
    def parameters(self) -> dict[str, Any]:
        supply = self.supply
        if isinstance(supply, Drawn):
            graphs = supply.parameters() | {"index": supply.index}
        else:
            graphs = {"graph": supply.name} | supply.weighting
        own = {"ignore_loops": self.ignore_loops, "seed": self.seed}
        return graphs | own | self.budget.parameters()

    @property
    def units(self) -> int:
        return 1 if isinstance(self.supply, Drawn) else self.supply.count

    @property
    def unit_seconds(self) -> float:
        return 1e-4 if self.supply.extent.vertices <= _SMALL else 1.0

    @property
    def lone(self) -> bool:
        """Whether a failure is the job's, and not only that of a row."""
        return (isinstance(self.supply, Drawn) or self.supply.lone) and not self.in_campaign

    def check_ahead(self, local: bool) -> None:
        if local and self.lone and isinstance(self.supply, Drawn):  # before it is generated
            n, c = self.supply.extent.vertices, self.supply.extent.c
            checks.memory(bytes_to_start(n, c * n), "Give a smaller graph.")

    def as_chunk(self, share: float) -> Self:
        return replace(self, budget=self.budget.for_chunk(share), in_campaign=True)

    def measure(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> tuple[AnsweredGraphs, Backend]:
        clock = self.budget.clock(report.seconds)  # reading counts
        graphs = self.supply.graphs(units)
        loops = graphs.loops.size
        if self.drops_loops(self.parameters):
            graphs = graphs.without_loops()
        answers = self.answers(graphs, units.start)
        dispatch = Dispatch(
            answers, clock, self.budget.for_each, where.devices(report.warn), report
        )

        def show_graphs() -> None:
            if report.listener:
                report.listener("graphs", len(graphs) - answers.waiting().size, len(graphs))

        if self.lone:
            checks.memory(answers.bytes_for(answers.waiting())[0], "Give a smaller graph.")
            seconds = min(report.seconds + clock.left(), self.budget.for_each, 1e9)
            work, tick = dispatch.lone, report.timer(self.lone_stage, seconds)
        else:
            work, tick = dispatch.many, show_graphs
        interrupted = until_interrupted(work, clock, tick)[1]
        if interrupted and (self.in_campaign or (self.lone and answers.all_or_nothing)):
            raise KeyboardInterrupt
        columns = answers.columns()
        shared = {"name": graphs.names, "status": status.as_words(answers.codes)}
        columns |= {name: Column(values) for name, values in shared.items()}
        return AnsweredGraphs(columns, loops, interrupted), dispatch.used()

    @classmethod
    def result(
        cls,
        parts: Sequence[AnsweredGraphs],
        parameters: Mapping[str, Any],
        backend: Backend,
        report: Report,
    ) -> Outcome:
        table = RowTable.joined([RowTable(cls.row, _completed(part.columns)) for part in parts])
        if loops := sum(part.loops for part in parts):
            report.warn(
                f"Dropped {loops:,} loops."
                if cls.drops_loops(parameters)
                else f"Every cover holds the {loops:,} vertices with a loop. "
                "--ignore-loops drops loops."
            )
        names, statuses = table.columns["name"].values, table.columns["status"].values
        unfinished = {own: names[statuses == own] for own in ("timed_out", "too_large")}
        if parts[0].interrupted:
            report.warn("Interrupted: this is the best so far.")
            del unfinished["timed_out"]
        unfinished = {own: listed for own, listed in unfinished.items() if listed.size}
        cls.warn_of_unfinished(unfinished, len(table) == 1, report)
        rows = tuple(table) if len(table) <= _MOST_OBJECTS else table
        kind: Any = cls.results[0]
        return kind(
            graphs=rows, interrupted=parts[0].interrupted, **report.common(parameters, backend)
        )


def _completed(columns: Mapping[str, Column]) -> dict[str, Column]:
    """A chunk of a release without weights lacks their columns."""
    return {
        **columns,
        **{n: Column.unknown(len(columns["name"])) for n in _OF_WEIGHTS if n not in columns},
    }
