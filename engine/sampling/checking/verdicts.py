"""The warnings that the entries of a result call for."""

from collections.abc import Iterable, Sequence

from vcgpu.engine.base.report import Report
from vcgpu.engine.sampling.records import Temperature


def warn_of(rows: Sequence[Temperature], round_trips: int | None, report: Report) -> None:
    gas, tempered = rows[0].mu is not None, round_trips is not None
    bath, baths, value = ("mu", "values of mu", "x") if gas else ("T", "temperatures", "the energy")

    def at(chosen: Iterable[Temperature], message: str) -> None:
        if listed := ", ".join(f"{getattr(row, bath):g}" for row in chosen):
            report.warn(f"At {bath} = {listed} {message}")

    glassy = [row for row in rows if row.phase not in (None, "liquid")]
    at(
        (row for row in glassy if not row.equilibrated),
        f"the chains had not equilibrated, so {value} may be off by more than its error. The "
        "ensemble is a glass there, and on a large graph no run is long enough.",
    )
    at(
        (row for row in rows if not row.equilibrated and row not in glassy),
        f"the chains had not equilibrated, so {value} may be off by more than its error. "
        f"Raise --sweeps{'' if tempered else ', or try --tempering'}.",
    )
    at(
        (row for row in rows if row.equilibrated and row.overlap_equilibrated is False),
        "the overlap was still drifting, so it and P(q) may be off by more than their errors.",
    )
    at(
        (row for row in rows if row.rs_holds is False),
        "replica symmetry is broken, so the comparison with RS theory no longer applies.",
    )
    at(
        (row for row in rows if row.verdict == "within allowance"),
        f"{value} misses BP's by more than four errors. Only the allowance for the finite size "
        "covers that, so the check is no sharper than the allowance.",
    )
    at(
        (row for row in rows if row.verdict == "disagrees"),
        "the sampler and the cavity method disagree. That is expected if the graph is small, has "
        "many short cycles, or is not a random graph of its degrees.",
    )
    at(
        (row for row in rows if row.swap_rate is not None and row.swap_rate < 0.05),
        f"under 5% of the swaps with the next {'mu' if gas else 'temperature'} succeed. "
        f"Put the {baths} closer.",
    )
    if round_trips == 0:
        advice = "" if glassy else " Raise --sweeps."
        report.warn(f"No state made a round trip, so tempering has not helped.{advice}")
