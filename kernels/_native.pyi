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
    cluster_fields = 14

class LayoutArrays:
    def __init__(self, *arrays_then_free_swaps: _Words | int) -> None: ...

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def random_words(
    seed: int, purpose: Purpose, stream: int, first_item: int, items: int, count: int, /
) -> _Words: ...
def slot_shape(width: int, /) -> tuple[int, int, int]: ...
def warp_slot_shape(width: int, /) -> tuple[int, int, int, int]: ...
def solve_graphs(width: int, seconds: float, /, *kernel_arguments: Any) -> None: ...
def backtracking_words(width: int, /) -> int: ...
def backtrack_graphs(width: int, seconds: float, /, *kernel_arguments: Any) -> None: ...
def eliminate_graphs(width: int, /, *recipe_job_limits: Any) -> int: ...
def generate_graph(*recipe_index_scratch: Any) -> NDArray[np.uint64] | None: ...
def core_degrees(vertices: int, edges: _Words, /) -> _Words: ...
def build_layout(
    vertices: int, edges: _Words, seed: int, layout: int, stop: _Words, /
) -> tuple[_Words, _Words, _Words, _Words, _Words, _Words]: ...
def initial_spins(
    vertices: int, uncovered: int, replicas: int, seed: int, stream: int, stop: _Words, /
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
    energy: _Words,
    before: _Words,
    threads: int,
    /,
) -> None: ...
def fill_cells(layout: LayoutArrays, spins: _Words, cells: NDArray[np.uint8], /) -> int: ...
def run_lone_sweeps(
    even: LayoutArrays,
    odd: LayoutArrays,
    cells: NDArray[np.uint8],
    spins: _Words,
    best: _Words,
    lowest: _Words,
    odds: _Words,
    stream: int,
    seed: int,
    first_sweep: int,
    energy: _Words,
    before: int,
    threads: int,
    /,
) -> None: ...
def trade_replicas(spins: _Words, masks: _Words, distance: int, /) -> None: ...

_Marks = NDArray[np.bool]
_Pair = tuple[_Words, _Words]

def scan_fields(
    text: bytes, separators: str, /
) -> tuple[NDArray[np.int64], _Words, NDArray[np.uint8], bool]: ...
def compile_circuit(
    vertices: int,
    edges: _Words,
    largest_only: bool,
    search: bool,
    most_states: int,
    seconds: float,
    stop: _Words,
    /,
) -> list[_Words]: ...

class NeighbourLists:
    def __init__(self, vertices: int, edges: _Words, /) -> None: ...
    def split(self, in_set: _Marks, seconds: float, stop: _Words, /) -> list[_Pair]: ...
    def clique_partition(
        self, enough: int, rounds: int, seconds: float, stop: _Words, /
    ) -> _Words: ...
    def greedy_set(self, in_set: _Marks, /) -> None: ...
    def relax(self, strict: bool, seconds: float, stop: _Words, /) -> _Pair: ...
    def sparse_clique(self, seconds: float, stop: _Words, /) -> _Pair: ...
    def anneal(
        self,
        in_set: _Marks,
        seed: int,
        item: int,
        first_mu: float,
        last_mu: float,
        enough: int,
        seconds: float,
        stop: _Words,
        /,
    ) -> None: ...
    def take_better_pieces(self, best: _Marks, other: _Marks, /) -> None: ...

class Reducer:
    def __init__(self, graph: NeighbourLists, /) -> None: ...
    def reduce(self, taken: _Words, seconds: float, stop: _Words, /) -> _Pair: ...
    def lift(self, in_set: _Marks, /) -> None: ...

class ReducingSearch:
    def __init__(self, graph: NeighbourLists, /) -> None: ...
    def prove(self, in_set: _Marks, seconds: float, stop: _Words, /) -> bool: ...

class ColouringSearch:
    def __init__(self, graph: NeighbourLists, /) -> None: ...
    def prove(self, in_set: _Marks, seconds: float, stop: _Words, /) -> bool: ...

class Transversal:
    def __init__(self, graph: NeighbourLists, partition: _Words, /) -> None: ...
    def decide(self, in_set: _Marks, seconds: float, stop: _Words, /) -> bool | None: ...

class EdgeWeighting:
    def __init__(self, vertices: int, edges: _Words, seed: int, item: int, /) -> None: ...
    def improve(self, in_set: _Marks, enough: int, seconds: float, stop: _Words, /) -> None: ...
