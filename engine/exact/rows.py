"""The results of a batch, graph by graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcgpu.engine.base.codec import read_only
from vcgpu.kernels.batches.backtracking import GroundStates
from vcgpu.kernels.batches.minimum_covers import Solved


@dataclass(frozen=True, eq=False)
class BatchRows:
    """An entry for each graph, or with x for each graph and x.

    `count` holds Python integers if any is past 64 bits.
    """

    index: NDArray[np.int64]
    cover_size: NDArray[np.uint32]
    count: NDArray[Any] | None = None
    backbone_size: NDArray[np.uint32] | None = None
    covered: NDArray[np.uint32] | None = None
    uncovered_edges: NDArray[np.uint32] | None = None
    nodes: NDArray[np.uint64] | None = None

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "BatchRows":
        known = {f.name: arrays[f.name] for f in fields(cls) if f.name in arrays}
        if "count" in known and known["count"].dtype.kind == "U":
            known["count"] = np.array([int(text) for text in known["count"]], object)
        return cls(**{name: read_only(column) for name, column in known.items()})


def gather_rows(
    chunks: Sequence[Solved | GroundStates], sizes: Sequence[int], counting: bool
) -> BatchRows:
    ordered = sorted(chunks, key=lambda chunk: chunk.first_index)
    covers = [chunk for chunk in ordered if isinstance(chunk, Solved)]
    states = [chunk for chunk in ordered if isinstance(chunk, GroundStates)]

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(chunk, name) for chunk in states or covers])

    cover_size = np.concatenate([chunk.cover_size for chunk in covers])
    columns = {"index": np.arange(cover_size.size), "cover_size": cover_size}
    if states:
        columns = {name: column.repeat(len(sizes)) for name, column in columns.items()}
        columns["covered"] = np.tile(np.array(sizes, np.uint32), cover_size.size)
        columns["uncovered_edges"] = joined("optimum").ravel()
    if counting:
        limbs = joined("count_limbs")
        columns["count"] = whole_counts(limbs.reshape(-1, limbs.shape[-1]))
        columns["backbone_size"] = joined("backbone_size").ravel()
    if (states or covers)[0].nodes is not None:
        columns["nodes"] = joined("nodes").ravel()
    return BatchRows.from_arrays(columns)


def whole_counts(limbs: NDArray[np.uint64]) -> NDArray[Any]:
    if not limbs[:, 1:].any():
        return np.ascontiguousarray(limbs[:, 0])
    return np.asarray(sum(limb.astype(object) << 64 * place for place, limb in enumerate(limbs.T)))
