"""A checked batch, and the kernels that solve it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from vcgpu.engine import checks, sealed
from vcgpu.engine.exact.result import Method
from vcgpu.engine.exact.totals import Totals
from vcgpu.engine.graphs.ensemble import ensemble_from
from vcgpu.kernels.batches import backtracking, minimum_covers
from vcgpu.kernels.batches.backtracking import GroundStates
from vcgpu.kernels.batches.graph_queue import Advance
from vcgpu.kernels.batches.minimum_covers import Solved, width_for
from vcgpu.kernels.batches.programs import BACKTRACKING_WIDTHS
from vcgpu.kernels.batches.recipe import Recipe
from vcgpu.kernels.batches.selfcheck import backtracking_check, solver_check
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.selection import check_request, choose_backend
from vcgpu.kernels.errors import InputError

MOST_SAMPLES = 10**12
MOST_X = 10_000
METHODS = ("auto", "branch-and-bound")


def covered_counts(parameters: Mapping[str, Any]) -> list[int]:
    """The distinct X = round(x N), in the order given."""
    x, n = parameters.get("x"), parameters["N"]
    if x == "all":
        return list(range(n + 1))
    values = [] if x is None else [x] if isinstance(x, float) else x
    return list(dict.fromkeys(round(value * n) for value in values))


def method_for(parameters: Mapping[str, Any]) -> Method:
    if parameters.get("method"):
        return "branch-and-bound"
    return "branch-and-reduce" if parameters.get("x") is None else "elimination"


def _checked_x(x: object) -> str | float | list[float]:
    if isinstance(x, str) and x == "all":
        return x
    values = [checks.real("x", value, 0, 1) for value in checks.reals("x", x, MOST_X)]
    return values if len(values) > 1 else values[0]


@dataclass(frozen=True)
class BatchJob:
    recipe: Recipe
    parameters: Mapping[str, Any]

    @classmethod
    def checked(cls, options: Mapping[str, Any], warn: Callable[[str], None]) -> "BatchJob":
        """From the arguments of `exact_batch`."""
        ensemble, seed = ensemble_from(options, warn), checks.seed(options["seed"])
        if (method := options["method"]) not in METHODS:
            raise InputError(f"unknown method {method!r}. Choose from {', '.join(METHODS)}.")
        most = minimum_covers.MOST_VERTICES if method == "auto" else backtracking.MOST_VERTICES
        n = checks.integer("N", options["N"], 1, most)
        parameters = {
            "N": n,
            **ensemble.parameters(),
            "samples": checks.integer("samples", options["samples"], 1, MOST_SAMPLES),
            "size_only": bool(options["size_only"]),
            "seed": seed,
        }
        if options["x"] is not None:
            parameters["x"] = _checked_x(options["x"])
        if method != "auto":
            parameters["method"] = method
        if options["by_degree"]:
            if options["size_only"] or method_for(parameters) != "branch-and-reduce":
                raise InputError(
                    "by-degree counts minimum covers with the default method. "
                    "Leave out --x, --method and --size-only."
                )
            parameters["by_degree"] = True
        return cls(ensemble.recipe(n, seed), parameters)

    @property
    def samples(self) -> int:
        return self.parameters["samples"]

    @property
    def counting(self) -> bool:
        return not self.parameters["size_only"]

    @property
    def identity(self) -> dict[str, Any]:
        """Without the samples: graph i is the same in a batch of any size."""
        return sealed.identity("exact-batch", {**self.parameters, "samples": None})

    def backend(self, request: str, threads: int | None, warn: Callable[[str], None]) -> Backend:
        method, n = method_for(self.parameters), self.recipe.vertices
        if method == "elimination":
            if check_request(request) == "cuda":
                warn("Elimination runs on the CPU. --method branch-and-bound can use a GPU.")
            return cpu_backend(threads)
        if method == "branch-and-bound":
            check = backtracking_check(width_for(n, BACKTRACKING_WIDTHS))
            return choose_backend(request, threads, check, warn)
        return choose_backend(request, threads, solver_check(width_for(n)), warn)

    def solve(
        self,
        indices: range,
        backend: Backend,
        advance: Advance,
        kept: list[Solved | GroundStates] | None = None,
    ) -> Totals:
        totals, counting_covers = Totals(), self.counting and "x" not in self.parameters
        for chunk in self._chunks(indices, backend, advance):
            if isinstance(chunk, GroundStates):
                totals += Totals.of_states(chunk, self.counting)
            else:
                totals += Totals.of_covers(chunk, self.recipe.vertices, counting_covers)
                chunk = replace(chunk, degree=None, without_limbs=None)  # too large to keep
            if kept is not None:
                kept.append(chunk)
        return totals

    def _chunks(
        self, indices: range, backend: Backend, advance: Advance
    ) -> Iterator[Solved | GroundStates]:
        method, sizes = method_for(self.parameters), covered_counts(self.parameters)
        graphs = self.recipe, indices
        if method == "elimination":
            from vcgpu.kernels.batches.elimination import eliminate

            yield from eliminate(*graphs, sizes, self.counting, backend.threads, advance)
        elif sizes:
            yield from backtracking.backtrack(*graphs, sizes, self.counting, backend, advance)
        elif method == "branch-and-bound":
            yield from backtracking.backtrack_to_minimum(*graphs, self.counting, backend, advance)
        else:
            by_vertex = "by_degree" in self.parameters
            yield from minimum_covers.solve(*graphs, self.counting, backend, advance, by_vertex)
        if sizes:  # x_c, on the CPU because a GPU has been checked only for the other kernel
            yield from minimum_covers.solve(*graphs, False, cpu_backend(backend.threads))
