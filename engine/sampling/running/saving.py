"""The names that a run's state has in a checkpoint. They are part of the format."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from vcgpu.engine.base.checkpoint import Arrays
from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.sampling.measuring.bath_record import BathState
from vcgpu.engine.sampling.measuring.cells import FrequencyState, PowerState
from vcgpu.engine.sampling.measuring.dynamics import DynamicsState
from vcgpu.engine.sampling.measuring.jackknife import Spread
from vcgpu.engine.sampling.measuring.recorder import (
    Findings,
    ReadingState,
    RecorderState,
    of_averages,
)
from vcgpu.engine.sampling.measuring.slow_vertices import VisitCounts
from vcgpu.engine.sampling.measuring.time_series import Average, SeriesState
from vcgpu.engine.sampling.running.group import Climbed, GroupState
from vcgpu.engine.sampling.running.schedule import ScheduleState
from vcgpu.engine.sampling.running.tempering import ExchangeState
from vcgpu.kernels.sampler.chains import ChainState

Part = TypeVar("Part", bound=NamedTuple)
_UPDATES, _WITNESSES = "ladder_updates", "witnesses_"


def to_arrays(state: GroupState) -> Arrays:
    chains, records, exchanges, found, witnessed, dynamics = state.schedule
    arrays = _put("{}", chains) | _put("{}", exchanges) | _put_findings("found", found)
    arrays |= _put("dynamics_{}", dynamics)
    for rung, own in enumerate(records):
        arrays |= _put_recorder("", own.replicas, rung, len(records))
        if own.witnesses:
            arrays |= _put_recorder(_WITNESSES, own.witnesses, rung, len(records))
        arrays |= _put(f"snapshot_{{}}_{rung}", own.visits)
        if own.start is not None:
            arrays[f"start_{rung}"] = own.start
    if state.climbed:
        arrays |= _put_findings("ladder", state.climbed.integrals)
        arrays[_UPDATES] = state.climbed.updates
    return arrays | {"witnessed": witnessed}


def _put_recorder(whose: str, own: RecorderState, rung: int, rungs: int) -> Arrays:
    arrays: Arrays = {}
    for kind, reading in (("", own.energy), ("uncovered_", own.uncovered), ("weight_", own.weight)):
        prefix = whose + kind
        arrays |= _put(f"{prefix}powers_{{}}_{rung}", reading.powers)
        for graph, series in enumerate(reading.series):
            arrays |= _put(f"{prefix}{{}}_{graph * rungs + rung}", series)
    for name, part in (("overlaps", own.overlaps), ("bins", own.bins), ("visits", own.visits)):
        arrays |= _put(f"{whose}{name}_{{}}_{rung}", part)
    return arrays


def from_arrays(arrays: Arrays) -> GroupState:
    chains, exchanges = _get(arrays, "{}", ChainState), _get(arrays, "{}", ExchangeState)
    assert chains
    rungs, witnessed = len(exchanges.journey) if exchanges else 1, bool(arrays.get("witnessed"))
    records = [
        BathState(
            _get_recorder(arrays, "", rung, rungs),
            _get_recorder(arrays, _WITNESSES, rung, rungs) if witnessed else None,
            arrays.get(f"start_{rung}"),
            _get(arrays, f"snapshot_{{}}_{rung}", VisitCounts),
        )
        for rung in range(rungs)
    ]
    found = _get_findings(arrays, "found") or _of_release_0_1(arrays, chains.spins.shape[-1])
    integrals = _get_findings(arrays, "ladder")
    climbed = Climbed(integrals, int(arrays[_UPDATES])) if integrals else None
    dynamics = _get(arrays, "dynamics_{}", DynamicsState)
    return GroupState(
        ScheduleState(chains, records, exchanges, found, witnessed, dynamics), climbed
    )


def _get_recorder(arrays: Arrays, whose: str, rung: int, rungs: int) -> RecorderState:
    def reading(prefix: str) -> ReadingState:
        rows = (
            _get(arrays, f"{prefix}{{}}_{r}", SeriesState) for r in itertools.count(rung, rungs)
        )
        series = [*filter(None, itertools.takewhile(bool, rows))]
        return ReadingState(series, _get(arrays, f"{prefix}powers_{{}}_{rung}", PowerState))

    return RecorderState(
        reading(whose),
        reading(f"{whose}uncovered_"),
        _get(arrays, f"{whose}overlaps_{{}}_{rung}", PowerState),
        _get(arrays, f"{whose}bins_{{}}_{rung}", FrequencyState),
        _get(arrays, f"{whose}visits_{{}}_{rung}", FrequencyState),
        reading(f"{whose}weight_"),
    )


def _of_release_0_1(arrays: Arrays, vertices: int) -> list[Findings]:
    """It saved the energy alone. The rest is measured from there on."""
    rows = arrays["averages"].tolist() if "averages" in arrays else []
    return [of_averages("energy", [Average(Estimate(*r[:2]), *r[2:])], vertices) for r in rows]


def _put(pattern: str, part: Any) -> Arrays:
    """Each field of a named tuple, under the pattern with the field's name in it."""
    return {pattern.format(name): v for name, v in part._asdict().items()} if part else {}


def _get(arrays: Arrays, pattern: str, kind: type[Part]) -> Part | None:
    found = [arrays.get(pattern.format(name)) for name in kind._fields]
    known = [array if array.ndim else array.item() for array in found if array is not None]
    return kind._make(known) if len(known) == len(found) else None


def _put_findings(prefix: str, found: Sequence[Findings]) -> Arrays:
    named = ((i, name, spread) for i, own in enumerate(found) for name, spread in own.items())
    return {f"{prefix} {index} {name}": spread.packed() for index, name, spread in named}


def _get_findings(arrays: Arrays, prefix: str) -> list[Findings]:
    found: dict[int, Findings] = {}
    for key in (key for key in arrays if key.startswith(f"{prefix} ")):
        _, index, name = key.split()
        found.setdefault(int(index), {})[name] = Spread.unpacked(arrays[key])
    return [found[index] for index in sorted(found)]
