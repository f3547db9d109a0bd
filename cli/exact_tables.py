"""The tables of exact batches, of the closed forms, and of the paper's claims."""

from __future__ import annotations

import math

import vcgpu
from vcgpu.cli.layout import Lines, table


def exact_batch(result: vcgpu.ExactBatchResult) -> Lines:
    rows = [("x_c", result.x_c, result.x_c_analytic)]
    if len(result.by_x) == 1:
        rows += [
            ("P(cover)", result.by_x[0].p_cover, None),
            ("energy", result.by_x[0].energy, None),
            ("uncovered fraction", result.by_x[0].uncovered_fraction, None),
        ]
    others = (
        ("backbone", result.backbone, result.backbone_analytic),
        ("entropy", result.entropy, None),
        ("median nodes", result.median_nodes, None),
    )
    heading = "", f"{result.parameters['samples']:,} graphs", "Lambert W (N = ∞)"
    lines = table(heading, *rows, *(row for row in others if row[1]))
    if len(result.by_x) == 1:
        lines.append(f"All but x_c are at X = {result.by_x[0].covered} covered vertices.")
    elif result.by_x:
        heading_x = "X", "x", "P(cover)", "energy", "backbone", "entropy", "median nodes"
        names = "p_cover", "energy", "backbone", "entropy", "median_nodes"
        cells = ((p.covered, f"{p.x:.4g}", *(getattr(p, n) for n in names)) for p in result.by_x)
        lines += table(heading_x, *cells)[1:]
    if result.by_degree:
        names = "degree", "never_covered", "free", "always_covered", "magnetisation"
        by_degree = ([getattr(point, name) for name in names] for point in result.by_degree)
        lines += table([name.replace("_", " ") for name in names], *by_degree)[1:]
    if result.x_c_analytic is not None and result.parameters["c"] > math.e / 2:
        lines.append("Past c = e/2, the Lambert-W x_c is only a lower bound.")
    return [*lines, f"Solved by {result.method.replace('-', ' ')}."]


def theory(result: vcgpu.TheoryResult) -> Lines:
    points = result._summary()
    names = [n for n in result.validity if points[0].get(n) is not None]
    if len(points) > 1:
        names = ["c", "degree", "x", *names, "nu", "x_min", "x_max", "b_min", "b_max"]
        return table(names, *([_number(point[name]) for name in names] for point in points))
    point = points[0]
    rows = [(name, _number(point[name]), result.validity[name]) for name in names]
    trees = [
        (label, _number(point[f"{key}_min"]), _number(point[f"{key}_max"]))
        for label, key in (("x_c", "x"), ("backbone", "b"), ("entropy", "s"))
    ]
    where = f"c = {point['c']:g} (mean degree {point['degree']:g})"
    return [
        *table((where + (f", x = {point['x']:g}" if point["x"] else ""), "value", "valid"), *rows),
        f"Trees of up to {point['trees']} vertices hold {point['nu']:.7g} of all vertices:",
        *table(("", "at least", "at most"), *trees),
        "--json adds the field weights and the results by degree.",
    ]


def _number(value: float | None) -> str | None:
    return None if value is None or math.isnan(value) else f"{value:.7g}"


def reproduce(result: vcgpu.ReproduceResult) -> Lines:
    lines = table(("verdict", "the paper's claim"), *((c.verdict, c.claim) for c in result.claims))
    return [*lines, f"Open {result.parameters['out']}/index.html for the figures and the numbers."]
