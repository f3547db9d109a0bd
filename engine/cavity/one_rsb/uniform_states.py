"""The 1RSB equations where all edges look alike, as on regular graphs.

Every message is then the same distribution, and it is solved for without random numbers. An error
is the change from a coarser basis.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vcgpu.engine.base.estimate import Estimate
from vcgpu.engine.cavity.findings import Floats
from vcgpu.engine.cavity.one_rsb.conditions import Conditions
from vcgpu.engine.cavity.one_rsb.parisi import Measurement
from vcgpu.engine.cavity.one_rsb.roots import RESOLUTION, Values
from vcgpu.engine.cavity.one_rsb.transforms import (
    Basis,
    Means,
    Operators,
    Terms,
    Transforms,
    normalised,
    splitting,
    terms,
    thermodynamics,
)
from vcgpu.engine.cavity.point import MOST_MU
from vcgpu.engine.graphs.degrees import Degrees

_ACCURACIES, _QUICK_SIZE = (16, 14, 12, 10), 400  # the best that fits that size is used
_COARSER = 2.5
_LEAST_ERROR = 1e-7
_LEAST_SPLITTING = 2e-3  # below it the complexity is lost in the basis's error
_TOLERANCE, _MOST_STEPS = 1e-12, 120
_GROWTH_STEPS = 128


class _Solution(NamedTuple):
    at: Conditions
    basis: Basis
    operators: Operators
    message: Transforms  # one column


def _linearised(send: Means, slope: Transforms) -> Floats:
    """The matrix of `send` after a product with `slope`, on real and then imaginary parts."""
    real, imaginary = slope[:, 0].real, slope[:, 0].imag
    return np.hstack(
        [
            send.of_real * real + send.of_imaginary * imaginary,
            send.of_imaginary * real - send.of_real * imaginary,
        ]
    )


class UniformStates:
    exact, most_mu, updates = True, MOST_MU, 0

    def __init__(self, degrees: Degrees) -> None:
        self.d, self.c = degrees.largest, degrees.mean / 2
        self.joined = float(degrees.probability[1:].sum())  # the share of vertices with edges
        self._last: _Solution | None = None

    def visit(self, at: Conditions, patience: int = 1, afresh: bool = True) -> Values | None:
        """Unless `afresh`, states that melt on the way from the last solution count as gone."""
        bases = [Basis.suited_to(at, accuracy) for accuracy in _ACCURACIES]
        basis = next((own for own in bases if own.size <= _QUICK_SIZE), bases[-1])
        operators = Operators.of(basis, at)
        for last in [self._last, None][not self._last : 1 + afresh]:
            if (found := self._solve(at, basis, operators, last)) and (own := self._values(found)):
                self._last = found
                return own
        return None

    def measure(
        self, at: Conditions, moved: Callable[[Values], Values] = lambda values: values
    ) -> Measurement | None:
        if not (fine := self.visit(at)) or not self._last:
            return None
        basis = Basis.suited_to(at, self._last.basis.accuracy - _COARSER)
        rough = self._solve(at, basis, Operators.of(basis, at), self._last)
        if not rough or not (coarse := self._values(rough)):
            return None
        values = moved({name: np.append(own, coarse[name]) for name, own in fine.items()})
        return Measurement(
            {name: _estimate(*own) for name, own in values.items()}, RESOLUTION, True
        )

    def growth(self, at: Conditions) -> Estimate:
        self.visit(at)
        assert self._last
        _, _, operators, message = self._last
        others = self.d - 1
        weight = operators.site(message**others)[0]
        within = _linearised(operators.send_change, others * message ** (others - 1)) / weight
        between = _largest_eigenvalue(self._jacobian(operators.send, message))
        rates = between**2 / others, _largest_eigenvalue(within)
        late, earlier = max(rates, key=lambda own: own[0]).tolist()
        return Estimate(late, max(abs(late - earlier), 10 * _LEAST_ERROR))

    def _jacobian(self, send: Means, message: Transforms) -> Floats:
        others = self.d - 1
        sent, change = send(message**others), _linearised(send, others * message ** (others - 1))
        return (change - sent / sent[0] * change[0]) / sent[0]

    def _solve(
        self, at: Conditions, basis: Basis, operators: Operators, last: _Solution | None
    ) -> _Solution | None:
        """Implicit steps of the damped iteration, ever longer, which end as Newton's method. Short
        ones first lead to the solution that the iteration itself would find.
        """
        if self.d < 3:
            return None
        if last:
            message = last.basis.converter(last.at, basis)(last.message ** (self.d - 1))
        else:
            message = basis.frozen(at, np.array([at.frozen_share(self.d - 1)]))

        def miss(message: Transforms) -> Floats:
            with np.errstate(all="ignore"):
                change = normalised(operators.send.transform(message ** (self.d - 1))) - message
            return np.append(change.real, change.imag)

        residual, pace = miss(message), 4.0 if last else 0.25
        for _ in range(_MOST_STEPS):
            if (size := np.abs(residual).max()) < _TOLERANCE:
                return _Solution(at, basis, operators, message)
            matrix = -self._jacobian(operators.send, message)
            matrix.flat[:: len(matrix) + 1] += 1 + 1 / pace
            real, imaginary = np.split(np.linalg.solve(matrix, residual), 2)
            trial = message + (real + 1j * imaginary)[:, None]
            if np.abs(after := miss(trial)).max() < 1.5 * size:
                message, residual, pace = trial, after, pace * 2.5
            else:
                pace /= 5
        return None

    def _values(self, solution: _Solution) -> Values | None:
        cavity = solution.message ** (self.d - 1)
        sites = np.hstack([cavity * solution.message, np.ones_like(cavity)])
        found = terms(solution.operators, sites, cavity, cavity)
        shares = np.array([[self.joined], [1 - self.joined]])
        mean = Terms(*(own @ shares if own.size == 2 else own for own in found))
        values = thermodynamics(mean, self.c, solution.at)
        return values if splitting(values) > _LEAST_SPLITTING else None


def _estimate(fine: float, coarse: float) -> Estimate:
    error = 0.0 if fine == coarse else max(abs(fine - coarse), _LEAST_ERROR * max(1, abs(fine)))
    return Estimate(float(fine), float(error))


def _largest_eigenvalue(matrix: Floats) -> Floats:
    """Its size, by the power method: late in the iteration, and earlier."""
    vector, logs = np.cos(np.arange(len(matrix))), []
    for _ in range(3 * _GROWTH_STEPS):
        vector = matrix @ vector
        logs.append(math.log(size := float(np.linalg.norm(vector)) + 1e-300))
        vector /= size
    return np.exp(np.reshape(logs, (3, -1)).mean(axis=1)[:0:-1])
