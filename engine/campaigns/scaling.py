"""`scaling`: extrapolates exact results to infinite graphs, as Hartmann and Weigt did."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vcgpu.engine import checks
from vcgpu.engine.campaigns.power_law import LEAST_SIZES, PowerLaw, fit_power_law
from vcgpu.engine.campaigns.result import RunResult
from vcgpu.engine.estimate import Estimate
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.loading import load
from vcgpu.engine.result import PathLike, Report, Result, scalar_cells
from vcgpu.kernels.batches.minimum_covers import MOST_VERTICES
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.errors import InputError

Source = PathLike | Result


@dataclass(frozen=True, kw_only=True)
class Extrapolation:
    """Of `x_c` or `backbone`, over the sizes of one ensemble."""

    quantity: str
    ensemble: str
    c: float
    sizes: tuple[int, ...]
    values: tuple[Estimate, ...]
    fit: PowerLaw
    analytic: float | None


@dataclass(frozen=True, kw_only=True)
class ScalingResult(Result):
    command = "scaling"

    extrapolations: tuple[Extrapolation, ...]

    def _summary(self) -> list[dict[str, Any]]:
        return [scalar_cells(vars(e) | vars(e.fit)) for e in self.extrapolations]


def scaling(results: Source | Iterable[Source], *, min_N: int = 1) -> ScalingResult:
    """Fits x_c(N) = x_c + a N^(-b), and the same for the backbone, for each ensemble.

    `results` are campaigns or results of `exact_batch`, stored or not. Sizes below `min_N` are
    left out.
    """
    report, min_N = Report(), checks.integer("min-N", min_N, 1, MOST_VERTICES)
    groups = defaultdict(list)
    for batch in _batches(results, report):
        p = batch.parameters
        if p["N"] >= min_N:
            groups[p["ensemble"], p["c"], p.get("degree_distribution")].append(batch)
    found = [
        extrapolation
        for batches in groups.values()
        for quantity in ("x_c", "backbone")
        if (extrapolation := _extrapolate(batches, quantity, report))
    ]
    if not found:
        raise InputError(
            f"a fit needs exact-batch results at {LEAST_SIZES} or more sizes of one ensemble. "
            "Run a campaign with a grid over N, or lower --min-N."
        )
    common = report.common({"min_N": min_N}, cpu_backend(1))
    return ScalingResult(extrapolations=tuple(found), **common)


def _batches(source: Source | Iterable[Source], report: Report) -> Iterator[ExactBatchResult]:
    if isinstance(source, str | os.PathLike):
        source = load(source)
        if isinstance(source, RunResult):
            report.warnings += source.warnings
    if isinstance(source, ExactBatchResult):  # with x, its backbone is not that at threshold
        yield replace(source, backbone=None) if source.by_x else source
    elif isinstance(source, RunResult):
        yield from _batches(source.points, report)
    elif not isinstance(source, Result):
        for item in source:
            yield from _batches(item, report)


def _extrapolate(
    batches: Sequence[ExactBatchResult], quantity: str, report: Report
) -> Extrapolation | None:
    # Batches of one size and seed share their graphs, so only the largest counts.
    independent = {
        (b.parameters["N"], b.parameters["seed"]): value
        for b in sorted(batches, key=lambda batch: batch.parameters["samples"])
        if (value := getattr(b, quantity)) and value.error > 0
    }
    ensemble, c = batches[0].parameters["ensemble"], batches[0].parameters["c"]
    name, keys = f"{quantity} at c = {c:g}", sorted(independent)
    sizes, values = tuple(n for n, _ in keys), tuple(independent[key] for key in keys)
    if len(set(sizes)) < LEAST_SIZES:
        if any(getattr(batch, quantity) for batch in batches):
            report.warn(f"{name} is not fitted: it has errors at fewer than {LEAST_SIZES} sizes.")
        return None
    means, errors = np.transpose([(v.value, v.error) for v in values])
    fit = fit_power_law(np.array(sizes, float), means, errors)
    if not fit.determined:
        report.warn(f"The data do not determine the fit of {name}. Add sizes or samples.")
    if fit.p_value < 0.01:
        rounded = ensemble == "gnm" and any(abs(c * n - round(c * n)) > 1e-9 for n in sizes)
        remedy = "Choose sizes at which c N is whole" if rounded else "Raise --min-N"
        report.warn(
            f"A power law does not fit {name} (p = {fit.p_value:.1g}), so its errors are too "
            f"small. {remedy}."
        )
    analytic = getattr(batches[0], f"{quantity}_analytic")
    described = {"quantity": quantity, "ensemble": ensemble, "c": c, "analytic": analytic}
    return Extrapolation(**described, sizes=sizes, values=values, fit=fit)
