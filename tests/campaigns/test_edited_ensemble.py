"""A user's function may be edited between two runs, and still draw the same first graph."""

import itertools

import networkx as nx
import pytest

import vcgpu

ENSEMBLE = """
import networkx as nx

def draw(rng):
    return nx.path_graph(8) if rng.random() < 0.8 else nx.{}(8)
"""
CAMPAIGN = 'command = "exact-batch"\nparameters = {{ensemble = "own.py:draw", samples = {}}}'


def test_a_campaign_refuses_other_graphs_and_takes_a_harmless_edit(config, out, tmp_path):
    def run(text, samples):
        (tmp_path / "own.py").write_text(text)
        return vcgpu.run(config(text=CAMPAIGN.format(samples)), out)

    run(ENSEMBLE.format("star_graph"), 40)
    before = {path: path.read_bytes() for path in out.glob("chunks/*")}
    with pytest.raises(vcgpu.InputError, match="the ensemble has changed"):
        run(ENSEMBLE.format("complete_graph"), 80)
    assert before == {path: path.read_bytes() for path in out.glob("chunks/*")}
    assert run(ENSEMBLE.format("star_graph") + "# a comment", 80).chunks_run


def test_a_checkpoint_refuses_other_graphs(tmp_path):
    def run(rare, stop_after=None):
        def draw(rng):
            return nx.path_graph(8) if rng.random() < 0.8 else rare(8)

        def progress(stage, done, total):
            if stop_after is not None and next(calls) >= stop_after and 0 < done < total:
                raise KeyboardInterrupt

        calls, options = itertools.count(), {"x": 0.5, "T": (2, 1), "samples": 40, "check": False}
        vcgpu.anneal(ensemble=draw, checkpoint=tmp_path / "c.npz", progress=progress, **options)

    with pytest.raises(KeyboardInterrupt):
        run(nx.cycle_graph, 1)
    with pytest.raises(vcgpu.InputError, match="the ensemble has changed"):
        run(nx.complete_graph)
    run(nx.cycle_graph)
