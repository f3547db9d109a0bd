"""The largest graphs at c = 2 whose minimum cover `solve` proves in a second, on one thread.

python -m benchmarks.reach
"""

import itertools
import logging

import vcgpu

GRAPHS, STEP = 20, 100


def main() -> None:
    logging.disable()
    print(f"| N | proved, of {GRAPHS} |\n|---|---|")
    for n in itertools.count(500, STEP):
        runs = (vcgpu.solve(N=n, c=2, index=i, time_limit=1, threads=1) for i in range(GRAPHS))
        proved = sum(run.graphs[0].optimal for run in runs)
        print(f"| {n} | {proved} |", flush=True)
        if 2 * proved < GRAPHS:
            break


if __name__ == "__main__":
    main()
