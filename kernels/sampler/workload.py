"""The rough size of a run of the sampler, by which "auto" chooses a backend."""

from vcgpu.kernels.device.selection import Workload
from vcgpu.kernels.sampler.replica_words import WORD

_CORE_SECONDS = 3e-9  # for a word, and a vertex or an edge
_STAGE_SECONDS = 1e-5  # allowed for a stage of a sweep on a GPU, or for a wait
_HOST_SECONDS = 1.5e-6  # for the statistics of a word's sweep


def sampling_workload(
    vertices: int, edges: int, replicas: int, rungs: int, sweeps: int, graphs: int = 1
) -> Workload:
    words = graphs * rungs * -(-replicas // WORD)
    share = 0.4 if replicas * words == 1 else words  # a lone chain has a quicker kernel
    stages = 6 + edges / vertices + 6 * (rungs > 1)
    core_seconds = _CORE_SECONDS * (vertices + edges) * share * sweeps
    parts = max(words, vertices // 20_000)
    serial = (_STAGE_SECONDS * stages + _HOST_SECONDS * words) * sweeps
    return Workload(core_seconds, parts, serial, processors_for_a_core=6)
