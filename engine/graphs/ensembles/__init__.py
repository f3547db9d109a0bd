"""The ensembles of random graphs. A new one is a new file, and an entry in NAMED."""

from collections.abc import Mapping
from typing import Any

from vcgpu.engine.graphs.ensembles.cliques import Cliques
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.ensembles.given_degrees import GivenDegrees, Regular
from vcgpu.engine.graphs.ensembles.poisson import Gnm, Gnp

NAMED: dict[str, type[Ensemble]] = {
    ensemble.kind: ensemble for ensemble in (Gnm, Gnp, Regular, Cliques)
}


def ensemble_from(parameters: Mapping[str, Any]) -> Ensemble:
    """That of a stored result."""
    return NAMED.get(parameters["ensemble"], GivenDegrees).from_parameters(parameters)
