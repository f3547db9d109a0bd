"""`theory`."""

import numpy as np
from numpy.typing import ArrayLike

from vcgpu.engine.api.graph_options import Columns, EnsembleOptions, GraphSource
from vcgpu.engine.base import checks
from vcgpu.engine.base.report import Report
from vcgpu.engine.formats.reading import Hints, read_simple
from vcgpu.engine.theory import bounds
from vcgpu.engine.theory.arrays import Floats, checked
from vcgpu.engine.theory.cliques import CliqueTheoryResult, evaluate_cliques
from vcgpu.engine.theory.summary import TheoryResult, evaluate_formulas
from vcgpu.kernels.errors import InputError

MOST_POINTS = 100_000


def theory(
    c: ArrayLike | None = None,
    *,
    x: ArrayLike | None = None,
    trees: int = 7,
    degree: ArrayLike | None = None,
    ensemble: str | None = None,
    clique_size: int | None = None,
    graph: GraphSource = None,
    format: str | None = None,
    columns: Columns = None,
) -> TheoryResult | CliqueTheoryResult:
    """Hartmann and Weigt's results for infinite graphs with Poisson degrees of mean 2c.

    c and x may be arrays, which broadcast. x adds the entropies, and `trees` is the largest tree
    of the cluster expansion. `graph` adds Harant's bound for that graph, and is the default for c.
    Each formula is also a function of `vcgpu.formulas`. With the `ensemble` "cliques", it gives
    the threshold of random cliques.
    """
    report = Report()
    checks.at_most_one(c=c, degree=degree)
    if degree is not None:
        c = checked("degree", degree, 2 * bounds.MOST_C) / 2
    chosen = EnsembleOptions(ensemble=ensemble, clique_size=clique_size).checked(report)
    if not chosen.poisson:
        raise InputError(
            "the closed forms are for gnm, gnp and cliques. popdyn takes any ensemble."
        )
    if chosen.kind == "cliques":
        if x is not None or graph is not None:
            raise InputError(
                "random cliques have only the threshold's formulas. Leave out x and graph."
            )
        cs = _broadcast(1.0 if c is None else c, None)[0]
        return evaluate_cliques(cs, chosen.degrees.clique_size, report)
    given = (
        None if graph is None else read_simple(graph, report, Hints.checked(format, columns)).graph
    )
    if c is None:
        c = len(given.edges) / max(given.vertices, 1) if given else 1.0
    return evaluate_formulas(*_broadcast(c, x), trees, given, report)


def _broadcast(c: ArrayLike, x: ArrayLike | None) -> tuple[Floats, Floats | None]:
    given = [checked("c", c, bounds.MOST_C), *([] if x is None else [checked("x", x, 1)])]
    try:
        arrays = np.broadcast_arrays(*given)
    except ValueError:
        raise InputError("c and x differ in length. Give as many of each, or one.") from None
    if not 1 <= arrays[0].size <= MOST_POINTS:
        raise InputError(f"give from 1 to {MOST_POINTS:,} points, or use vcgpu.formulas.")
    return arrays[0], None if x is None else arrays[1]
