"""Vertex cover on random graphs: population dynamics, Monte Carlo and exact solution."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from vcgpu import formulas as formulas
    from vcgpu.engine.campaigns.result import RunResult as RunResult
    from vcgpu.engine.campaigns.run import run as run
    from vcgpu.engine.campaigns.scaling import ScalingResult as ScalingResult
    from vcgpu.engine.campaigns.scaling import scaling as scaling
    from vcgpu.engine.cavity.phases import phase_diagram as phase_diagram
    from vcgpu.engine.cavity.popdyn import popdyn as popdyn
    from vcgpu.engine.cavity.result import CavityResult as CavityResult
    from vcgpu.engine.cavity.result import PhaseDiagramResult as PhaseDiagramResult
    from vcgpu.engine.cavity.result import ThresholdResult as ThresholdResult
    from vcgpu.engine.counting.count import CountResult as CountResult
    from vcgpu.engine.counting.count import count as count
    from vcgpu.engine.doctor import DoctorResult as DoctorResult
    from vcgpu.engine.doctor import doctor as doctor
    from vcgpu.engine.estimate import Estimate as Estimate
    from vcgpu.engine.exact.batch import exact_batch as exact_batch
    from vcgpu.engine.exact.result import ExactBatchResult as ExactBatchResult
    from vcgpu.engine.graphs.core import CoreResult as CoreResult
    from vcgpu.engine.graphs.core import core as core
    from vcgpu.engine.graphs.generate import GenerateResult as GenerateResult
    from vcgpu.engine.graphs.generate import generate as generate
    from vcgpu.engine.graphs.graph import Graph as Graph
    from vcgpu.engine.loading import load as load
    from vcgpu.engine.paper.reproduce import ReproduceResult as ReproduceResult
    from vcgpu.engine.paper.reproduce import reproduce as reproduce
    from vcgpu.engine.result import Result as Result
    from vcgpu.engine.sampling.anneal import anneal as anneal
    from vcgpu.engine.sampling.result import AnnealResult as AnnealResult
    from vcgpu.engine.solving.result import SolveResult as SolveResult
    from vcgpu.engine.solving.solve import solve as solve
    from vcgpu.engine.theory.summary import TheoryResult as TheoryResult
    from vcgpu.engine.theory.summary import theory as theory
    from vcgpu.kernels.errors import BackendError as BackendError
    from vcgpu.kernels.errors import InputError as InputError
    from vcgpu.kernels.errors import VcgpuError as VcgpuError

# Imported on first use, so that `vcgpu --help` loads neither NumPy nor JAX.
_MODULES = {
    "engine.campaigns.result": ("RunResult",),
    "engine.campaigns.run": ("run",),
    "engine.campaigns.scaling": ("ScalingResult", "scaling"),
    "engine.cavity.phases": ("phase_diagram",),
    "engine.cavity.popdyn": ("popdyn",),
    "engine.cavity.result": ("CavityResult", "PhaseDiagramResult", "ThresholdResult"),
    "engine.counting.count": ("CountResult", "count"),
    "engine.doctor": ("DoctorResult", "doctor"),
    "engine.estimate": ("Estimate",),
    "engine.exact.batch": ("exact_batch",),
    "engine.exact.result": ("ExactBatchResult",),
    "engine.graphs.core": ("CoreResult", "core"),
    "engine.graphs.generate": ("GenerateResult", "generate"),
    "engine.graphs.graph": ("Graph",),
    "engine.loading": ("load",),
    "engine.paper.reproduce": ("ReproduceResult", "reproduce"),
    "engine.result": ("Result",),
    "engine.sampling.anneal": ("anneal",),
    "engine.sampling.result": ("AnnealResult",),
    "engine.solving.result": ("SolveResult",),
    "engine.solving.solve": ("solve",),
    "engine.theory.summary": ("TheoryResult", "theory"),
    "kernels.errors": ("BackendError", "InputError", "VcgpuError"),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> object:
        if name == "formulas":
            return importlib.import_module("vcgpu.formulas")
        if name not in _HOME:
            raise AttributeError(f"module 'vcgpu' has no attribute {name!r}")
        return getattr(importlib.import_module(f"vcgpu.{_HOME[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "formulas", "__version__"]
