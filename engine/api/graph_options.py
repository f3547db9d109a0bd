"""The arguments that name an ensemble or a graph. Their files are read here.

The readers are imported only then, since they would add a twentieth to the time of a small batch.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vcgpu.engine.base import checks
from vcgpu.engine.base.files import PathLike
from vcgpu.engine.base.report import Report
from vcgpu.engine.graphs.degrees import MOST_DEGREE
from vcgpu.engine.graphs.ensembles import NAMED
from vcgpu.engine.graphs.ensembles.ensemble import Ensemble
from vcgpu.engine.graphs.ensembles.given_degrees import GivenDegrees
from vcgpu.engine.graphs.sources import Generated, Given, GraphSupply, Labelled
from vcgpu.kernels.errors import InputError

GraphSource = Any  # a path, or an object that docs/formats.md lists
Columns = str | Sequence[str | int] | None
DegreeSource = PathLike | Mapping[int, float]
MOST_INDEX = 2**63 - 1


@dataclass(frozen=True)
class EnsembleOptions:
    c: float | None = None
    degree: float | None = None
    ensemble: str | None = None
    degree_distribution: DegreeSource | None = None
    degrees_of: GraphSource = None
    clique_size: int | None = None
    format: str | None = None  # these two are of whichever graph file is read
    columns: Columns = None

    def read(self, graph: GraphSource, report: Report) -> Sequence[Labelled]:
        from vcgpu.engine.formats.reading import Hints, read_graphs

        return read_graphs(graph, report, Hints.checked(self.format, self.columns))

    def read_simple(
        self, graph: GraphSource, report: Report, ignore_loops: bool = True
    ) -> Labelled:
        from vcgpu.engine.formats.reading import Hints, read_simple

        return read_simple(graph, report, Hints.checked(self.format, self.columns), ignore_loops)

    def checked(self, report: Report) -> Ensemble:
        """With no option, it is G(N, M) at c = 1."""
        c, name, table = self.c, self.ensemble, self.degree_distribution
        sources = {"degree_distribution": table, "degrees_of": self.degrees_of}
        checks.at_most_one(c=c, degree=self.degree, **sources)
        checks.at_most_one(ensemble=name, **sources)
        own = {} if self.clique_size is None else {"clique_size": self.clique_size}
        if own and name != "cliques":
            raise InputError("clique-size belongs to random cliques. Add --ensemble cliques.")
        if self.degrees_of is not None:
            return GivenDegrees.of(self.read_simple(self.degrees_of, report).graph)
        if table is not None:
            from vcgpu.engine.formats.degree_file import degrees_from_table, read_degrees

            read = degrees_from_table(table) if isinstance(table, Mapping) else read_degrees(table)
            return GivenDegrees(read.mean / 2, read)
        if name is not None and name not in list(NAMED):
            raise InputError(f"unknown ensemble {name!r}. Choose from {', '.join(NAMED)}.")
        if self.degree is not None:
            c = checks.real("degree", self.degree, 0, MOST_DEGREE) / 2
        c = 1.0 if c is None else checks.real("c", c, 0, MOST_DEGREE / 2)
        return NAMED[name or "gnm"](c, **own)

    def generated(self, N: int, seed: int, index: int, report: Report) -> Generated:
        ensemble, seed = self.checked(report), checks.seed(seed)
        index = checks.integer("index", index, 0, MOST_INDEX)
        return Generated(ensemble, ensemble.recipe(N, seed).vertices, seed, index)


@dataclass(frozen=True)
class GraphOptions:
    graph: GraphSource
    N: int | None
    index: int
    ensemble: EnsembleOptions

    def checked(self, seed: int, report: Report) -> GraphSupply:
        if self.graph is not None:
            return self._given(lambda: self.ensemble.read(self.graph, report))
        if self.N is None:
            raise InputError("there is no graph. Give a file, or --N 1000, say.")
        return self.ensemble.generated(self.N, seed, self.index, report)

    def one_simple(self, seed: int, ignore_loops: bool, report: Report) -> GraphSupply:
        if self.graph is not None:
            read = self.ensemble.read_simple
            return self._given(lambda: [read(self.graph, report, ignore_loops)])
        if self.N is None:
            raise InputError("there is no graph to sample. Give --N 100000, say, or --graph FILE.")
        return self.checked(seed, report)

    def _given(self, read: Callable[[], Sequence[Labelled]]) -> Given:
        options = vars(replace(self.ensemble, format=None, columns=None)).values()
        if self.index or any(v is not None for v in (self.N, *options)):
            raise InputError("a given graph fixes N and the ensemble. Leave out their options.")
        name = os.fspath(self.graph) if isinstance(self.graph, str | os.PathLike) else None
        return Given(read(), name)
