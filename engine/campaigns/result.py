"""The result of `run`, put together from a folder's chunks."""

import functools
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from vcgpu.engine import codec
from vcgpu.engine.campaigns.store import Chunks, Store, tiling
from vcgpu.engine.campaigns.task import Chunk
from vcgpu.engine.exact.averages import batch_result
from vcgpu.engine.exact.totals import Totals
from vcgpu.engine.result import NOT_IN_JSON, Report, Result
from vcgpu.engine.sealed import read_sealed
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True, kw_only=True)
class RunResult(Result):
    """`points` has the result of each finished grid point, and `rows` those of results.csv."""

    command = "run"

    grid_points: int
    finished_points: int
    chunks_run: int
    chunks_reused: int
    rows: tuple[Mapping[str, Any], ...]
    points: tuple[Result, ...] = field(default=(), metadata=NOT_IN_JSON, repr=False, compare=False)

    def _summary(self) -> list[dict[str, Any]]:
        names = dict.fromkeys(name for row in self.rows for name in row)
        return [{name: row.get(name) for name in names} for row in self.rows] or [{}]


def gather(
    store: Store, chunks: Chunks, report: Report, chunks_run: int = 0, **parameters: Any
) -> RunResult:
    manifest = read_sealed(store.manifest)
    if not manifest:
        raise InputError(f"{store.manifest} is damaged. Run the campaign again, which mends it.")
    points, rows, entries = [], [], manifest["points"]
    for entry in entries:
        used, gaps = tiling(chunks[entry["key"]], entry["size"])
        if not gaps:
            points.append(result := _merged(used, entry["size"]))
            # No times, and no thread counts: the table is the same however the work was done.
            backend = "+".join(sorted({chunk["backend"]["name"] for chunk in used}))
            notes = {"backend": backend, "warnings": " ".join(result.warnings)}
            rows += [codec.FrozenDict(row | entry["files"] | notes) for row in result._summary()]
    parameters = {"command": entries[0]["job"]["command"], "out": str(store.folder), **parameters}
    return RunResult(
        grid_points=len(entries),
        finished_points=len(points),
        chunks_run=chunks_run,
        chunks_reused=sum(map(len, chunks.values())) - chunks_run,
        rows=tuple(rows),
        points=tuple(points),
        **report.common(parameters, points[-1].backend if points else cpu_backend()),
    )


def _merged(chunks: Sequence[Chunk], size: int) -> Result:
    from vcgpu.engine.loading import from_document

    last = chunks[-1]
    if "totals" not in last:
        return from_document(last)
    totals = functools.reduce(operator.add, (codec.decode(Totals, c["totals"]) for c in chunks))
    report = Report(warnings=sorted({w for c in chunks for w in c["warnings"]}), logged=False)
    backend = codec.decode(Backend, last["backend"])
    result = batch_result(last["parameters"] | {"samples": size}, totals, backend, report)
    return replace(result, seconds=sum(c["seconds"] for c in chunks), version=last["version"])
