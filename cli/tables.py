"""Results as short tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import vcgpu
from vcgpu.cli import exact_tables, graph_tables
from vcgpu.cli.layout import Lines, table
from vcgpu.cli.terminal import printable

_MOST_ROWS = 40


def _stability(result: vcgpu.ThresholdResult | vcgpu.CavityResult) -> str:
    state = "stable" if result.rs_stable else "UNSTABLE"
    return f"Replica symmetry is {state}: a step multiplies a perturbation by {result.rs_growth}."


def _threshold(result: vcgpu.ThresholdResult) -> Lines:
    rows: list[Sequence[object]] = []
    if result.method == "1rsb":
        rows += [("x_c (1RSB estimate)", result.x_c, None), ("y*", result.y_star, None)]
    label = "x_c (RS)" if result.rs_stable else "x_c (RS, a lower bound)"
    rows.append((label, result.x_c_rs, result.x_c_analytic))
    rows.append(("backbone (RS)", result.backbone_rs, result.backbone_analytic))
    if result.entropy:
        rows.append(("entropy", result.entropy, None))
    if result.multi_peak:
        rows.append(("fractional fields left", result.multi_peak.fractional_weight, None))
    return [*table(("", "measured", "Lambert W"), *rows), _stability(result)]


def _cavity(result: vcgpu.CavityResult) -> Lines:
    names = "x", "mu", "energy", "entropy", "free_energy"
    rows = [(name.replace("_", " "), getattr(result, name)) for name in names]
    return [*table(("", f"RS at T = {result.parameters['T']:g}"), *rows), _stability(result)]


def _anneal(result: vcgpu.AnnealResult) -> Lines:
    def rounded(value: float | None, form: str) -> str | None:
        return None if value is None or math.isnan(value) else format(value, form)

    heading = "T", "energy", "tau", "equil.", "swaps", "BP, this graph", "ensemble", "verdict"
    rows = [
        (
            *(f"{t.T:g}", t.energy, rounded(t.autocorrelation_time, ".1f"), t.equilibrated),
            *(rounded(t.swap_rate, ".0%"), t.energy_bethe, t.energy_cavity),
            t.verdict if result.parameters["check"] else None,
        )
        for t in result.temperatures
    ]
    lines = table(heading, *rows)
    if any(t.verdict.endswith("agrees") for t in result.temperatures):
        lines.append("Verdicts allow 4 standard errors, and (2 + c) / N for the finite size.")
    if spreads := [t.graph_spread for t in result.temperatures if t.graph_spread]:
        lines.append(f"Graphs of this size scatter about the ensemble by up to {max(spreads):.1g}.")
    if result.round_trips is not None:
        lines.append(
            f"Round trips from the highest T to the lowest and back: {result.round_trips:,}."
        )
    best = f"{result.best_uncovered_edges:,} of {result.edges:,} edges uncovered"
    share = f"{result.covered:,} covered vertices (x = {result.covered / result.vertices:.6g})"
    return [*lines, f"Best state seen: {best}, with {share}."]


def _phase_diagram(result: vcgpu.PhaseDiagramResult) -> Lines:
    rows = [(f"{p.c:g}", f"{2 * p.c:g}", p.x, p.T or "none found") for p in result.line]
    onset = f"At T = 0 it sets in at c = {result.onset}; e/2 is {result.onset_analytic:.5f}."
    return [*table(("c", "mean degree", "x", "RS unstable below T"), *rows), onset]


def _core(result: vcgpu.CoreResult) -> Lines:
    heading = "", f"mean of {result.parameters['samples']:,}", "formula (N = ∞)"
    return table(heading, ("core / N", result.core, result.core_analytic))


def _doctor(result: vcgpu.DoctorResult) -> Lines:
    rows = [(b.name, b.usable, ", ".join(b.devices) or None) for b in result.backends]
    checks = [(c.device, c.check, c.passed, c.problem) for c in result.self_checks]
    lines = table(("backend", "usable", "devices"), *rows)
    lines += table(("device", "self-check", "passed", "problem"), *checks)[1:]
    for backend in result.backends:
        if backend.problem:
            lines += [f"{backend.name}: {backend.problem}.", backend.remedy or ""]
    return [*lines, ", ".join(f"{name} {version}" for name, version in result.versions.items())]


def _run(result: vcgpu.RunResult) -> Lines:
    rows, p = result.rows, result.parameters
    given = {n for point in result.points for n, v in point.parameters.items() if v is not None}
    given |= {"graph", "degrees_of"}
    varied = [n for n in rows[0] if n in given and len({row.get(n) for row in rows}) > 1]
    varied = [name for name in varied if name not in ("degree", "graph_sha256")]
    measured = [n for n in ("x_c", "backbone", "energy", "entropy") if any(n in r for r in rows)]

    def cells(row: Mapping[str, Any]) -> list[object]:
        labels = [f"{v:g}" if isinstance(v := row.get(name), float) else v for name in varied]
        values = ((row.get(name), row.get(f"{name}_error", math.nan)) for name in measured)
        estimates = [None if v is None else vcgpu.Estimate(v, error) for v, error in values]
        return [*labels, *estimates, row.get("method") or row.get("verdict")]

    lines = table((*varied, *measured, ""), *map(cells, rows[:_MOST_ROWS]))
    if warned := sum(bool(point.warnings) for point in result.points):
        lines.append(f"{warned:,} of the grid points have warnings: see that column.")
    chunks = f"{result.chunks_run:,} chunks run, {result.chunks_reused:,} reused"
    return [
        *lines,
        f"All {len(rows):,} rows of {p['command']} are in {p['out']}/results.csv ({chunks}).",
    ]


def _scaling(result: vcgpu.ScalingResult) -> Lines:
    heading = "", "ensemble", "c", "N = ∞", "Lambert W", "b", "χ² / dof", "p", "determined"
    rows = [
        (
            *(e.quantity, e.ensemble, f"{e.c:g}", e.fit.limit, e.analytic, e.fit.exponent),
            f"{e.fit.chi_squared:.1f} / {e.fit.degrees_of_freedom}",
            *(f"{e.fit.p_value:.2g}", e.fit.determined),
        )
        for e in result.extrapolations
    ]
    return table(heading, *rows)


# By name, so that printing one result does not import the others.
_BODIES: dict[str, Callable[[Any], Lines]] = {
    "AnnealResult": _anneal,
    "CavityResult": _cavity,
    "CoreResult": _core,
    "CountResult": graph_tables.count,
    "DoctorResult": _doctor,
    "ExactBatchResult": exact_tables.exact_batch,
    "GenerateResult": lambda r: [f"Wrote graph {r.parameters['index']}, with {r.edges:,} edges."],
    "PhaseDiagramResult": _phase_diagram,
    "ReproduceResult": exact_tables.reproduce,
    "RunResult": _run,
    "ScalingResult": _scaling,
    "SolveResult": graph_tables.solve,
    "TheoryResult": exact_tables.theory,
    "ThresholdResult": _threshold,
}


def render(result: vcgpu.Result) -> str:
    p, facts = result.parameters, []
    if "ensemble" in p:
        facts.append(
            p.get("graph") or {"degrees": "given degrees"}.get(p["ensemble"], p["ensemble"])
        )
        facts += [f"N = {p['N']:,}"] if "N" in p else []
        facts.append(f"c = {p['c']:.6g} (mean degree {p['degree']:.6g})")
    elif p.get("graph"):
        facts.append(p["graph"])
    facts += [f"seed {p['seed']}"] if "seed" in p else [f"vcgpu {result.version}"]
    lines = [f"{result.command}: {', '.join(facts)}", *_BODIES[type(result).__name__](result)]
    if not getattr(result, "converged", True):
        lines.append("The run had NOT converged.")
    return "\n".join(map(printable, [*lines, f"{result.seconds:.2f} s on {result.backend}"]))
