"""A clique as one factor of the cavity equations: j of its vertices uncovered cost j (j - 1) / 2.

Each vertex brings its odds R of being uncovered without the clique, and b = exp(-1/T). Only
arithmetic is used, so this serves NumPy's arrays and JAX's alike.
"""

from collections.abc import Sequence
from typing import Any

Odds = Sequence[Any]  # an array for each vertex


def occupation(odds: Odds, b: Any) -> tuple[list[Any], list[Any]]:
    """The probabilities that 0, 1, … of them are uncovered, and factors whose product is Z.

    Normalising after each vertex keeps odds of exp(600) within a float.
    """
    shares, totals = [1.0], []
    for own in odds:
        raised = [share * b**j * own for j, share in enumerate(shares)]
        weights = [
            shares[0],
            *(x + y for x, y in zip(shares[1:], raised, strict=False)),
            raised[-1],
        ]
        totals.append(total := sum(weights[1:], weights[0]))
        shares = [weight / total for weight in weights]
    return shares, totals


def _mean_power(shares: Sequence[Any], base: Any) -> Any:
    return sum((share * base**j for j, share in enumerate(shares) if j), shares[0])


def message(others: Odds, b: Any) -> Any:
    """The factor by which the clique multiplies the odds of its remaining vertex."""
    if len(others) == 1:  # an edge, in half the operations
        return (1 + b * others[0]) / (1 + others[0])
    return _mean_power(occupation(others, b)[0], b)


def without(odds: Odds, place: int) -> Odds:
    return [own for other, own in enumerate(odds) if other != place]


def slopes(others: Odds, b: Any) -> list[Any]:
    """-d ln(message) / d ln R for each: how much less it is uncovered if the remaining one is."""
    found = []
    for place, own in enumerate(others):
        shares, _ = occupation(without(others, place), b)
        once, twice = _mean_power(shares, b), _mean_power(shares, b * b)
        beside_covered, beside_uncovered = own * once, own * b * twice / (once + 1e-300)
        found.append(1 / (1 + beside_uncovered) - 1 / (1 + beside_covered))
    return found


def energy_and_information(odds: Odds, b: Any, log: Any) -> tuple[Any, Any]:
    """Its mean uncovered edges, and its vertices' entropies less their joint entropy."""
    shares, totals = occupation(odds, b)
    energy = sum(share * (j * (j - 1) / 2) for j, share in enumerate(shares) if j > 1)
    information = energy * log(b + 1e-300) - sum(map(log, totals))
    for place, own in enumerate(odds):
        factor = message(without(odds, place), b)
        full = own * factor
        information += log(1 + full) - full / (1 + full) * log(factor + 1e-300)
    return energy, information
