"""What the growth of a small perturbation says, within its error."""

from vcgpu.engine.base.estimate import Estimate


def is_marginal(growth: Estimate) -> bool:
    return abs(growth.value - 1) <= 4 * growth.error + 1e-9


def is_stable(growth: Estimate) -> bool:
    """Unstable only if the perturbation grows beyond doubt: the marginal case is still RS."""
    return growth.value < 1 or is_marginal(growth)
