"""A method and an ensemble that the product has never heard of, added as the docs describe."""

from dataclasses import dataclass

import vcgpu
from vcgpu.engine.base.job import Job, Method, PreparedJob
from vcgpu.engine.base.placement import Placement
from vcgpu.engine.base.report import Report
from vcgpu.engine.base.result import Result
from vcgpu.engine.campaigns.config import read_config
from vcgpu.engine.campaigns.result import open_campaign
from vcgpu.engine.campaigns.run import run_campaign
from vcgpu.engine.campaigns.store import Store
from vcgpu.engine.campaigns.task import RunSettings
from vcgpu.engine.graphs.degrees import Degrees
from vcgpu.engine.graphs.ensembles import NAMED
from vcgpu.engine.graphs.ensembles.given_degrees import Regular


@dataclass(frozen=True, kw_only=True)
class SquareResult(Result):
    command = "square"
    area: int


@dataclass(frozen=True)
class SquareJob(Job):
    command, results, unit_seconds = "square", (SquareResult,), 1e-6
    side: int

    @property
    def parameters(self):
        return {"side": self.side}

    def run(self, where, report, checkpoint):
        return SquareResult(area=self.side**2, **report.common(self.parameters, where.cpu()))


def square(side=1, *, backend="auto", threads=None):
    return PreparedJob(SquareJob(side), Placement.checked(backend, threads), Report())


def test_a_campaign_runs_stores_and_reopens_any_job(config, out):
    methods = {"square": Method(SquareJob, square)}
    campaign = read_config(config(text='command = "square"\ngrid.side = [2, 3]'), methods)
    runs = [run_campaign(campaign, Store(out), RunSettings(Placement()), Report()) for _ in "12"]
    assert [result.chunks_run for result in runs] == [2, 0]
    assert [point.area for point in open_campaign(out, methods).points] == [4, 9]


def test_a_registered_ensemble_reaches_the_methods(monkeypatch, config, out):
    class Matching(Regular):
        kind, degrees = "matching", Degrees.regular(1)

    monkeypatch.setitem(NAMED, "matching", Matching)
    options = {"c": 0.5, "ensemble": "matching"}
    assert vcgpu.exact_batch(12, samples=40, **options).x_c.value == 0.5
    assert vcgpu.count(N=12, **options).graphs[0].count == 2**6
    assert vcgpu.anneal(12, T=0.1, check=False, **options).best_uncovered_edges == 0
    stored = vcgpu.run(config("[0.5, 1.0]", '[0.5]\nensemble = ["matching"]', "17", "18"), out)
    assert [point.x_c.value for point in stored.points] == [0.5, 0.5]
