"""A process ends with its own status, whatever the GPU's thread is doing."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys, threading, time
from vcgpu.kernels import _native
from vcgpu.kernels.device.gpu_threads import thread_of

class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)  # so that a native call returns while Python shuts down

def busy():
    while True:
        {work}

kept, started = SlowToGo(), threading.Event()
sys.modules["kept"], kept = kept, None
for gpu in range(8):  # so that at least one is inside its call at the end
    thread_of(gpu).submit(lambda: (started.set(), busy()))
started.wait()
time.sleep(0.1)
print("done", end="")
sys.exit(3)
"""
WORK = {
    "stuck": "time.sleep(600)",
    "in C++": "_native.generate_cliques(10**6, 0, 10**5, 3, 0)",
}


@pytest.mark.parametrize("work", WORK)
def test_python_exits_with_its_status_while_a_gpu_is_busy(work):
    line = [sys.executable, "-c", PROGRAM.format(work=WORK[work])]
    done = subprocess.run(line, capture_output=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (3, b"done", b"")
