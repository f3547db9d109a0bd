"""A job whose units are graphs. A campaign may cut it anywhere, and gets the same result."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

from vcgpu.engine.base import codec, sealed
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.chunk import Chunk, Document
from vcgpu.engine.base.draw_log import DrawLog
from vcgpu.engine.base.job import Job, Outcome
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.base.version import __version__
from vcgpu.engine.graphs.supply import GraphSupply
from vcgpu.kernels.device.backend import Backend, combined

Findings = TypeVar("Findings")


@dataclass(frozen=True)
class GraphsJob(Job[Outcome], Generic[Outcome, Findings]):
    """It measures a range of graphs, and makes its result from what all ranges gave."""

    findings: ClassVar[type[Any]]  # a dataclass, whose fields a chunk stores
    units_key: ClassVar[str | None] = "samples"  # the parameter that may grow in a campaign

    supply: GraphSupply

    @abstractmethod
    def measure(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> tuple[Findings, Backend]: ...

    @classmethod
    @abstractmethod
    def result(
        cls,
        parts: Sequence[Findings],
        parameters: Mapping[str, Any],
        backend: Backend,
        report: Report,
    ) -> Outcome:
        """From the findings of consecutive ranges."""

    @classmethod
    def _with_units(cls, parameters: Mapping[str, Any], units: int | None) -> dict[str, Any]:
        return {**parameters, **({cls.units_key: units} if cls.units_key else {})}

    @property
    def identity(self) -> dict[str, Any]:
        """Without the number of graphs: graph i is the same in a batch of any size."""
        parameters = self._with_units(self.parameters, None) | self.supply.fingerprint()
        return sealed.identity(self.command, parameters)

    @property
    def draw_log(self) -> DrawLog | None:
        return self.supply.draw_log

    def for_units(self, units: range) -> Self:
        return replace(self, supply=self.supply.for_units(units))

    def as_chunk(self, share: float) -> Self:
        """As it is measured for that share of a campaign's graphs."""
        return self

    def run(self, where: Placement, report: Report, checkpoint: Checkpoint | None) -> Outcome:
        self.check_ahead(local=True)
        found, backend = self.measure(range(self.units), where, report, checkpoint)
        return self.result([found], self.parameters, backend, report)

    def run_chunk(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> Document:
        # A chunk of several graphs is short, and may be cut differently the next time.
        kept = checkpoint if len(units) == 1 else None
        found, backend = self.as_chunk(len(units) / self.units).measure(units, where, report, kept)
        if getattr(found, "interrupted", False):  # a chunk is stored only whole
            raise KeyboardInterrupt
        common = report.common(self._with_units(self.parameters, None), backend)
        header = {**common, "command": self.command, "version": __version__}
        return codec.encode(header) | codec.encode(found)

    @classmethod
    def merged(cls, chunks: Sequence[Chunk], units: int) -> Result:
        last, parts = chunks[-1], [codec.decode(cls.findings, chunk.findings) for chunk in chunks]
        report = Report(warnings=sorted({w for c in chunks for w in c.warnings}), logged=False)
        backend = combined((chunk.backend, chunk.stop - chunk.first) for chunk in chunks)
        result = cls.result(parts, cls._with_units(last.parameters, units), backend, report)
        return replace(result, seconds=sum(c.seconds for c in chunks), version=last.version)
