"""CPU time and peak memory of whole commands on sets of graphs in sparse6 files.

python -m benchmarks.sets [--repeats 5]
"""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

MANY, MILLION = 20_000, 1_000_000
GENERATED = f"exact-batch --N 50 --c 2 --samples {MANY}"
GIVEN = "exact-batch --graph many.s6"
COMMANDS = {
    GENERATED: MANY,
    GIVEN: MANY,
    "solve many.s6": MANY,
    "count many.s6": MANY,
    "count many.s6 --marginals --out labels.npz": MANY,
    "exact-batch --graph million.s6": MILLION,
    "solve million.s6 --time-limit-each 1 --out labels.csv": MILLION,
    "count million.s6 --marginals --time-limit-each 1 --out labels.npz": MILLION,
}


def write_sets(folder: str) -> None:
    """The million are 20,000 different graphs, 50 times over."""
    import networkx as nx

    from vcgpu.ensembles import Gnm

    for name, vertices, graphs in (("many.s6", 50, MANY), ("million.s6", 30, MILLION)):
        lines = []
        for given in Gnm(2).draw(vertices, 0, range(MANY)):
            network = nx.empty_graph(vertices)
            network.add_edges_from(given.graph.edges.tolist())
            lines.append(nx.to_sparse6_bytes(network, header=False))
        Path(folder, name).write_bytes(b"".join(lines) * (graphs // MANY))


def run(command: str, folder: str) -> tuple[float, float]:
    """CPU seconds from start to exit, and peak MiB."""
    line = [sys.executable, "-m", "vcgpu", *command.split(), "--backend", "cpu", "--quiet"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, cwd=folder) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"vcgpu {command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="of each run on 20,000 graphs")
    repeats, seconds = parser.parse_args().repeats, {}
    print("| vcgpu … | CPU seconds | µs per graph | MiB |\n|---|---|---|---|")
    # A child's peak memory starts from its parent's, so each gets a new, small parent.
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        pool.submit(write_sets, folder).result()
        for command, graphs in COMMANDS.items():
            lines = [command] * (repeats if graphs == MANY else 1)
            runs = sorted(pool.map(partial(run, folder=folder), lines))
            seconds[command], memory = runs[len(runs) // 2]
            cells = f"{seconds[command]:.2f} | {1e6 * seconds[command] / graphs:.0f} | {memory:.0f}"
            print(f"| `{command}` | {cells} |", flush=True)
    print(
        f"\nThe file takes {seconds[GIVEN] / seconds[GENERATED]:.2f} times as long as generating."
    )


if __name__ == "__main__":
    main()
