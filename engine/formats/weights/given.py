"""Weights given beside the graphs: a list, a dictionary by vertex, or one for each graph."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vcgpu.engine.base.report import Warn
from vcgpu.engine.formats.in_memory.objects import is_several
from vcgpu.engine.formats.labelled import label_array
from vcgpu.engine.formats.vertex_order import (
    by_name,
    in_order,
    labels_of,
    named,
    only_named,
    refuse_others,
)
from vcgpu.engine.graphs.graph import Graph
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.weights import checked_weights, listed
from vcgpu.kernels.errors import InputError

_MOST_SHOWN = 5


def with_weights(
    graphs: PackedGraphs, source: Any, lists_vertices: bool, warn: Warn
) -> PackedGraphs:
    """Unless the graphs' source `lists_vertices`, it has left out those that have no edge."""
    source = _plain(source, graphs)
    items = source.values() if isinstance(source, Mapping) else source
    values: Sequence[Any]
    if _is_nested(items):
        values = _of_each(graphs, source, lists_vertices)
    else:
        if len(graphs) == 1 and not lists_vertices:
            graphs = _with_isolated(graphs, source, warn)
        values = _of_all(graphs, source, lists_vertices)
    weights = checked_weights(values, graphs.vertex_in_words, graphs.vertex_starts)
    return replace(graphs, weights=weights)


def _plain(source: Any, graphs: PackedGraphs) -> Mapping[Hashable, Any] | Sequence[Any]:
    if isinstance(source, Mapping):
        return source
    if hasattr(source, "index") and hasattr(source, "items") and getattr(source, "ndim", 0) == 1:
        counted = list(source.index) == list(range(len(source)))  # a Series that names nothing
        if not counted or set(graphs.all_labels().tolist()) == set(source.index):
            return by_name(source.items())
    if getattr(source, "ndim", 1) == 2 and source.shape[1] > 1:
        return list(np.asarray(source))
    values = listed(source)
    if (
        len(graphs) == 1
        and len(values) > 1
        and all(isinstance(v, tuple) and len(v) == 2 for v in values)
    ):
        return by_name(values)
    return values


def _is_nested(items: Any) -> bool:
    first = next(iter(items), None)
    return is_several(first) and getattr(first, "ndim", 1) > 0


def _of_all(graphs: PackedGraphs, source: Any, lists_vertices: bool) -> Sequence[Any]:
    if isinstance(source, Mapping):
        found, others = named(graphs.all_labels().tolist(), source)
        refuse_others(others, found)
        return found
    if len(graphs) == 1:
        return in_order(graphs[0], source, lists_vertices)
    if len(source) != (total := int(graphs.vertex_starts[-1])):
        lacking = (
            f"{graphs.vertex_in_words(len(source))} has no weight: " if len(source) < total else ""
        )
        raise InputError(
            f"{lacking}there are {len(source):,} weights for {total:,} vertices in all."
        )
    if graphs.labels is None:
        return source
    starts = graphs.vertex_starts.tolist()
    each = [source[first:end] for first, end in itertools.pairwise(starts)]
    return _of_each(graphs, each, lists_vertices)


def _of_each(graphs: PackedGraphs, source: Any, lists_vertices: bool) -> list[Any]:
    names = graphs.names.tolist()
    if isinstance(source, Mapping):
        source, others = named(names, source)
        if others:
            raise InputError(f"there are weights for {others[0]!r:.60}, which is no graph's name.")
    if len(source) != len(graphs):
        raise InputError(
            f"there are {len(source):,} rows of weights for {len(graphs):,} graph"
            f"{'s' * (len(graphs) != 1)}. Give a row for each graph, or one weight on each line."
        )
    values: list[Any] = []
    for name, given, own in zip(names, graphs, source, strict=True):
        try:
            if isinstance(own, Mapping):
                values += only_named(given, own.items())
            else:
                values += list(in_order(given, listed([] if own is None else own), lists_vertices))
        except InputError as error:
            raise InputError(f"in graph {name}, {error}") from None
    return values


def _with_isolated(graphs: PackedGraphs, source: Any, warn: Warn) -> PackedGraphs:
    """The vertices that have a weight and no edge, if they are named like the others."""
    given = graphs[0]
    labels, others = labels_of(given), list[Any]()
    numbered = all(type(label) is int for label in labels)
    if isinstance(source, Mapping):
        found, others = named(labels, source)
        others = label_array(others).tolist() if numbered else others
        unlike = {*map(type, others)} - {*map(type, labels)} if labels else set()
        if unlike or any(value is None for value in found):
            return graphs
    elif (
        numbered
        and labels
        and min(labels) in (0, 1)
        and max(labels) - min(labels) + 1 == len(source)
    ):
        others = sorted({*range(min(labels), max(labels))} - {*labels})
    if not others:
        return graphs
    shown = ", ".join(f"{name!r:.30}" for name in others[:_MOST_SHOWN])
    more = f" and {len(others) - _MOST_SHOWN:,} more" * (len(others) > _MOST_SHOWN)
    warn(f"these have a weight but no edge, and are isolated vertices: {shown}{more}.")
    names = np.fromiter([*labels, *others], object)
    whole = Labelled(Graph(names.size, given.graph.edges), names, given.loops)
    return replace(PackedGraphs.of([whole]), names=graphs.names)
