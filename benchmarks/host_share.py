"""How much faster `anneal` would be if its kernel took no time, which no GPU can exceed.

python -m benchmarks.host_share
"""

import subprocess
import sys
import time
from typing import Any

COMMANDS = "anneal --N 100000", "anneal --N 200 --samples 400"


def run_and_time_the_kernel() -> None:
    """As the command line, with the kernel's seconds as the last line of the output."""
    from vcgpu.cli.app import main as command_line
    from vcgpu.kernels import _native

    run_sweeps, seconds = _native.run_sweeps, 0.0

    def timed(*arguments: Any) -> None:
        nonlocal seconds
        started = time.perf_counter()
        run_sweeps(*arguments)
        seconds += time.perf_counter() - started

    _native.run_sweeps = timed
    try:
        command_line()
    finally:
        print(seconds)


def measure(command: str) -> tuple[float, float]:
    """The seconds from start to exit, and those in the kernel."""
    options = *command.split(), "--threads", "1", "--backend", "cpu", "--quiet"
    started = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-m", "benchmarks.host_share", *options])
    return time.perf_counter() - started, float(output.split()[-1])


def main() -> None:
    print("| vcgpu … | seconds | in the kernel | most that a device can gain |\n|---|---|---|---|")
    for command in COMMANDS:
        measure(command)  # which fills the caches
        whole, kernel = measure(command)
        print(f"| `{command}` | {whole:.1f} | {kernel:.1f} | {whole / (whole - kernel):.1f}× |")


if __name__ == "__main__":
    run_and_time_the_kernel() if sys.argv[1:] else main()
