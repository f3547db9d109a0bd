"""The overhead of a campaign's chunk, here and through a Dask scheduler on this machine.

python -m benchmarks.chunks
"""

import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

import vcgpu

CHUNKS = 3000


def measure(folder: Path, scheduler: str | None) -> tuple[float, float]:
    """Wall and CPU milliseconds of this process for a chunk that has next to no work."""
    config = folder / "tiny.toml"
    seeds = list(range(CHUNKS))
    config.write_text(f'command = "exact-batch"\nparameters.samples = 1\ngrid.seed = {seeds}')
    wall, cpu = time.perf_counter(), time.process_time()
    result = vcgpu.run(config, tempfile.mkdtemp(dir=folder), scheduler=scheduler, backend="cpu")
    scale = 1000 / result.chunks_run
    return (time.perf_counter() - wall) * scale, (time.process_time() - cpu) * scale


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        wall, cpu = measure(Path(name), None)
        print(f"no scheduler: {wall:.2f} ms a chunk, {cpu:.2f} ms of it CPU")
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            measure(Path(name), cluster.scheduler_address)  # the workers import vcgpu
            wall, cpu = measure(Path(name), cluster.scheduler_address)
    # The scheduler lives in this process, so the CPU time is that of both serial parts together.
    print(f"scheduler: {wall:.2f} ms a chunk, {cpu:.2f} ms of CPU in the scheduler and `run`")
    print(f"so chunks of 5 s keep about {5000 / max(wall, cpu):,.0f} workers busy")


if __name__ == "__main__":
    main()
