"""What the growth of a small perturbation says, within its error."""

from vcgpu.engine.base.estimate import Estimate


def is_marginal(growth: Estimate) -> bool:
    return abs(growth.value - 1) <= 4 * growth.error + 1e-9


def is_stable(growth: Estimate) -> bool:
    """Unstable only if the perturbation grows beyond doubt: the marginal case is still RS."""
    return growth.value < 1 or is_marginal(growth)


def one_rsb_is_stable(growth: Estimate) -> bool:
    """That is a claim of exactness, so it must hold beyond doubt."""
    return growth.value < 1 and not is_marginal(growth)
