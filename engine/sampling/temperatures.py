"""The entry of each bath in a result, from what was measured and what theory expects."""

import math
from collections.abc import Mapping
from dataclasses import replace

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.records import BinnedDensity
from vcgpu.engine.sampling.checking.crosscheck import Reference, judged_quantity
from vcgpu.engine.sampling.measuring.overlaps import BINDER_PARTS, Bins, binder_of_means
from vcgpu.engine.sampling.measuring.recorder import Findings
from vcgpu.engine.sampling.records import Temperature
from vcgpu.engine.sampling.totals import BIN, by_bin
from vcgpu.kernels.sampler.odds import Bath

Means = Mapping[str, Estimate]  # by the names of Findings
_FALSE_ALARM = 0.01  # a generous bound on how often a settled graph fails the tests for drift
_DRIFT_ERRORS = 6.0  # a drift has the noise of a quarter of the run, which is 1.7 errors


def of_one_graph(bath: Bath, found: Findings, expected: Reference, bins: Bins) -> Temperature:
    means = {
        name: Estimate(float(spread.value[0]), float(spread.error[0]))
        for name, spread in by_bin(found)
        if math.isfinite(spread.value[0])
    }
    row = _entry(bath, means, expected, bins, bool(means["equilibrated"].value))
    if marginals := found.get("covered_probability"):
        return replace(
            row,
            covered_probability=tuple(marginals.value[0].tolist()),
            covered_probability_error=tuple(marginals.error[0].tolist()),
            covered_probability_bethe=expected.bethe and tuple(expected.bethe.covered.tolist()),
        )
    return row


def of_a_batch(
    bath: Bath, means: Means, graphs: int, expected: Reference, bins: Bins
) -> Temperature:
    """The mean over many graphs can show a drift that is hidden in the noise of each."""
    unsettled, usual = graphs * (1 - means["equilibrated"].value), graphs * _FALSE_ALARM
    drift, error = _value(means, "drift"), means[judged_quantity(bath)].error
    calm = unsettled < min(graphs / 2, usual + 3 * math.sqrt(usual) + 1) + 1e-6
    calm = calm and not abs(drift) > _DRIFT_ERRORS * error
    binder = binder_of_means(*map(means.__getitem__, BINDER_PARTS)) if "both" in means else None
    return replace(_entry(bath, means, expected, bins, calm), graph_spread=None, binder=binder)


def entropy_lags(means: Means) -> bool:
    """Whether the ladder's chains were still drifting on its rungs."""
    return abs(_value(means, "entropy_drift")) > _DRIFT_ERRORS * means["entropy"].error


def _value(means: Means, name: str) -> float:
    return means[name].value if name in means else math.nan


def _entry(bath: Bath, means: Means, expected: Reference, bins: Bins, calm: bool) -> Temperature:
    name, bethe, cavity = judged_quantity(bath), expected.bethe, expected.cavity
    found, gas = means[name], bath.mu is not None
    verdict = expected.verdict(name, found, _value(means, "drift"), calm)
    miss = found.value - getattr(bethe, name) if bethe else None
    equilibrated = calm and verdict not in ("not equilibrated", "clustered")
    return Temperature(
        T=bath.T,
        energy=means["energy"],
        autocorrelation_time=_value(means, "autocorrelation_time"),
        equilibrated=equilibrated,
        energy_bethe=bethe.energy if bethe else None,
        energy_cavity=cavity.get("energy"),
        graph_spread=expected.graph_spread,
        rs_holds=expected.rs_holds,
        phase=expected.phase,
        errors_from_bethe=miss / found.error if miss is not None and found.error > 0 else None,
        allowance=expected.allowance or None,
        verdict=verdict,
        swap_rate=means["swap_rate"].value if "swap_rate" in means else None,
        specific_heat=means.get("specific_heat"),
        overlap=means.get("overlap"),
        overlap_cavity=cavity.get("overlap"),
        susceptibility=means.get("susceptibility"),
        binder=means.get("binder"),
        overlap_histogram=_histogram(means, bins),
        overlap_equilibrated=equilibrated and _overlap_rests(means) if "overlap" in means else None,
        entropy=_entropy(means) if "entropy" in means else None,
        entropy_bethe=bethe.entropy if bethe and "entropy" in means else None,
        entropy_cavity=cavity.get("entropy") if "entropy" in means else None,
        mu=bath.mu,
        x=means.get("x"),
        x_bethe=bethe.x if bethe and gas else None,
        x_cavity=cavity.get("x") if gas else None,
    )


def _overlap_rests(means: Means) -> bool:
    """It relaxes more slowly than the energy. A drift far within its error does no harm."""
    drift = means.get("overlap_drift")
    return not drift or not abs(drift.value) > max(4 * drift.error, means["overlap"].error)


def _entropy(means: Means) -> Estimate:
    lag = _value(means, "entropy_drift") if entropy_lags(means) else 0
    found = means["entropy"]
    return Estimate(found.value, math.hypot(found.error, _value(means, "quadrature"), lag))


def _histogram(means: Means, bins: Bins) -> BinnedDensity | None:
    shares = {int(n.removeprefix(BIN)): v for n, v in means.items() if n.startswith(BIN)}
    if not shares:
        return None
    order, width = range(max(shares), min(shares) - 1, -1), bins.edge(0) - bins.edge(1)
    unseen = Estimate(0.0, min(share.value for share in shares.values()))
    found = (shares.get(index, unseen) for index in order)
    return BinnedDensity(
        "q",
        tuple(bins.edge(index) for index in (order[0] + 1, *order)),
        tuple(Estimate(share.value / width, share.error / width) for share in found),
    )
