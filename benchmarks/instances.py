"""Runs `solve` on a folder of instances whose optima are known, one thread for each.

python -m benchmarks.instances FOLDER [--seconds 10] [--only REGEX] [--jobs 1]

FOLDER/INDEX.tsv has a heading, and then on each line a file's name and its minimum cover.
It fails if an answer contradicts an optimum.
"""

import argparse
import logging
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import vcgpu


class Run(NamedTuple):
    name: str
    vertices: int
    edges: int
    optimum: int
    cover: int
    lower_bound: int
    seconds: float

    @property
    def proved(self) -> bool:
        return self.cover == self.lower_bound

    @property
    def wrong(self) -> bool:
        return not self.lower_bound <= self.optimum <= self.cover


def run(folder: Path, seconds: float, entry: tuple[str, int]) -> Run:
    logging.disable()
    result = vcgpu.solve(folder / entry[0], time_limit=seconds, threads=1)
    (found,) = result.graphs
    sizes = found.vertices, found.edges, entry[1], found.cover_size, found.lower_bound
    return Run(entry[0], *sizes, result.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="for each instance")
    parser.add_argument("--only", default="", help="the files whose name matches")
    parser.add_argument("--jobs", type=int, default=1, help="instances at once")
    arguments = parser.parse_args()
    lines = (arguments.folder / "INDEX.tsv").read_text().splitlines()[1:]
    entries = [
        (name, int(optimum)) for name, optimum, *_ in map(str.split, filter(str.strip, lines))
    ]
    entries = [entry for entry in entries if re.search(arguments.only, entry[0])]
    print("| instance | N | M | optimum | cover above it | bound below it | seconds | |")
    print("|---" * 8 + "|")
    runs = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for r in pool.map(partial(run, arguments.folder, arguments.seconds), entries):
            verdict = "**wrong**" if r.wrong else "proved" if r.proved else ""
            gaps = r.cover - r.optimum, r.optimum - r.lower_bound
            cells = *r[:4], *gaps, f"{r.seconds:.2f}", verdict
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            runs.append(r)
    proved, optimal = sum(r.proved for r in runs), sum(r.cover == r.optimum for r in runs)
    print(f"\nOf {len(runs)} instances, {proved} were proved, and {optimal} got a minimum cover.")
    sys.exit(1 if any(r.wrong for r in runs) else 0)


if __name__ == "__main__":
    main()
