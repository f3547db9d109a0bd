"""The weights that come with a graph."""

from dataclasses import replace

from vcgpu.engine.formats.claims import Claim
from vcgpu.engine.formats.offers import Offering, OfferingSet, Offers, weight_name, without_offers
from vcgpu.engine.graphs.labelled import Labelled
from vcgpu.engine.graphs.packed import PackedGraphs
from vcgpu.engine.graphs.weights import IGNORE, OwnWeights, checked_weights, listed
from vcgpu.kernels.errors import InputError

_MOST_SHOWN = 8


def with_own_weights(claim: Claim, wanted: OwnWeights) -> Claim:
    packed = isinstance(claim.graphs, PackedGraphs)
    items = [claim.graphs] if isinstance(claim.graphs, PackedGraphs) else list(claim.graphs)
    offered = any(isinstance(own, Offering | OfferingSet) for own in items)
    if wanted is None and not offered:
        return claim
    if isinstance(wanted, str) and claim.format == "vcgpu" and not offered and len(claim.graphs):
        raise InputError(
            f"there is no file {wanted!r:.60}, and vcgpu's own graphs have no attributes. Name the "
            "attribute when you make the GraphSet."
        )
    weighed = [_weighed(own, wanted) for own in items]
    return replace(claim, graphs=weighed[0] if packed else weighed)  # type: ignore[arg-type]


def _weighed(given: Labelled | PackedGraphs, wanted: OwnWeights) -> Labelled | PackedGraphs:
    offers: Offers = getattr(given, "offers", {})
    weights = None if wanted is False else given.weights
    if weights is None and (wanted or (wanted is None and weight_name(offers))):
        graphs = given if isinstance(given, PackedGraphs) else PackedGraphs.of([given])
        try:
            values = _values(offers, wanted or True, int(graphs.vertex_starts[-1]))
            weights = checked_weights(values, graphs.vertex_in_words, graphs.vertex_starts)
        except InputError as error:
            if wanted is None:
                error.args = (f"{error} {IGNORE}",)
            raise
    if isinstance(given, PackedGraphs):
        return replace(without_offers(given), weights=weights)
    return Labelled(replace(given.graph, weights=weights), given.labels, given.loops)


def _values(offers: Offers, wanted: bool | str, vertices: int) -> list[object]:
    name = weight_name(offers) if wanted is True else wanted
    if name not in offers and isinstance(wanted, str):
        name = next((own for own in offers if own.lower() == wanted.lower()), None)
    if name in offers:
        values = listed(offers[str(name)]())
        if len(values) != vertices:
            raise InputError(f"it has {len(values):,} weights for {vertices:,} vertices.")
        return values  # type: ignore[return-value]
    if not vertices:
        return []
    shown = ", ".join(f"{own!r:.30}" for own in list(offers)[:_MOST_SHOWN])
    others = f" Its vertices have {shown}: name one with --weights." if shown else ""
    if wanted is True:
        raise InputError(f"its vertices have no weights.{others or ' Give --weights FILE.'}")
    raise InputError(
        f"its vertices have no attribute {wanted!r:.60}, and there is no such file.{others} "
        "Weights can also be exponential or uniform."
    )
