"""The time to first reach a target on the right; for a target on the left, the space is mirrored.

Whatever a walker gathers at the rate s± on its way has, with ℓ = Σ_{y ≤ x} (s+ + s-) P / c, the mean

    detailed balance    Σ ℓ / D                  (one copy, so one s)
    lifted              f+ = Σ (s+ + Γ+ ℓ) / R   and   f- = f+(x + step) + ℓ

over the links from the start to the target. With s = 1 that is the mean time T. The variance is the mean of
the squared jumps of T along the way, which is the case s = Σ rate · (ΔT)². Every term is positive.

The paper's τ^tot, which is not a mean time, is 2 Σ r F + 2 d(x) + 2 d(target) (1 - P)/P.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...models.state_space import Field, Points, StateSpace
from ...numerics.arrays import Floats
from ...numerics.logspace import LOG_2, Signed, log, log_add
from ..process import Process

Rightwards = Callable[[Process[StateSpace], Points, Points, int | None], Floats]
"""ln of a result for targets on the right of their starts, given the first heading: +1 is towards the target."""


class _Source(NamedTuple):
    log_plus: Field
    """ln s+."""
    log_load: Field
    """ln ℓ."""


def log_mfpt(process: Process[StateSpace], target: Points, start: Points, sigma: int | None) -> Floats:
    return _either_way(partial(_unless_absorbed, _log_mean), process, target, start, sigma)


def log_variance(process: Process[StateSpace], target: Points, start: Points, sigma: int | None) -> Floats:
    return _either_way(partial(_unless_absorbed, _log_variance), process, target, start, sigma)


def log_tau_tot(process: Process[StateSpace], target: Points, start: Points) -> Floats:
    half = _either_way(_log_resisted_time, process, target, start, None)
    if process.dwells:
        space = process.space
        at_target = process.log_dwell(target) + space.log_elsewhere(target) - space.log_p(target)
        at_ends = np.logaddexp(process.log_dwell(start), at_target)
        half = np.where(target == start, half, np.logaddexp(half, at_ends))
    return half + LOG_2


def _either_way(
    rightwards: Rightwards, process: Process[StateSpace], target: Points, start: Points, sigma: int | None
) -> Floats:
    target, start = np.broadcast_arrays(target, start)
    results = np.full(target.shape, -np.inf)
    if (right := start < target).any():
        results[right] = rightwards(process, target[right], start[right], sigma)
    if (left := start > target).any():
        opposite = process.space.opposite
        results[left] = rightwards(process.mirror, opposite(target[left]), opposite(start[left]), sigma and -sigma)
    return results


def _unless_absorbed(
    rightwards: Rightwards, process: Process[StateSpace], target: Points, start: Points, heading: int | None
) -> Floats:
    """Infinite for a walker that may reach an absorbing end first. The others never notice that end."""
    space, process = process.space, replace(process, space=process.space.reflecting)
    results = rightwards(process, target, start, heading)
    if not space.absorbs_at_first:
        return results
    may_turn = heading != 1 or space.log_sum(partial(process.log_turning, copy=+1), start, target) > -np.inf
    return np.where(may_turn | (start == space.first), np.inf, results)


def _log_resisted_time(process: Process[StateSpace], target: Points, start: Points, _heading: int | None) -> Floats:
    space = process.space
    return space.log_sum(lambda x: space.log_load(x) + process.log_friction(x), start, target)


def _log_mean(process: Process[StateSpace], target: Points, start: Points, heading: int | None) -> Floats:
    return _log_gathered(process, _time(process), target, start, heading)


def _log_variance(process: Process[StateSpace], target: Points, start: Points, heading: int | None) -> Floats:
    space = process.space
    log_jumps = partial(_log_lifted_jumps if process.lifted else _log_reversible_jumps, process)

    def log_load(x: Points) -> Floats:
        behind = space.log_sum(lambda y: np.logaddexp(*log_jumps(y)) + space.log_p(y), space.first, x + space.step)
        return behind - space.log_conductance(x)

    variance = _log_gathered(process, _Source(lambda x: log_jumps(x)[0], log_load), target, start, heading)
    if process.lifted and heading is None:  # the toss for the first copy adds to it
        return np.logaddexp(variance, 2 * (_log_detour(process, start) - LOG_2))
    return variance


def _time(process: Process[StateSpace]) -> _Source:
    return _Source(lambda x: np.zeros(np.shape(x)), lambda x: process.space.log_load(x) + LOG_2 * process.lifted)


def _log_gathered(
    process: Process[StateSpace], source: _Source, target: Points, start: Points, heading: int | None
) -> Floats:
    space = process.space
    if not process.lifted:
        return space.log_sum(source.log_load, start, target) - space.log_diffusivity
    advance = partial(_log_advance, process, source)
    onward = space.log_sum(advance, start + space.step, target)
    towards = advance(start) if space.step else np.full(start.shape, -np.inf)
    away = source.log_load(start)
    first_leg = np.logaddexp(towards, away) - LOG_2 if heading is None else towards if heading > 0 else away
    return np.logaddexp(onward, first_leg)


def _log_advance(process: Process[StateSpace], source: _Source, x: Points) -> Floats:
    """What the copy + gathers for each step forward."""
    setbacks = log(process.switching_rates(x)[0]) + source.log_load(x)
    return log_add(source.log_plus(x), setbacks) - process.log_speed(x)


def _log_reversible_jumps(process: Process[StateSpace], x: Points) -> tuple[Floats, Floats]:
    """ln of rate · (ΔT)² for the steps to the right and to the left; in the continuum, each is D T'²."""
    space = process.space
    links = x, np.maximum(x - space.step, space.first)
    right, left = (2 * space.log_load(link) + space.log_conductance(link) - space.log_p(x) for link in links)
    return right - space.log_diffusivity, np.where(x - space.step < space.first, -np.inf, left) - space.log_diffusivity


def _log_lifted_jumps(process: Process[StateSpace], x: Points) -> tuple[Floats, Floats]:
    """ln Σ rate · (ΔT)² in the copies + and -."""
    space = process.space
    plus, minus = (log(rate) + 2 * _log_detour(process, x) for rate in process.switching_rates(x))
    if not space.step:
        return plus, minus
    time, before = _time(process), np.maximum(x - 1, 0)
    forward = _log_advance(process, time, x)
    back = Signed(-process.log_speed(x), process.log_turning(x, -1) + time.log_load(before)).log_abs
    log_up, log_down = (space.log_conductance(link) - space.log_p(x) for link in (x, before))
    return np.logaddexp(plus, log_up + 2 * forward), np.logaddexp(minus, np.where(x > 0, log_down + 2 * back, -np.inf))


def _log_detour(process: Process[StateSpace], x: Points) -> Floats:
    """ln(T- - T+), the time lost by heading away from the target."""
    space = process.space
    if not space.step:
        return LOG_2 + space.log_load(x)
    before = np.where(x > 0, space.log_below(np.maximum(x - 1, 0)), -np.inf)
    return np.logaddexp(space.log_below(x), before) - space.log_p(x) - process.log_speed(x)
