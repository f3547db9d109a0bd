"""`scaling`: extrapolates exact results to infinite graphs, as Hartmann and Weigt did."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vcgpu.engine.base.power_law import LEAST_SIZES, fit_power_law
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Drawing, Result, scalar_cells
from vcgpu.engine.exact.records import Extrapolation
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.graphs.ensembles import family_of, series_of, weights_in_words
from vcgpu.engine.graphs.weight_laws import NAMED_LAWS
from vcgpu.kernels.device.backend import cpu_backend
from vcgpu.kernels.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ScalingResult(Result):
    command = "scaling"

    extrapolations: tuple[Extrapolation, ...]

    def _summary(self) -> list[dict[str, Any]]:
        return [scalar_cells(vars(e) | vars(e.fit)) for e in self.extrapolations]

    def _figure(self) -> Drawing:
        from vcgpu.engine.exact.charts import extrapolations

        return extrapolations(self.extrapolations)


def fit_sizes(batches: Iterable[ExactBatchResult], min_N: int, report: Report) -> ScalingResult:
    groups = defaultdict(list)
    for batch in batches:
        if not batch.parameters["ensemble"] or not batch.parameters["N"]:
            report.warn("A set of graphs has no ensemble at several sizes, and is not fitted.")
        if not batch.parameters["ensemble"] or (batch.parameters["N"] or 0) < min_N:
            continue
        # With x, its backbone is not that at the threshold.
        groups[series_of(batch.parameters)].append(
            replace(batch, backbone=None) if batch.by_x else batch
        )
    found = [
        extrapolation
        for group in groups.values()
        for quantity in ("weight", "x_c", *["backbone"] * _has_ties(group))
        if (extrapolation := _extrapolate(group, quantity, report))
    ]
    if not found:
        raise InputError(
            f"a fit needs exact-batch results at {LEAST_SIZES} or more sizes of one ensemble. "
            "Run a campaign with a grid over N, or lower --min-N."
        )
    common = report.common({"min_N": min_N}, cpu_backend(1))
    return ScalingResult(extrapolations=tuple(found), **common)


def _has_ties(batches: Sequence[ExactBatchResult]) -> bool:
    """With continuous weights the lightest cover is unique, and all of it is backbone."""
    return batches[0].parameters.get("weights") not in NAMED_LAWS


def _extrapolate(
    batches: Sequence[ExactBatchResult], quantity: str, report: Report
) -> Extrapolation | None:
    # Batches of one size and seed share their graphs, so only the largest counts.
    independent = {
        (b.parameters["N"], b.parameters["seed"]): value
        for b in sorted(batches, key=lambda batch: batch.parameters["samples"])
        if (value := getattr(b, quantity)) and value.error > 0
    }
    largest = max((batch.parameters for batch in batches), key=lambda own: own["N"])
    ensemble, c, size = largest["ensemble"], largest["c"], largest.get("clique_size")
    name = f"{quantity} of {family_of(largest)}" if c is None else f"{quantity} at c = {c:g}"
    keys = sorted(independent)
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
        pairs = math.comb(size or 2, 2)
        uneven = c and any(abs(c * n / pairs - round(c * n / pairs)) > 1e-9 for n in sizes)
        rounded, whole = (
            ensemble in ("gnm", "cliques") and uneven,
            f"c N / {pairs}".removesuffix(" / 1"),
        )
        remedy = f"Choose sizes at which {whole} is whole" if rounded else "Raise --min-N"
        report.warn(
            f"A power law does not fit {name} (p = {fit.p_value:.1g}), which widens its "
            f"errors. {remedy}."
        )
    description = ", ".join(filter(None, (family_of(largest), weights_in_words(largest))))
    analytic = getattr(batches[0], f"{quantity}_analytic")
    return Extrapolation(
        quantity=quantity, ensemble=ensemble, c=c, sizes=sizes, values=values, fit=fit,
        analytic=analytic, clique_size=size, description=description,
    )  # fmt: skip
