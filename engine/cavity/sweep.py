"""The JAX program that all population dynamics shares.

A population is a ring of blocks, and a step replaces the oldest. Replacing all at once would
oscillate, because the cavity map has a steep negative slope; a ring damps any slope that is
smaller than its number of blocks.

A new member needs a random number of random old ones. Drawing each separately is a slow gather, so
the j-th inputs of a whole block are one window of the population, at a random offset, and the block
is shuffled before it is stored. Every member still gets independent, uniform inputs. Degrees are
stratified: the block is sorted by degree, and counts[j] members have more than j inputs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from vcgpu.engine.cavity.packed import Packed

ROWS_AT_ONCE = 4  # LLVM vectorises a loop over this many windows, and gives up on many more
HEAD = 16  # the rare high degrees are worked out for the first 1 / HEAD of a block only
Channels = tuple[Array, ...]
Parameters = TypeVar("Parameters")
Statistics = TypeVar("Statistics")


@dataclass(frozen=True)
class Rule(Generic[Parameters, Statistics]):
    """One cavity equation. A member has a number in each channel.

    `update` makes members from their inputs, combined channel by channel as `combine` says. It
    also gives the factor by which a small perturbation grew, if it follows one.
    `observe` gives statistics from the first channel: of sites, and of the two ends of edges.
    The parameters and the statistics are named tuples of numbers.
    """

    combine: tuple[Literal["sum", "product"], ...]
    update: Callable[[Channels, Parameters], tuple[Channels, Array | float]]
    observe: Callable[[Array, Array, Array, Parameters], Statistics]
    steer: Callable[[Parameters, Statistics], Parameters] | None = None
    steps_per_observation: int = 1


class Windows(NamedTuple):
    """For each step and row, where its window starts and how many members use it."""

    offsets: Array
    counts: Array
    groups: Array  # groups of rows that reach past the head, and groups in all


class Draws(NamedTuple):
    cavity: Windows
    site: Windows
    edge_offsets: Array
    shuffle: Array


class State(NamedTuple):
    members: Channels
    parameters: Packed[Any]


class Observed(NamedTuple):
    statistics: Packed[Any]  # a row for each observation: the rule's, and the growth
    sites: Array  # the combined inputs of the last one


def mean(values: Array) -> Array:
    """Adding slices first is four times faster than XLA's own reduction on a CPU."""
    rows = list(values.reshape(HEAD, -1).astype(jnp.float64))
    return jnp.sum(sum(rows[1:], rows[0])) / values.size


def _window(values: Array, offset: Array, size: int) -> Array:
    return lax.dynamic_slice(values, (offset,), (size,), allow_negative_indices=False)


def _combined(values: Array, how: str, windows: Windows, step: Array, block: int) -> Array:
    neutral, operation = (0, jnp.add) if how == "sum" else (1, jnp.multiply)

    def add_rows(group: Array, total: Array) -> Array:
        rank = jnp.arange(total.size, dtype=jnp.int32)
        for row in (ROWS_AT_ONCE * group + k for k in range(ROWS_AT_ONCE)):
            inputs = _window(values, windows.offsets[step, row], total.size)
            total = operation(total, jnp.where(rank < windows.counts[step, row], inputs, neutral))
        return total

    wide, every = windows.groups
    head = lax.fori_loop(wide, every, add_rows, jnp.full(block // HEAD, neutral, values.dtype))
    total = jnp.pad(head, (0, block - head.size), constant_values=neutral)
    return jnp.asarray(lax.fori_loop(jnp.zeros_like(wide), wide, add_rows, total))


def _step(
    rule: Rule[Any, Any], state: State, draws: Draws, step: Array
) -> tuple[State, Array | float]:
    block = draws.shuffle.size
    inputs = tuple(
        _combined(values, how, draws.cavity, step, block)
        .at[draws.shuffle]
        .get(mode="promise_in_bounds", wrap_negative_indices=False)
        for values, how in zip(state.members, rule.combine, strict=True)
    )
    fresh, growth = rule.update(inputs, state.parameters.named())
    start = (step % (state.members[0].size // block) * block,)
    members = tuple(
        lax.dynamic_update_slice(old, new, start, allow_negative_indices=False)
        for old, new in zip(state.members, fresh, strict=True)
    )
    return State(members, state.parameters), growth


def advance_one(
    rule: Rule[Any, Any], state: State, draws: Draws, sweeps: Array
) -> tuple[State, Observed]:
    """`sweeps` sweeps of one population, which `draws` must have enough rows for."""
    steps, block = rule.steps_per_observation, draws.shuffle.size
    blocks = state.members[0].size // block

    def observe(state: State, index: Array) -> tuple[Any, Array]:
        values = state.members[0]
        sites = _combined(values, rule.combine[0], draws.site, index, block)
        first, second = (_window(values, draws.edge_offsets[index, end], block) for end in (0, 1))
        return rule.observe(sites, first, second, state.parameters.named()), sites

    def body(index: Array, carried: tuple[State, Observed]) -> tuple[State, Observed]:
        def step(k: Array, so_far: tuple[State, Array]) -> tuple[State, Array]:
            state, growth = _step(rule, so_far[0], draws, index * steps + k)
            return state, so_far[1] + growth / steps

        state, growth = lax.fori_loop(
            jnp.int32(0), jnp.int32(steps), step, (carried[0], jnp.zeros(()))
        )
        statistics, sites = observe(state, index)
        row = Packed.of((statistics, growth))
        table = replace(row, values=carried[1].statistics.values.at[index].set(row.values))
        if rule.steer:
            steered = rule.steer(state.parameters.named(), statistics)
            state = State(state.members, Packed.of(steered))
        return state, Observed(table, sites)

    statistics, sites = jax.eval_shape(observe, state, jnp.int32(0))
    table = Packed.of((statistics, 0.0), lambda row: jnp.zeros((len(draws.edge_offsets), len(row))))
    start = state, Observed(table, jnp.zeros(sites.shape, sites.dtype))
    result: tuple[State, Observed] = lax.fori_loop(
        jnp.int32(0), sweeps * (blocks // steps), body, start
    )
    return result


def advance(
    rule: Rule[Any, Any], state: State, draws: Draws, sweeps: Array
) -> tuple[State, Observed]:
    """`advance_one` for populations along a leading axis, which `groups` does not have."""
    windows = Windows(0, 0, None)  # type: ignore[arg-type]
    axes = Draws(windows, windows, 0, 0)  # type: ignore[arg-type]
    if len(state.parameters.values) > 1:
        return jax.vmap(advance_one, (None, 0, axes, None))(rule, state, draws, sweeps)
    # vmap would turn each window into a gather: right for a GPU, and slow on a CPU.
    state, draws = jax.tree.map(lambda a: a[0] if a.ndim > 1 else a, (state, draws))
    result: tuple[State, Observed] = jax.tree.map(
        lambda a: a[None], advance_one(rule, state, draws, sweeps)
    )
    return result
