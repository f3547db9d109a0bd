"""The cavity method's predictions as smooth curves, for the figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.cavity.point import Point
from vcgpu.engine.cavity.settings import PopulationSettings
from vcgpu.engine.cavity.solvers import rs_solver
from vcgpu.engine.graphs.ensembles import ensemble_from
from vcgpu.engine.sampling.jackknife import Floats
from vcgpu.engine.sampling.records import Temperature
from vcgpu.kernels.errors import InputError

_NODES, _DEGREE, _MEMBERS, _SWEEPS, _DRAWN = 11, 7, 16_384, 16, 200
Curves = dict[str, tuple[Floats, Floats]]  # by observable: T or mu, and its value


def cavity_curves(parameters: Mapping[str, Any], rows: Sequence[Temperature]) -> Curves:
    """Solves the RS equations at Chebyshev's nodes in ln T or mu, and fits a polynomial.

    There are none if the run was not checked against population dynamics.
    """
    if not any(row.energy_cavity for row in rows):
        return {}
    gas, n = rows[0].mu is not None, parameters["N"]
    places = [row.mu or 0.0 for row in rows] if gas else np.log([row.T for row in rows])
    low, high = min(places), max(places)
    margin = max(0.04 * (high - low), 0.2 - (high - low) / 2)
    domain = [low - margin, high + margin]
    nodes = np.mean(domain) + np.ptp(domain) / 2 * np.polynomial.chebyshev.chebpts1(_NODES)
    nodes = nodes if gas else nodes[::-1]  # each starts from the last, so the easy end is first
    degrees = ensemble_from(parameters).degrees
    settings = PopulationSettings(_MEMBERS, _SWEEPS, parameters["seed"])
    solver = rs_solver(settings.plan(Placement("cpu"), Report(logged=False), degrees), degrees)
    points = (
        Point(rows[0].T, mu=node)
        if gas
        else Point(float(np.exp(node)), round(parameters["x"] * n) / n)
        for node in nodes.tolist()
    )
    try:
        solved = [solver.solve(point).averages for point in points]
    except InputError:
        return {}
    fits = {
        name: Chebyshev.fit(nodes, [own[name].value for own in solved], _DEGREE, domain)
        for name in ("x", "energy", "entropy", "overlap")
    }
    fine = np.linspace(nodes.min(), nodes.max(), _DRAWN)
    along = fine if gas else np.exp(fine)
    curves = {name: (along, fit(fine)) for name, fit in fits.items()}
    if not gas:
        curves["specific_heat"] = along, fits["energy"].deriv()(fine) / along
    return curves
