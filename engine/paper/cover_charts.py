"""The figures against the covered fraction x, at c = 1."""

from typing import Any

import numpy as np

from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.paper.measurements import SCATTER_GRAPHS, SCATTER_N, Measurements
from vcgpu.engine.plotting.chart import Chart, Panel, Series
from vcgpu.engine.plotting.drawing import GREY, look
from vcgpu.engine.theory.gaussian import gaussian_entropy
from vcgpu.engine.theory.threshold import cover_threshold

X_C = cover_threshold(1.0)
LEAST_GRAPHS = 20  # a mean or median over fewer has no error that can be trusted
_MARK = X_C, "$x_c$ (Lambert W)"
_X = {"xlabel": "covered fraction $x$"}
_OPEN: dict[str, Any] = {"fillstyle": "none"}


def curve(
    name: str, batch: ExactBatchResult, key: str, low: float = 0, high: float = 1, **style: Any
) -> Series:
    def graphs(share: float) -> float:
        part = 1 - share if "uncoverable" in key else share if "coverable" in key else 1
        return part * batch.parameters["samples"]

    chosen = (
        p for p in batch.by_x if low <= p.x <= high and graphs(p.p_cover.value) >= LEAST_GRAPHS
    )
    return Series.measured(name, ((p.x, getattr(p, key)) for p in chosen), **style)


def cover_probability(data: Measurements) -> Chart:
    main, inset = [], []
    for rank, n in enumerate((25, 50, 100)):
        batch, style = data.ground_states[n], look(rank)
        main.append(curve(f"$P_{{cov}}$, N = {n}", batch, "p_cover", **style))
        main.append(curve(f"$e$, N = {n}", batch, "uncovered_fraction", **style, **_OPEN))
        inset.append(curve(f"_e, N = {n}", batch, "uncovered_fraction", 0.3, 0.5, **style, **_OPEN))
    return Chart(
        "figure-1-cover-probability",
        "The probability that a cover of xN vertices exists, and the least share e of the edges "
        "that stay uncovered, at c = 1. The inset enlarges e.",
        Panel(main, {**_X, "ylabel": "$P_{cov}(x)$ and $e(x)$", "xlim": (0, 1)}, _MARK),
        Panel(inset, {"xlabel": "$x$", "ylabel": "$e(x)$"}, _MARK),
        (0.63, 0.27, 0.33, 0.5),
    )


def median_nodes(data: Measurements) -> Chart:
    sizes = list(enumerate(data.nodes.items()))
    main = [curve(f"N = {n}", b, "median_nodes", **look(rank)) for rank, (n, b) in sizes if n <= 40]
    inset = [
        curve(f"N = {n}", b, "median_nodes", 0.12, 0.37, **look(rank)) for rank, (n, b) in sizes
    ]
    return Chart(
        "figure-2-median-nodes",
        "The median number of nodes that the paper's branch and bound visits, at c = 1. The inset "
        "shows the region below the threshold on a logarithmic scale.",
        Panel(main, {**_X, "ylabel": "median nodes", "xlim": (0, 1), "ylim": (0, None)}, _MARK),
        Panel(inset, {"xlabel": "$x$", "ylabel": "median nodes", "yscale": "log"}),
        (0.58, 0.42, 0.38, 0.53),
    )


def nodes_by_outcome(data: Measurements) -> Chart:
    batch, rows = data.nodes[SCATTER_N], data.scatter
    dots = {"color": GREY, "marker": ".", "markersize": 2, "linestyle": "none", "alpha": 0.5}
    x, nodes = np.asarray(rows.covered) / SCATTER_N, np.asarray(rows.nodes)
    series = [
        Series(f"{SCATTER_GRAPHS} single graphs", x, nodes, dots),
        curve("median, coverable", batch, "median_nodes_coverable", **look(0)),
        curve("median, uncoverable", batch, "median_nodes_uncoverable", **look(1)),
        curve("median, all", batch, "median_nodes", **look(2), **_OPEN, linestyle="--"),
    ]
    return Chart(
        "figure-3-nodes-by-outcome",
        f"The nodes visited for coverable and for uncoverable graphs, at N = {SCATTER_N}, c = 1.",
        Panel(series, {**_X, "ylabel": "nodes", "yscale": "log", "xlim": (0, 1)}, _MARK),
    )


def backbone(data: Measurements) -> Chart:
    sizes, split = enumerate(data.ground_states.items()), data.ground_states[50]
    main = [curve(f"N = {n}", b, "backbone", 0, 0.7, **look(rank)) for rank, (n, b) in sizes]
    inset = [
        curve("_all, N = 50", split, "backbone", 0.3, 0.5, **look(2)),
        curve("coverable, N = 50", split, "backbone_coverable", 0.3, 0.5, **look(5)),
        curve("uncoverable, N = 50", split, "backbone_uncoverable", 0.3, 0.5, **look(6)),
    ]
    return Chart(
        "figure-4-backbone",
        "The backbone of the ground states, at c = 1. The inset splits the graphs of N = 50 into "
        "coverable and uncoverable ones.",
        Panel(main, {**_X, "ylabel": "backbone $b(x)$", "xlim": (0, 0.7)}, _MARK),
        Panel(inset, {"xlabel": "$x$", "ylabel": "$b(x)$"}, _MARK),
        (0.12, 0.13, 0.36, 0.42),
    )


def entropy(data: Measurements) -> Chart:
    series = [
        curve(f"N = {n}", data.ground_states[n], "entropy", **look(rank), linestyle="none")
        for rank, n in enumerate((25, 50, 100))
    ]
    xs = np.linspace(X_C, 1, 80)
    series.append(Series("Gaussian ansatz", xs, gaussian_entropy(1.0, xs), {"color": "black"}))
    cavity = [(t.x_c.value, t.entropy) for t in data.thresholds if t.parameters["c"] == 1]
    cavity += [(point.parameters["x"], point.entropy) for point in data.entropies]
    style = {**look(3), **_OPEN, "markersize": 7, "linestyle": "none", "zorder": 5}
    series.append(Series.measured("population dynamics", cavity, **style))
    sampled = [(r.parameters["x"], r.temperatures[-1].entropy) for r in data.sampled_entropies]
    style = {**look(6), "markersize": 5, "linestyle": "none", "zorder": 6}
    series.append(
        Series.measured(f"sampler, N = {data.sampled_entropies[0].vertices:,}", sampled, **style)
    )
    return Chart(
        "figure-9-entropy",
        "The entropy of the ground states, at c = 1; above x_c these are covers. Population "
        "dynamics solves the equations that the Gaussian ansatz approximates. The sampler's "
        "points integrate the energy from infinite temperature.",
        Panel(series, {**_X, "ylabel": "entropy $s(x)$", "xlim": (0, 1), "ylim": (0, None)}, _MARK),
    )
