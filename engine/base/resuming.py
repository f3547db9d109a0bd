"""Work that was stored before a graph's own weights became the default goes on without them."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from vcgpu.engine.base.report import Warn
from vcgpu.kernels.errors import InputError

Work = TypeVar("Work")


def as_it_was_begun(
    prepare: Callable[[bool], Work], is_stored: Callable[[Work], bool], warn: Warn
) -> Work:
    """`prepare` takes whether to ignore the weights. If neither is stored, it is as was asked."""
    try:
        if is_stored(asked := prepare(False)):
            return asked
    except InputError:  # it may be an option that goes with no weights
        if (unweighted := _stored_without_weights(prepare, is_stored, warn)) is None:
            raise
        return unweighted
    return _stored_without_weights(prepare, is_stored, warn) or asked


def _stored_without_weights(
    prepare: Callable[[bool], Work], is_stored: Callable[[Work], bool], warn: Warn
) -> Work | None:
    with contextlib.suppress(InputError):
        if is_stored(work := prepare(True)):
            warn(
                "The stored work was begun without the graphs' own weights, so it goes on without "
                "them. To use them, start afresh under another name."
            )
            return work
    return None
