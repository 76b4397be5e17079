"""Mean first-passage times from x to a target on its right; for a target on its left, the line is mirrored.

    detailed balance    T  = Σ r F
    lifted              T+ = Σ (1 + 2 Γ+ F/c) / R        T- = T+(x + step) + 2F/c

The sums run over the links from x to the target. The paper's τ^tot, which is not a mean time, is
2 Σ r F + 2 d(x) + 2 d(target) (1 - P)/P.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .checks import Floats
from .line import Line, Points
from .logspace import LOG_2, log, log_add
from .motion import Motion

Rightwards = Callable[[Motion[Line], Points, Points], Floats]


def log_mfpt(motion: Motion[Line], target: Points, start: Points, sigma: int | None) -> Floats:
    if not motion.lifted:
        return _either_way(motion, target, start, _log_resisted_time, _log_resisted_time)
    rightwards, leftwards = (partial(_log_lifted_time, heading=sigma and side * sigma) for side in (1, -1))
    return _either_way(motion, target, start, rightwards, leftwards)


def log_tau_tot(motion: Motion[Line], target: Points, start: Points) -> Floats:
    half = _either_way(motion, target, start, _log_resisted_time, _log_resisted_time)
    if motion.dwells:
        line = motion.line
        at_target = motion.log_dwell(target) + log_elsewhere(line, target) - line.log_p(target)
        at_ends = np.logaddexp(motion.log_dwell(start), at_target)
        half = np.where(target == start, half, np.logaddexp(half, at_ends))
    return half + LOG_2


def log_elsewhere(line: Line, x: Points) -> Floats:
    """ln(1 - P) for a site, accurate also when it holds nearly everything."""
    return log_add(line.log_sum(line.log_p, line.first, x), line.log_sum(line.log_p, x + 1, line.end))


def _either_way(
    motion: Motion[Line], target: Points, start: Points, rightwards: Rightwards, leftwards: Rightwards
) -> Floats:
    target, start = np.broadcast_arrays(target, start)
    times = np.full(target.shape, -np.inf)
    if (right := start < target).any():
        times[right] = rightwards(motion, target[right], start[right])
    if (left := start > target).any():
        opposite = motion.line.opposite
        times[left] = leftwards(motion.mirror, opposite(target[left]), opposite(start[left]))
    return times


def _log_resisted_time(motion: Motion[Line], target: Points, start: Points) -> Floats:
    line = motion.line
    return line.log_sum(lambda x: motion.log_friction(x) + line.log_load(x), start, target)


def _log_lifted_time(motion: Motion[Line], target: Points, start: Points, heading: int | None) -> Floats:
    line = motion.line

    def log_advance(x: Points) -> Floats:
        setbacks = log(2 * line.switching_rates(x)[0]) + line.log_load(x)
        return np.logaddexp(0, setbacks) - line.log_speed(x)

    onward = line.log_sum(log_advance, start + line.step, target)
    towards = log_advance(start) if line.step else np.full(start.shape, -np.inf)
    away = LOG_2 + line.log_load(start)
    first_leg = np.logaddexp(towards, away) - LOG_2 if heading is None else towards if heading > 0 else away
    return np.logaddexp(onward, first_leg)
