import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Words = NDArray[np.uint32]

class Purpose(enum.Enum):
    graph = 1
    class_shift = 4
    tempering = 8
    threshold_fields = 9
    rs_fields = 10
    surveys = 11
    peak_fields = 12

class LayoutArrays:
    def __init__(self, *arrays_then_free_swaps: _Words | int) -> None: ...

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def random_words(
    seed: int, purpose: Purpose, stream: int, first_item: int, items: int, count: int, /
) -> _Words: ...
def slot_shape(width: int, /) -> tuple[int, int, int]: ...
def solve_graphs(width: int, seconds: float, /, *kernel_arguments: Any) -> None: ...
def backtracking_words(width: int, /) -> int: ...
def backtrack_graphs(width: int, seconds: float, /, *kernel_arguments: Any) -> None: ...
def eliminate_graphs(width: int, /, *recipe_job_limits: Any) -> int: ...
def generate_graph(*recipe_index_scratch: Any) -> NDArray[np.uint64] | None: ...
def core_degrees(vertices: int, edges: _Words, /) -> _Words: ...
def build_layout(
    vertices: int, edges: _Words, seed: int, layout: int, /
) -> tuple[_Words, _Words, _Words, _Words, _Words, _Words]: ...
def initial_spins(
    vertices: int, uncovered: int, replicas: int, seed: int, stream: int, /
) -> _Words: ...
def run_sweeps(
    even: LayoutArrays,
    odd: LayoutArrays,
    spins: _Words,
    best: _Words,
    lowest: _Words,
    odds: _Words,
    streams: _Words,
    seed: int,
    first_sweep: int,
    shifts: _Words,
    energy: _Words,
    threads: int,
    /,
) -> None: ...
def trade_replicas(spins: _Words, masks: _Words, distance: int, /) -> None: ...
