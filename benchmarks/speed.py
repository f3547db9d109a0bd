"""Wall time and peak memory of whole commands, and the speed of the kernels within them.

python -m benchmarks.speed [--backend cuda] [--repeats 3] [--only TEXT]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from typing import Any

SAMPLER = "anneal --c 2 --T 0.25 --no-check"
COMMANDS = (
    "popdyn --c 2.0",
    "anneal --N 100000",
    "exact-batch --N 30 --samples 10000",
    "popdyn --c 1",
    "popdyn --c 50",
    "popdyn --c 2 --x 0.5 --T 0.5",
    "popdyn --c 2 --x 0.5 --T 0.5 --threads 1",
    f"{SAMPLER} --N 100000 --sweeps 1000",
    f"{SAMPLER} --N 100000 --sweeps 1000 --threads 1",
    f"{SAMPLER} --N 100000 --sweeps 1000 --threads 1 --replicas 1",
    f"{SAMPLER} --N 1000000 --sweeps 100",
    "exact-batch --N 30 --c 2 --samples 1000000",
    "exact-batch --N 30 --c 2 --samples 1000000 --threads 1",
    "exact-batch --N 30 --c 2 --samples 1000000 --threads 1 --size-only",
    "exact-batch --N 30 --c 2 --samples 10000000 --size-only",
    "exact-batch --N 100 --c 2 --samples 10000 --threads 1",
    "exact-batch --N 140 --c 2 --samples 50000 --threads 1 --size-only",
    "exact-batch --N 300 --c 2 --samples 3000 --threads 1 --size-only",
    "exact-batch --N 140 --c 5 --samples 40 --threads 1 --size-only",
)


def run(command: str, backend: str) -> tuple[float, float, dict[str, Any]]:
    """Seconds from start to exit, peak MiB, and the result."""
    line = [sys.executable, "-m", "vcgpu", *command.split(), "--backend", backend]
    started = time.perf_counter()
    with subprocess.Popen([*line, "--json", "--quiet"], stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"vcgpu {command} failed")
    seconds, document = time.perf_counter() - started, json.loads(output)
    document["results"].pop("best_cover", None)
    return seconds, usage.ru_maxrss / 1024, document


def rate(document: dict[str, Any]) -> str:
    if updates := document["results"].get("updates"):
        return f"{1e9 * document['seconds'] / updates:.3g} ns an update"
    return f"{1e6 * document['seconds'] / document['parameters']['samples']:,.1f} µs a graph"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", choices=("cpu", "cuda"), default="cpu")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="the commands that have this text")
    arguments = parser.parse_args()
    commands = [command for command in COMMANDS if arguments.only in command]
    if arguments.backend == "cuda":
        commands = list(dict.fromkeys(command.replace(" --threads 1", "") for command in commands))
    print("| vcgpu … | seconds: median (range) | MiB | rate, without start-up |\n|---|---|---|---|")
    for command in commands:
        # A child's peak memory starts from its parent's, so each gets a new, small parent.
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            runs = list(pool.map(run, [command] * arguments.repeats, repeat(arguments.backend)))
        seconds = [entry[0] for entry in runs]
        median, memory, document = runs[seconds.index(statistics.median_low(seconds))]
        spread = f"{median:.2f} ({min(seconds):.2f}–{max(seconds):.2f})"
        print(f"| `{command}` | {spread} | {memory:.0f} | {rate(document)} |", flush=True)
    if commands:
        print(f"\nOn {document['backend']['name']}: {', '.join(document['backend']['devices'])}")


if __name__ == "__main__":
    main()
