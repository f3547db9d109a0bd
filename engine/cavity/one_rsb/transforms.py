"""The 1RSB equations at any Parisi parameter m, for messages that are Laplace transforms.

A neighbour with the field h lowers a vertex's field by u = ln(1 + exp h) - ln(1 + b exp h). In 1RSB
a message is a distribution of u over the states. With S the sum of one u from each neighbour,

    h = mu - S        z = 1 + exp h        and the outcome has the weight z^m

The message is stored as M(s) = <exp(-s u)>, for s = 0 and for evenly spaced s on a line parallel to
the imaginary axis. The transform of S is then the product of the neighbours' M. Any smooth function
of S is a Fourier sum of the exp(-s S), so its mean is linear in that product. An update is thus a
product and one matrix. No states are sampled, so the weights z^m add neither noise nor bias.

The functions that take `Operators` work on NumPy's and on JAX's arrays. Messages are columns.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf, expit, log_expit

from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.one_rsb.conditions import Conditions

Transforms = NDArray[np.complex128]
_SIZE_STEP = 8  # few different sizes, so that few programs are compiled
_SAMPLES_PER_EXPONENT = 4
_RAMP = 12.0  # its length in S
_FADING = 0.25  # a share of the frequencies


class Means(NamedTuple):
    """Gives the means of some real functions of S, a row for each, from the transform of S."""

    of_real: Any
    of_imaginary: Any

    def __call__(self, product: Any) -> Any:
        return self.of_real @ product.real + self.of_imaginary @ product.imag

    def transform(self, product: Any) -> Any:
        """Where the functions are the real parts of some others, and then their imaginary parts."""
        parts = self(product)
        return parts[: len(parts) // 2] + 1j * parts[len(parts) // 2 :]


@dataclass(frozen=True)
class Basis:
    """The exponents s. Means come out with a relative error of about exp(-accuracy)."""

    tilt: float  # the real part of s
    period: float
    size: int
    accuracy: float

    @classmethod
    def suited_to(cls, at: Conditions, accuracy: float) -> "Basis":
        """A tilt of m makes the weights flat, however many orders of magnitude they span. A larger
        one costs digits, but lets long sums fade sooner, so that a shorter period will do.
        """
        tilt = max(min(at.m, 1.0), min(0.75, 5 / max(at.mu, 1)))
        period = max(at.mu, 0) + accuracy / tilt + _RAMP
        size = _highest_frequency(accuracy) * period / (2 * math.pi)
        return cls(tilt, period, _SIZE_STEP * math.ceil(size / _SIZE_STEP), accuracy)

    @property
    def exponents(self) -> Transforms:
        return np.append(0, self.tilt + 2j * np.pi / self.period * np.arange(self.size - 1))

    @property
    def sums(self) -> Floats:
        """Where functions are sampled. The last is infinite."""
        count = _SAMPLES_PER_EXPONENT * self.size
        early = math.ceil(_RAMP / self.period * count)
        return np.append(np.arange(-early, count) * self.period / count, np.inf)

    def means(self, functions: Floats) -> Means:
        """From their values at `sums`. Two ramps make them periodic, where no S matters."""
        sums, limits = self.sums[:-1], functions[:, -1:]
        count, steepness = _SAMPLES_PER_EXPONENT * self.size, 2 * math.sqrt(self.accuracy) / _RAMP
        ramps = (erf(steepness * (sums + _RAMP / 2 - end)) for end in (0, self.period))
        tilted = (functions[:, :-1] - limits) * np.subtract(*ramps) / 2 * np.exp(self.tilt * sums)
        early, periodic = tilted[:, :-count], tilted[:, -count:]
        periodic[:, count - early.shape[1] :] += early
        spectrum = np.fft.rfft(periodic)[:, : self.size - 1] / count
        # The highest frequencies fade out, since a sharp end rings, and the ringing can grow.
        place = np.arange(1, self.size - 1) / (self.size - 1)
        spectrum[:, 1:] *= 2 * np.sin(np.pi / 2 * np.minimum(1, (1 - place) / _FADING)) ** 2
        return Means(np.hstack([limits, spectrum.real]), np.hstack([0 * limits, spectrum.imag]))

    def senders(self, at: Conditions, *factors: Any, into: "Basis | None" = None) -> list[Means]:
        """Each makes the message, not yet normalised, with every outcome times a factor."""
        fields, exponents = at.mu - self.sums, (into or self).exponents
        outcomes = np.exp(at.m * np.logaddexp(0, fields) - np.outer(exponents, at.lowering(fields)))
        parts = np.vstack([outcomes.real, outcomes.imag])
        return [self.means(parts * factor) for factor in factors]

    def converter(self, at: Conditions, into: "Basis") -> Callable[[Transforms], Transforms]:
        """From products of messages in this basis, to the messages that they make in another."""
        (send,) = self.senders(at, 1.0, into=into)
        return lambda products: normalised(send.transform(products))

    def frozen(self, at: Conditions, uncovered: Floats) -> Transforms:
        """Messages of vertices that are uncovered in that share of the states, and else covered."""
        blocking = np.exp(-self.exponents * at.lowering(at.mu))
        return 1 + uncovered * (blocking[:, None] - 1)


def _highest_frequency(accuracy: float) -> float:
    """The functions have poles at a distance of pi, so their spectra fall like exp(-pi omega)."""
    return accuracy / math.pi + 1.5


def _entropy(fields: Floats) -> Floats:
    """Of one spin."""
    h = np.clip(fields, -700, 700)
    return -expit(h) * log_expit(h) - expit(-h) * log_expit(-h)


def normalised(messages: Any) -> Any:
    return messages / messages[0].real


class Operators(NamedTuple):
    """For one basis and one set of conditions. Every mean has the weight z^m."""

    site: Means  # of 1, p, p^2, the spin's entropy and ln z
    send: Means
    # Messages times the sender's entropy beside a covered neighbour, times its change beside an
    # uncovered one, and times the sender's chance to be uncovered there.
    send_entropy: Means
    send_entropy_change: Means
    send_conflict: Means
    send_log: Means  # times the sender's ln z
    send_change: Means  # times (du / dh)^2, by which a squared change of the field is passed on

    @classmethod
    def of(cls, basis: Basis, at: Conditions) -> "Operators":
        fields = at.mu - basis.sums
        p, entropy, beside_uncovered = expit(fields), _entropy(fields), fields + at.log_b
        log_z = np.logaddexp(0, fields)
        conflict, change = expit(beside_uncovered), _entropy(beside_uncovered) - entropy
        site = basis.means(
            np.exp(at.m * log_z) * np.array([np.ones_like(p), p, p * p, entropy, log_z])
        )
        factors = 1.0, entropy, change, conflict, log_z, (p - conflict) ** 2
        return cls(site, *basis.senders(at, *factors))


class Terms(NamedTuple):
    """Of a vertex, and of an edge. Each is a mean over the states."""

    site_potential: Any  # ln <z^m>
    site_log: Any  # ln z
    uncovered: Any
    square: Any  # <p^2>
    squared_mean: Any
    site_entropy: Any
    edge_potential: Any
    edge_log: Any
    edge_energy: Any
    edge_information: Any


def terms(operators: Operators, site: Any, first: Any, second: Any, log: Any = np.log) -> Terms:
    """`site` is the product of all messages to a vertex. `first` and `second` are the products at
    the ends of an edge, each without the other's message. An edge's weight is that of one end with
    the other's message, over its weight without.
    """

    def with_first(send: Means) -> Any:
        return operators.site(first * send.transform(second))

    weight, uncovered, square, entropy, log_z = operators.site(site)
    sent = operators.send.transform(second)
    joint = operators.site(first * sent)[0]
    of_second = operators.site(second * operators.send.transform(first))
    entropy_given_first = (
        with_first(operators.send_entropy)[0] + with_first(operators.send_entropy_change)[1]
    )
    return Terms(
        log(weight),
        log_z / weight,
        uncovered / weight,
        square / weight,
        (uncovered / weight) ** 2,
        entropy / weight,
        log(joint / sent[0].real / operators.site(first)[0]),
        of_second[4] / of_second[0] - with_first(operators.send_log)[0] / joint,
        with_first(operators.send_conflict)[1] / joint,
        of_second[3] / of_second[0] - entropy_given_first / joint,
    )


def thermodynamics(mean: Terms, c: float, at: Conditions) -> dict[str, Any]:
    """From the terms' means over the graph. `pressure` is ln Z / N of one state."""
    energy = c * mean.edge_energy
    entropy = mean.site_entropy - c * mean.edge_information
    pressure = entropy + at.mu * mean.uncovered - (energy / at.T if at.T else 0)
    # Each of these vanishes where the states agree, so most of the graph adds no noise.
    site, edge = (
        mean.site_potential - at.m * mean.site_log,
        mean.edge_potential - at.m * mean.edge_log,
    )
    return {
        "x": 1 - mean.uncovered,
        "mu": np.full_like(energy, at.mu),
        "m": np.full_like(energy, at.m),
        "energy": energy,
        "entropy": entropy,
        "free_energy": energy - at.T * entropy,
        "pressure": pressure,
        "complexity": site - c * edge,
        "overlap_within": 1 - 4 * (mean.uncovered - mean.square),
        "overlap_between": 1 - 4 * (mean.uncovered - mean.squared_mean),
    }


def splitting(values: Mapping[str, Any]) -> float:
    """How much the states differ: 0 if they are all the RS state, and 1 if they are frozen."""
    within, between = np.mean(values["overlap_within"]), np.mean(values["overlap_between"])
    return float((within - between) / max(1 - between, 1e-300))
