"""`anneal`: the Gibbs distribution at a fixed number of covered vertices."""

from collections.abc import Iterable

from vcgpu.engine import checks
from vcgpu.engine.files import check_target
from vcgpu.engine.formats.reading import GraphSource
from vcgpu.engine.graphs.ensemble import DegreeSource
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.result import PathLike, Progress, Report
from vcgpu.engine.sampling.checkpoint import Checkpoint
from vcgpu.engine.sampling.job import AnnealJob
from vcgpu.engine.sampling.result import AnnealResult

CHECKPOINT_SECONDS = 10.0


def anneal(
    N: int | None = None,
    c: float | None = None,
    *,
    graph: GraphSource = None,
    x: float | None = None,
    T: float | Iterable[float] | None = None,
    sweeps: int = 1200,
    replicas: int = 64,
    tempering: bool = False,
    check: bool = True,
    checkpoint: PathLike | None = None,
    ignore_loops: bool = False,
    format: str | None = None,
    index: int = 0,
    degree: float | None = None,
    ensemble: str | None = None,
    degree_distribution: DegreeSource | None = None,
    degrees_of: PathLike | Graph | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> AnnealResult:
    """Samples states with round(x N) covered vertices, for `sweeps` sweeps at each T.

    The graph is `graph` (as for `solve`), or else graph `index` of the seed's batch. x
    defaults to the RS threshold of its degree distribution. With `check`, each energy is set
    against belief propagation on that graph and population dynamics for its ensemble.
    With `checkpoint` (.npz), the state is saved there as it goes, and the same call resumes.
    """
    options, report = dict(locals()), Report(progress)
    job, saved = AnnealJob.checked(options, report.warn), None
    if checkpoint is not None:
        saved = Checkpoint(check_target(checkpoint, (".npz",)), job.identity, CHECKPOINT_SECONDS)
    return job.run(backend, checks.threads(threads), report, saved)
