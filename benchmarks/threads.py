"""What a second thread gains, beside what the machine gains from two separate processes.

python -m benchmarks.threads [--repeats 9] [--only TEXT]
The three are run in turn, since a shared machine's speed drifts more than they differ.
"""

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Sequence

COMMANDS = (
    "exact-batch --N 30 --c 2 --samples 1000000",
    "anneal --c 2 --T 0.25 --no-check --N 100000",
    "popdyn --c 2 --x 0.5 --T 0.5",
    "popdyn --c 2",
    "solve --N 245 --c 6 --time-limit 600",
    "solve --N 175 --c 11 --time-limit 600",
    "solve --N 260 --c 6 --weights uniform --time-limit 600",
)
UNFINISHED = (  # long enough for all threads to start, on a machine with few cores
    "solve --N 280 --c 6 --time-limit 8",
    "solve --N 230 --c 12 --time-limit 8",
    "solve --N 310 --c 5.5 --weights uniform --time-limit 8",
)


def seconds(command: str, threads: int, copies: int = 1) -> float:
    """The mean time of copies that run at once, without Python's start."""
    options = f"{command} --threads {threads} --backend cpu --json --quiet"
    line = [sys.executable, "-m", "vcgpu", *options.split()]
    children = [subprocess.Popen(line, stdout=subprocess.PIPE) for _ in range(copies)]
    return statistics.mean(json.loads(child.communicate()[0])["seconds"] for child in children)


def counters(command: str, threads: int) -> str:
    """They need no more cores than the machine has: a thread with a branch has work."""
    options = f"{command} --threads {threads} --backend cpu --trace --json --quiet"
    done = subprocess.run([sys.executable, "-m", "vcgpu", *options.split()], stdout=subprocess.PIPE)
    tree = max(json.loads(done.stdout)["results"]["searches"], key=lambda own: own["splits"])
    waiting = tree["idle_seconds"] / tree["seconds"]
    cells = tree["search"], tree["most_threads"], f"{tree['splits']:,}", f"{waiting:.0%}"
    return " | ".join(map(str, cells))


def spread(ratios: Sequence[float]) -> str:
    return f"{statistics.median(ratios):.2f}× ({min(ratios):.2f}–{max(ratios):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--only", default="", help="the commands that have this text")
    arguments = parser.parse_args()
    print("| vcgpu … | two threads: median (range) | two processes |\n|---|---|---|")
    for command in (own for own in COMMANDS if arguments.only in own):
        for warmed in (1, 2):  # or the first pair alone would pay for compiling and a cold disk
            seconds(command, warmed)
        runs = [
            (seconds(command, 2), seconds(command, 1), seconds(command, 1, copies=2))
            for _ in range(arguments.repeats)
        ]
        threads = spread([one / two for two, one, _ in runs])
        processes = spread([2 * one / pair for _, one, pair in runs])
        print(f"| `{command}` | {threads} | {processes} |", flush=True)
    print(
        "\n| with 64 threads | search | most at once | splits | time without a branch |\n"
        + "|---" * 5
        + "|"
    )
    for command in (own for own in UNFINISHED if arguments.only in own):
        print(f"| `{command}` | {counters(command, 64)} |", flush=True)


if __name__ == "__main__":
    main()
