"""A row for each temperature, and the warnings that the rows call for."""

from collections.abc import Iterable, Sequence

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.base.report import Report
from vcgpu.engine.sampling.crosscheck import Reference
from vcgpu.engine.sampling.records import Temperature
from vcgpu.engine.sampling.schedule import Schedule
from vcgpu.engine.sampling.tempering import Exchanges
from vcgpu.engine.sampling.trace import Average


def judged(
    n: int, schedule: Schedule, expected: Sequence[Reference], report: Report
) -> tuple[Temperature, ...]:
    exchanges = schedule.exchanges
    rates = [*exchanges.rates, None] if exchanges else [None] * len(expected)
    columns = zip(schedule.temperatures, schedule.averages, expected, rates, strict=True)
    rows = tuple(_row(n, *entry) for entry in columns)
    _warn_of(rows, exchanges, report)
    return rows


def _row(
    n: int, T: float, average: Average, expected: Reference, rate: float | None
) -> Temperature:
    energy = Estimate(average.mean.value / n, average.mean.error / n)
    verdict = expected.verdict(energy, average.drift / n, average.equilibrated)
    miss = None if expected.bethe is None else energy.value - expected.bethe
    return Temperature(
        T=T,
        energy=energy,
        autocorrelation_time=average.autocorrelation_time,
        equilibrated=average.equilibrated and verdict not in ("not equilibrated", "clustered"),
        energy_bethe=expected.bethe,
        energy_cavity=expected.cavity,
        graph_spread=expected.graph_spread,
        rs_holds=expected.rs_holds,
        phase=expected.phase,
        errors_from_bethe=miss / energy.error if miss is not None and energy.error > 0 else None,
        allowance=expected.allowance or None,
        verdict=verdict,
        swap_rate=rate,
    )


def _warn_of(rows: Sequence[Temperature], exchanges: Exchanges | None, report: Report) -> None:
    def at(chosen: Iterable[Temperature], message: str) -> None:
        if listed := ", ".join(f"{row.T:g}" for row in chosen):
            report.warn(f"At T = {listed} {message}")

    glassy = [row for row in rows if row.phase not in (None, "liquid")]
    at(
        (row for row in glassy if not row.equilibrated),
        "the chains had not equilibrated, so the energy may be off by more than its error. The "
        "ensemble is a glass there, and on a large graph no run is long enough.",
    )
    at(
        (row for row in rows if not row.equilibrated and row not in glassy),
        "the chains had not equilibrated, so the energy may be off by more than its error. "
        f"Raise --sweeps{'' if exchanges else ', or try --tempering'}.",
    )
    at(
        (row for row in rows if row.rs_holds is False),
        "replica symmetry is broken, so the comparison with RS theory no longer applies.",
    )
    at(
        (row for row in rows if row.verdict == "within allowance"),
        "the energy misses BP's by more than four errors. Only the allowance for the finite size "
        "covers that, so the check is no sharper than the allowance.",
    )
    at(
        (row for row in rows if row.verdict == "disagrees"),
        "the sampler and the cavity method disagree. That is expected if the graph is small, has "
        "many short cycles, or is not a random graph of its degrees.",
    )
    at(
        (row for row in rows if row.swap_rate is not None and row.swap_rate < 0.05),
        "under 5% of the swaps with the next temperature succeed. Put the temperatures closer.",
    )
    if exchanges and not exchanges.round_trips:
        advice = "" if glassy else " Raise --sweeps."
        report.warn(f"No state made a round trip, so tempering has not helped.{advice}")
