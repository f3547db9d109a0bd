"""What some graphs of a batch gave. A campaign's chunks store this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from vcgpu.engine.base.codec import NOT_IN_JSON
from vcgpu.engine.batches.status import LeftOut
from vcgpu.engine.exact.rows import BatchRows
from vcgpu.engine.exact.totals import CoverSums


@dataclass(frozen=True)
class BatchFindings:
    """Each size of graph but 0 has sums of its own. `totals` are those of the largest."""

    totals: CoverSums | None
    smaller_totals: tuple[CoverSums, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    rows: BatchRows | None = field(default=None, metadata=NOT_IN_JSON)
    interrupted: bool = field(default=False, metadata=NOT_IN_JSON)  # which no chunk is

    @classmethod
    def of(
        cls, sums: Iterable[CoverSums], left_out: Iterable[LeftOut], rows: BatchRows | None
    ) -> "BatchFindings":
        by_size: dict[int, CoverSums] = {}
        for own in sums:
            by_size[own.vertices] = by_size.get(own.vertices, CoverSums()) + own
        falling = [by_size[n] for n in sorted(by_size, reverse=True) if n]
        return cls(falling[0] if falling else None, tuple(falling[1:]), tuple(left_out), rows)

    @classmethod
    def joined(cls, parts: Sequence["BatchFindings"]) -> "BatchFindings":
        """Rows are kept only where there is one part."""
        sums = (own for part in parts for own in part.by_size)
        left_out = (graph for part in parts for graph in part.left_out)
        return replace(cls.of(sums, left_out, parts[0].rows), interrupted=parts[0].interrupted)

    @property
    def by_size(self) -> tuple[CoverSums, ...]:
        return (self.totals, *self.smaller_totals) if self.totals else ()
