import json

import networkx as nx
import pandas as pd
import pytest
from distributed import LocalCluster

import vcgpu
from tests.sets.samples import hard, mixed, sparse6
from vcgpu import InputError

JOBS = {
    "solve": {},
    "count": {"marginals": True, "samples": 2},
    "exact-batch": {"by_degree": True},
    "anneal": {"mu": [1, 2], "sweeps": 20, "check": False},
}
SHORT = {"chunk_seconds": 1e-3}


def config_for(folder, command, **parameters):
    entries = (f"parameters.{name} = {json.dumps(value)}" for name, value in parameters.items())
    (folder / "job.toml").write_text("\n".join([f'command = "{command}"', *entries]))
    return folder / "job.toml"


def results(result):
    return result.to_dict()["results"]


@pytest.mark.parametrize("command", JOBS)
def test_a_set_is_cut_into_chunks_and_resumed(command, tmp_path, saved):
    path, out = saved(sparse6(mixed(90)), "set.s6"), tmp_path / "out"
    config = config_for(tmp_path, command, graph="set.s6", **JOBS[command])
    first = vcgpu.run(config, out, **SHORT)
    direct = getattr(vcgpu, command.replace("-", "_"))(graph=path, **JOBS[command])
    assert first.chunks_run > 1
    assert results(first.points[0]) == results(direct) == results(vcgpu.load(out).points[0])
    table = (out / "results.csv").read_bytes()
    max(out.glob("chunks/*.json")).unlink()
    assert vcgpu.run(config, out).chunks_reused == first.chunks_run - 1
    assert (out / "results.csv").read_bytes() == table
    path.write_bytes(sparse6(mixed(90, seed=1)))
    with pytest.raises(InputError, match="other"):
        vcgpu.run(config, out)


def test_dask_workers_label_a_dataset_that_they_cannot_see(tmp_path, saved):
    named = {f"g{i}": [(f"u{u}", v) for u, v in g.edges] for i, g in enumerate(mixed(60, 4))}
    paths = [saved(json.dumps(named), "a.json"), saved(sparse6([hard()]), "hard.s6")]
    options = {"graph": ["a.json", "hard.s6"], "marginals": True, "time_limit_each": 0.5}
    config, direct = config_for(tmp_path, "count", **options), vcgpu.count(named, marginals=True)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster:
        done = vcgpu.run(
            config,
            tmp_path / "out",
            scheduler=cluster.scheduler_address,
            progress=lambda *_: [path.unlink(missing_ok=True) for path in paths],
        )
    *rows, last = done.points[0].graphs
    assert done.chunks_run > 1
    assert [(r.labels, r.covered_probability) for r in rows] == [
        (r.labels, r.covered_probability) for r in direct.graphs
    ]
    assert (last.name, last.count) == ("hard.s6", None)
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert table["name"].tolist() == [*(f"a.json:{name}" for name in named), "hard.s6"]
    assert tuple(json.loads(table["cover"][0])) == direct.graphs[0].cover


def test_the_keys_of_an_ensemble_make_a_grid(tmp_path):
    config = config_for(tmp_path, "exact-batch", ensemble="king", filling=1.0, samples=40)
    config.write_text(config.read_text() + "\ngrid.side = [3, 4, 5, 7]")
    done = vcgpu.run(config, tmp_path / "out")
    shares = [1 - ((side + 1) // 2 / side) ** 2 for side in (3, 4, 5, 7)]
    assert [(row["side"], row["N"]) for row in done.rows] == [(3, 9), (4, 16), (5, 25), (7, 49)]
    assert [row["x_c"] for row in done.rows] == pytest.approx(shares)
    done.plot(tmp_path / "kings.png")


def test_a_function_beside_the_config_is_an_ensemble(tmp_path, saved):
    code = "import networkx as nx\ndef draw(N, seed): return nx.gnm_random_graph(N, 12, seed)"
    saved(code, "mine.py")
    config = config_for(tmp_path, "exact-batch", ensemble="mine.py:draw", N=10, samples=50)
    done = vcgpu.run(config, tmp_path / "out", **SHORT)
    direct = vcgpu.exact_batch(
        10, ensemble=lambda N, seed: nx.gnm_random_graph(N, 12, seed), samples=50
    )
    assert results(done.points[0]) == results(direct)
    saved(code.replace("12", "13"), "mine.py")
    with pytest.raises(InputError, match="other"):
        vcgpu.run(config, tmp_path / "out")
