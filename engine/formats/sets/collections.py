"""Tells a collection of graphs from the lists and dictionaries that make up one graph."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

from vcgpu.engine.formats.in_memory.objects import is_graph_object, is_node_link, is_several
from vcgpu.engine.formats.in_memory.tensors import is_dataset
from vcgpu.engine.formats.tabular.columns import known_ends
from vcgpu.kernels.errors import InputError

Members = Iterable[tuple[Any, Any]]  # each one's name or None, and the graph
LOOKED_AT = 64  # items, by which a collection is judged
_LONGEST_LABEL = 4  # coordinates
_MOST_ON_A_LATTICE = 8  # neighbours
_GRAPH_STEM = re.compile(r"(?:g|.*graph|instance|net|network|mol|molecule|sample)[ _.]?\d*", re.I)
_VERTEX_STEM = re.compile(r"|node|vertex|site|point|end", re.I)


def peeked(source: Any) -> tuple[Any, list[Any]]:
    """The source, still whole, and its first items."""
    if isinstance(source, Iterator):
        head = list(itertools.islice(source, LOOKED_AT))
        return itertools.chain(head, source), head
    plain = isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping)
    if plain and not is_graph_object(source) and getattr(source, "ndim", 3) == 3:
        return source, list(itertools.islice(source, LOOKED_AT))
    return source, []


def members_of(source: Any, head: list[Any], expected: bool) -> Members | None:
    """None if it is one graph. Where it could be either, a set is taken if one is `expected`."""
    if is_dataset(source):
        return ((None, _without_target(source[index])) for index in range(len(source)))
    if isinstance(source, Mapping):
        return source.items() if _has_named_graphs(source, expected) else None
    if head and all(map(_is_named, head)):
        return ((name, graph) for name, graph in map(_as_named, source))
    if any(_is_graph(_without_target(item)) for item in head) or _are_edge_lists(head, expected):
        return ((None, _without_target(item)) for item in source)
    return None


def _first(items: Iterable[Any]) -> list[Any]:
    return list(itertools.islice(items, LOOKED_AT))


def _is_graph(item: Any) -> bool:
    """Whether it can be neither an edge nor a vertex's neighbours."""
    if isinstance(item, Mapping):
        return is_node_link(item) or "edge_index" in item or _is_table_or_adjacency(item)
    if isinstance(item, str | os.PathLike) or is_graph_object(item) or is_dataset(item):
        return True
    return getattr(item, "ndim", 0) >= 2


def _is_table_or_adjacency(item: Mapping[Any, Any]) -> bool:
    values = _first(item.values())
    if not values or not all(map(is_several, values)):
        return False
    if known_ends([*map(str, _first(item))], set()):  # or else one edge between two tuples
        return any(len(column) > _LONGEST_LABEL or hasattr(column, "dtype") for column in values)
    return all(v in item for own in values if isinstance(own, Mapping) for v in _first(own))


def _is_nested(item: Any) -> bool:
    """Like a list of pairs, of rows or of records."""
    if not is_several(item) or isinstance(item, Mapping):
        return False
    parts = _first(item)
    return all(map(is_several, parts)) and len({isinstance(p, Mapping) for p in parts}) <= 1


def _are_edge_lists(items: list[Any], expected: bool) -> bool:
    """Two short tuples are an edge between two points of a lattice."""
    if not all(map(_is_nested, items)) or not any(map(len, items)):
        return False
    return expected or not all(
        len(item) == 2 and all(isinstance(end, tuple) or len(end) <= _LONGEST_LABEL for end in item)
        for item in items
    )


def _is_named(item: Any) -> bool:
    """As `enumerate` and `dict.items` give them."""
    if not (isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str | int)):
        return False
    graph = item[1]
    listed = isinstance(graph, list) and _is_nested(graph)
    return listed or (_is_graph(graph) and not isinstance(graph, str))


def _as_named(item: Any) -> tuple[Any, Any]:
    if not (isinstance(item, tuple) and len(item) == 2):
        raise InputError("its first items are pairs of a name and a graph, but a later one is not.")
    return item


def _without_target(item: Any) -> Any:
    """The datasets of graph learning give each graph with the value that is to be predicted."""
    if isinstance(item, tuple) and len(item) == 2 and not isinstance(item[0], str | os.PathLike):
        target = getattr(item[1], "ndim", 2) < 2 or isinstance(item[1], int | float)
        return item[0] if target and _is_graph(item[0]) else item
    return item


def _has_named_graphs(source: Mapping[Any, Any], expected: bool) -> bool:
    if is_node_link(source) or "edge_index" in source:
        return False
    keys, values = _first(source), _first(source.values())
    if any(_is_graph(own) for own in values if not isinstance(own, Mapping | str)):
        return True
    if values and all(isinstance(own, str) for own in values):
        return True
    if any(isinstance(own, Mapping) for own in values):
        graphs = [own for own in values if own]
        return bool(graphs) and all(_is_graph(own) and _stands_alone(own) for own in graphs)
    if not all(map(_is_nested, values)) or not any(map(len, values)):
        return False
    if any(isinstance(key, tuple) for key in keys):
        return expected or not _are_neighbouring_tuples(source)
    if len(keys) == 2 and len(values[0]) == len(values[1]) and known_ends([*map(str, keys)], set()):
        return expected or not _are_columns_of_tuples(keys)
    if _name_one_another(source):
        raise _ambiguous("the neighbours of one graph's vertices, with weights or as coordinates")
    return True


def _ambiguous(other: str) -> InputError:
    return InputError(
        f"it could be named lists of edges, or {other}. For one graph, give its edges. For a set, "
        "give a list of the graphs."
    )


def _are_neighbouring_tuples(source: Mapping[Any, Any]) -> bool:
    """A set may be keyed by tuples too, as by (N, seed). Its edges are then hardly ever keys."""
    lists = [_first(own) for own in _first(source.values())]
    items = [tuple(item) for own in lists for item in own]
    if not all(len(item) == 2 and all(isinstance(end, Integral) for end in item) for item in items):
        return True
    keys = sum(item in source for item in items)
    if 2 * keys > len(items) or max(map(len, lists)) <= _MOST_ON_A_LATTICE:
        return True
    raise _ambiguous("the neighbours of one graph's vertices, as coordinates")


def _are_columns_of_tuples(keys: list[Any]) -> bool:
    """Of two keys that could name the ends of edges, as node1 and node2 do."""
    first, second = (str(key)[:-1] for key in keys)
    stem = first.rstrip(" _.") if first == second else ""
    if _GRAPH_STEM.fullmatch(stem):
        return False
    if _VERTEX_STEM.fullmatch(stem):
        return True
    raise _ambiguous("two columns that hold the ends of one graph's edges, as coordinates")


def _stands_alone(item: Any) -> bool:
    """In one graph's dictionary of dictionaries, the innermost keys are not vertices."""
    if not isinstance(item, Mapping) or is_node_link(item) or "edge_index" in item:
        return True
    inner = [own for own in _first(item.values()) if isinstance(own, Mapping)]
    return not inner or any(
        u != v and isinstance(item[v], Mapping) and u in item[v]
        for u in _first(item)
        if isinstance(item[u], Mapping)
        for v in _first(item[u])
        if v in item
    )


def _name_one_another(source: Mapping[Any, Any]) -> bool:
    """Whether each pair under a key is a neighbour that names the key back."""
    rows = {str(key): own for key, own in source.items()}
    pairs = [(key, [*map(str, p)]) for key in _first(rows) for p in _first(rows[key])]
    if all(
        len(pair) == 2 and [key, pair[1]] in ([*map(str, back)] for back in rows.get(pair[0], ()))
        for key, pair in pairs
    ):
        return True
    points = {tuple(re.findall(r"-?\w+", key)) for key in rows}
    return all(tuple(pair) in points for _, pair in pairs)
