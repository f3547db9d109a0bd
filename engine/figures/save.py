"""Picks a result's figure, and writes it."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from vcgpu.engine.campaigns.scaling import ScalingResult
from vcgpu.engine.cavity.result import CavityResult, PhaseDiagramResult, ThresholdResult
from vcgpu.engine.exact.result import ExactBatchResult
from vcgpu.engine.figures import cavity, graphs, scaling
from vcgpu.engine.files import PLOT_SUFFIXES, check_target, replacing
from vcgpu.engine.graphs.core import CoreResult
from vcgpu.engine.result import PathLike, Result
from vcgpu.engine.sampling.result import AnnealResult
from vcgpu.kernels.errors import InputError

FIGURES: dict[type[Result], Callable[[Any], Figure]] = {
    AnnealResult: graphs.energies,
    CavityResult: cavity.field_histogram,
    CoreResult: graphs.core,
    ExactBatchResult: graphs.cover_sizes,
    PhaseDiagramResult: cavity.phases,
    ScalingResult: scaling.extrapolations,
    ThresholdResult: cavity.threshold,
}


def save_plot(result: Result, path: PathLike) -> None:
    suffix = check_target(path, PLOT_SUFFIXES).suffix.lower()
    if type(result) not in FIGURES:
        raise InputError(f"{result.command} has nothing to plot. Use save() instead.")
    figure = FIGURES[type(result)](result)
    with replacing(path) as stream:
        figure.savefig(stream, format=suffix[1:], dpi=160)
