"""The values that a source holds for each vertex. They are read only if they are to be weights."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs

# By the name of an attribute or a column: numbers or texts in the order of the vertices, with None
# where one is missing.
Offers = Mapping[str, Callable[[], Sequence[Any]]]

WEIGHT_NAMES = "weight", "weights", "node_weight", "node_weights", "vertex_weight", "vertex_weights"


@dataclass(frozen=True, eq=False)
class Offering(Labelled):
    offers: Offers = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class OfferingSet(PackedGraphs):
    offers: Offers = field(default_factory=dict)


def offering(given: Labelled, offers: Offers) -> Labelled:
    return Offering(given.graph, given.labels, given.loops, offers)


def offering_set(graphs: PackedGraphs, offers: Offers) -> PackedGraphs:
    return OfferingSet(**_fields_of(graphs), offers=offers)


def without_offers(graphs: PackedGraphs) -> PackedGraphs:
    return PackedGraphs(**_fields_of(graphs))


def _fields_of(graphs: PackedGraphs) -> dict[str, Any]:
    return {f.name: getattr(graphs, f.name) for f in fields(PackedGraphs)}


def attributes_of(records: Sequence[Any]) -> Offers:
    """From a dictionary for each vertex."""
    names = {name: None for own in records if isinstance(own, Mapping) for name in own}
    return {name: partial(_attribute, records, name) for name in names if isinstance(name, str)}


def _attribute(records: Sequence[Any], name: str) -> list[Any]:
    return [own.get(name) if isinstance(own, Mapping) else None for own in records]


def weight_name(names: Sequence[str] | Offers) -> str | None:
    """The one that plainly holds weights."""
    spelt = {name.strip().lower().replace(" ", "_"): name for name in names}
    spelt |= {name: name for name in names}
    return next((spelt[name] for name in (*WEIGHT_NAMES, "w") if name in spelt), None)
