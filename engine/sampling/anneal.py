"""`anneal`: the Gibbs distribution at a fixed number of covered vertices."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from vcgpu.engine import checks
from vcgpu.engine.codec import read_only
from vcgpu.engine.estimate import Estimate
from vcgpu.engine.graphs.ensemble import DegreeSource, choose_ensemble, ensemble_of
from vcgpu.engine.graphs.generate import MOST_INDEX
from vcgpu.engine.graphs.graph import MOST_VERTICES, Graph
from vcgpu.engine.graphs.pace import as_graph
from vcgpu.engine.result import PathLike, Progress, Report
from vcgpu.engine.sampling.crosscheck import Reference, references
from vcgpu.engine.sampling.result import AnnealResult, Temperature
from vcgpu.engine.sampling.schedule import Exchanges, cool, temper
from vcgpu.engine.sampling.trace import Average
from vcgpu.engine.theory.threshold import rs_threshold
from vcgpu.kernels.chains import MOST_REPLICAS, MOST_WORDS, Chains
from vcgpu.kernels.errors import InputError
from vcgpu.kernels.programs import planes_for
from vcgpu.kernels.selection import choose_backend, sampler_check

TEMPERATURES = (1.0, 0.5, 0.33, 0.25)
MOST_TEMPERATURES = 1024
MOST_SWEEPS = 10**12


def anneal(
    N: int | None = None,
    c: float | None = None,
    *,
    graph: PathLike | Graph | None = None,
    x: float | None = None,
    T: float | Iterable[float] | None = None,
    sweeps: int = 1200,
    replicas: int = 64,
    tempering: bool = False,
    check: bool = True,
    ignore_loops: bool = False,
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

    The graph is `graph` (a PACE file or a Graph), or else graph `index` of the seed's batch. x
    defaults to the RS threshold of its degree distribution. With `check`, each energy is set
    against belief propagation on that graph and population dynamics for its ensemble.
    """
    report = Report(progress)
    sweeps = checks.integer("sweeps", sweeps, 1, MOST_SWEEPS)
    replicas = checks.integer("replicas", replicas, 1, MOST_REPLICAS)
    index, seed = checks.integer("index", index, 0, MOST_INDEX), checks.seed(seed)
    x, threads = None if x is None else checks.real("x", x, 0, 1), checks.threads(threads)
    family = c, degree, ensemble, degree_distribution, degrees_of
    if graph is not None:
        if N is not None or index or any(option is not None for option in family):
            raise InputError("a given graph fixes N and the ensemble. Leave out their options.")
        subject = as_graph(graph, report.warn, ignore_loops)
        chosen, n = ensemble_of(subject), subject.vertices
        source: dict[str, Any] = {"graph": None if isinstance(graph, Graph) else str(graph)}
    elif N is None:
        raise InputError("there is no graph to sample. Give --N 100000, say, or --graph FILE.")
    else:
        chosen, n = choose_ensemble(*family, report.warn), checks.integer("N", N, 1, MOST_VERTICES)
        chosen.recipe(n, seed)  # so that an impossible graph is not reported as a lack of memory
        source = {"graph": None, "index": index}
    temperatures = _temperatures(T, tempering, n)
    rungs = len(temperatures) if tempering else 1
    _check_size(n, chosen.c * n, replicas, rungs, check)
    if graph is None:
        subject = chosen.graph(n, seed, index)
    x = rs_threshold(chosen.degrees) if x is None else x
    covered = round(x * n)

    self_check = sampler_check(planes_for(int(subject.degrees.max())))
    where = choose_backend(backend, threads, self_check, report.warn)
    chains = Chains(n, subject.edges, covered, replicas, seed, where, rungs)
    with contextlib.closing(chains):
        exchanges = Exchanges(chains, temperatures) if tempering else None
        if exchanges:
            averages = temper(exchanges, sweeps, report)
        else:
            averages = cool(chains, temperatures, sweeps, report)
        lowest, best = chains.best()
    expected = [Reference()] * len(temperatures)
    if check:
        expected = references(subject, chosen, covered, temperatures, seed, where, report)
    rates = [*exchanges.rates, None] if exchanges else [None] * len(temperatures)
    columns = zip(temperatures, averages, expected, rates, strict=True)
    rows = tuple(_row(n, *entry) for entry in columns)
    _warn_of(rows, exchanges, report)

    parameters = {"N": n, **chosen.parameters(), **source, "x": x, "T": temperatures}
    parameters |= {"sweeps": sweeps, "replicas": replicas, "tempering": bool(tempering)}
    return AnnealResult(
        vertices=n,
        edges=len(subject.edges),
        covered=covered,
        temperatures=rows,
        round_trips=exchanges.round_trips if exchanges else None,
        updates=chains.updates,
        best_uncovered_edges=lowest,
        best_cover=read_only(best.astype(np.int64) + 1),
        **report.common(parameters | {"check": bool(check), "seed": seed}, where),
    )


def _temperatures(given: float | Iterable[float] | None, tempering: bool, n: int) -> list[float]:
    if given is None and tempering:  # neighbours trade well if 1 / T differs by about 1 / sqrt(N)
        rungs = min(32, max(5, round(0.6 * math.sqrt(n))))
        given = np.round(1 / np.linspace(1 / TEMPERATURES[0], 1 / TEMPERATURES[-1], rungs), 4)
    values = checks.reals("T", TEMPERATURES if given is None else given, MOST_TEMPERATURES)
    if min(values) < 1e-6:
        raise InputError(
            f"T = {min(values):g} is too low: the sampler cannot equilibrate at zero temperature. "
            "Give T above 0, such as 0.1, or use popdyn for T = 0."
        )
    if tempering and len(set(values)) < 2:
        raise InputError("tempering needs two or more temperatures. Give --T 1,0.7,0.5, say.")
    return sorted(set(values), reverse=True) if tempering else values


def _check_size(n: int, edges: float, replicas: int, rungs: int, check: bool) -> None:
    words = -(-replicas // 32) * rungs
    if words > MOST_WORDS:
        raise InputError(
            f"{replicas:,} replicas at {rungs} temperatures is past the limit of "
            f"{32 * MOST_WORDS:,} chains. Use fewer of either."
        )
    needed = n * (80 + 32 * words) + edges * (80 + 120 * check) + 48_000 * words
    checks.memory(needed, "Lower N or the number of replicas.")


def _row(
    n: int, T: float, average: Average, expected: Reference, rate: float | None
) -> Temperature:
    energy = Estimate(average.mean.value / n, average.mean.error / n)
    verdict = expected.verdict(energy, average.drift / n, average.equilibrated)
    return Temperature(
        T=T,
        energy=energy,
        autocorrelation_time=average.autocorrelation_time,
        equilibrated=average.equilibrated and verdict != "not equilibrated",
        energy_bethe=expected.bethe,
        energy_cavity=expected.cavity,
        graph_spread=expected.graph_spread,
        rs_holds=expected.rs_holds,
        verdict=verdict,
        swap_rate=rate,
    )


def _warn_of(rows: Sequence[Temperature], exchanges: Exchanges | None, report: Report) -> None:
    def at(chosen: Iterable[Temperature], message: str) -> None:
        if listed := ", ".join(f"{row.T:g}" for row in chosen):
            report.warn(f"At T = {listed} {message}")

    at(
        (row for row in rows if not row.equilibrated),
        "the chains had not equilibrated, so the energy may be off by more than its error. "
        f"Raise --sweeps{'' if exchanges else ', or try --tempering'}.",
    )
    at(
        (row for row in rows if row.rs_holds is False),
        "replica symmetry is broken, so the comparison with RS theory no longer applies.",
    )
    at(
        (row for row in rows if row.verdict == "disagrees"),
        "the sampler and the cavity method disagree. That is expected if the graph is small, has "
        "many short cycles, or is not a random graph of its degrees.",
    )
    at(
        (row for row in rows if row.swap_rate is not None and row.swap_rate < 0.05),
        "under 5% of the swaps with the next temperature succeed. Put the temperatures closer.",
    )
    if exchanges and not exchanges.round_trips:
        report.warn("No state made a round trip, so tempering has not helped. Raise --sweeps.")
