"""What the public functions and the campaigns need of a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

from vcgpu.engine.base import sealed
from vcgpu.engine.base.checkpoint import Checkpoint
from vcgpu.engine.base.chunk import Chunk, Document
from vcgpu.engine.base.draw_log import DrawLog
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result, from_document

Outcome = TypeVar("Outcome", bound=Result, covariant=True)


class Job(ABC, Generic[Outcome]):
    """Checked work, which can be named ahead and sent to a worker.

    A campaign stores it in chunks, each a range of its `units`. A job of more than one unit
    is a `GraphsJob`.
    """

    command: ClassVar[str]
    results: ClassVar[tuple[type[Result], ...]]
    main_stage: ClassVar[str | None] = None  # the one whose progress is that of the whole job
    checkpoints: ClassVar[bool] = False  # whether `run` uses one
    named_starts: ClassVar[tuple[str, ...]] = ()  # values of `start` that are no file

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """As its result lists them."""

    @property
    @abstractmethod
    def unit_seconds(self) -> float:
        """A rough guess, until a chunk has been timed."""

    @abstractmethod
    def run(self, where: Placement, report: Report, checkpoint: Checkpoint | None) -> Outcome: ...

    @property
    def identity(self) -> dict[str, Any]:
        return sealed.identity(self.command, self.parameters)

    @property
    def units(self) -> int:
        return 1

    @property
    def draw_log(self) -> DrawLog | None:
        return None

    def for_units(self, units: range) -> Self:
        """With no more data than those need, for a worker. Its `identity` may differ."""
        return self

    def check_ahead(self, local: bool) -> None:
        """Raises what `run` would find only later. `local` if it will run on this machine."""

    def run_chunk(
        self, units: range, where: Placement, report: Report, checkpoint: Checkpoint | None
    ) -> Document:
        return self.run(where, report, checkpoint).to_dict()

    @classmethod
    def merged(cls, chunks: Sequence[Chunk], units: int) -> Result:
        return from_document(cls.results, chunks[-1].to_document())


@dataclass(frozen=True)
class PreparedJob(Generic[Outcome]):
    """All that a method's public function makes of its arguments."""

    job: Job[Outcome]
    where: Placement
    report: Report
    checkpoint: Checkpoint | None = None


@dataclass(frozen=True)
class Method:
    job: type[Job[Result]]
    prepare: Callable[..., PreparedJob[Result]]  # has the signature of the public function


Methods = Mapping[str, Method]  # by command
