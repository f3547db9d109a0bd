"""Named numbers in one array, which passes between the host and a device in one copy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import jax
import jax.numpy as jnp

Named = TypeVar("Named")


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed(Generic[Named]):
    """The last axis of `values` runs over the numbers of a named tuple."""

    values: Any
    layout: Any = field(metadata={"static": True})

    @classmethod
    def of(cls, named: Named, stack: Callable[[list[Any]], Any] = jnp.stack) -> "Packed[Named]":
        numbers, layout = jax.tree.flatten(named)
        return cls(stack(numbers), layout)

    def named(self) -> Named:
        return self.layout.unflatten(self.values[..., k] for k in range(self.layout.num_leaves))
