"""The sampler's kernel alone, at c = 2: its time per spin update, and its share of the bandwidth.

python -m benchmarks.sweep_rate [--backend cuda] [--N 100000] [--replicas 64 4096]
"""

import argparse
import contextlib
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from vcgpu.engine.doctor.benchmark import LEAST_SECONDS, rate_of, timed_chains
from vcgpu.kernels.device.backend import Backend, cpu_backend
from vcgpu.kernels.device.gpu import Gpu
from vcgpu.kernels.device.memory import HostMemory
from vcgpu.kernels.sampler.replica_words import WORD


def bandwidth(backend: Backend, size: int, seconds: float) -> float:
    """The bytes a second at which it fills an array that is too large for its caches."""
    memory = Gpu(0) if backend.device_ids else HostMemory()
    parts = [memory.zeros(size // backend.threads, np.uint8) for _ in range(backend.threads)]

    def fill(part: np.ndarray, rounds: int) -> None:
        for _ in range(rounds):
            memory.clear(part)
        memory.download(part[:1])  # which waits for a GPU

    def work(rounds: int) -> int:
        list(pool.map(fill, parts, [rounds] * len(parts)))
        return rounds * size

    with ThreadPoolExecutor(backend.threads) as pool:
        return rate_of(work, seconds)


def least_bytes(vertices: int, edges: int, replicas: int) -> int:
    """Of a sweep: each word of spins is read and written, and the neighbour lists are read."""
    return 4 * (2 * vertices * -(-replicas // WORD) + vertices + 2 * edges)


def sweep_rate(
    backend: Backend, vertices: int, replicas: int, seconds: float
) -> tuple[float, float]:
    """The spin updates in a second, and the least bytes that they move."""
    with contextlib.closing(timed_chains(vertices, replicas, backend)) as chains:
        sweeps = rate_of(lambda rounds: len(chains.sweep(4 * rounds).energy), seconds)
        updates = chains.updates / chains.sweeps_done
    return sweeps * updates, sweeps * least_bytes(vertices, 2 * vertices, replicas)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", choices=("cpu", "cuda"), default="cpu")
    parser.add_argument("--N", type=int, default=100_000)
    parser.add_argument("--replicas", type=int, nargs="+", default=[64, 4096])
    parser.add_argument("--megabytes", type=int, default=1024, help="of the array that is filled")
    parser.add_argument("--seconds", type=float, default=LEAST_SECONDS, help="for each timing")
    options = parser.parse_args()
    backend = cpu_backend() if options.backend == "cpu" else Backend("cuda", 1, ("",), (0,))
    most = bandwidth(backend, options.megabytes << 20, options.seconds)
    for replicas in options.replicas:
        updates, moved = sweep_rate(backend, options.N, replicas, options.seconds)
        rates = {"picoseconds": 1e12 / updates, "bandwidth": most, "share": moved / most}
        print(json.dumps({"replicas": replicas} | rates), flush=True)


if __name__ == "__main__":
    main()
