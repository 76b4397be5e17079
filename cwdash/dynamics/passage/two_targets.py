"""A walker between two targets: which it reaches first (the committor), and when (the exit time).

Let Q± be the resistance between the lower target and the copy ± of x, and Q̄± the same from the upper one.
Their sum Z is the same everywhere, and the committor is Q/Z:

    detailed balance    Q = Σ r
    lifted              Q- = Σ Γ-/(R c),   and   Q+ = Q-(x - step) + 1/c(x - step)

Before it leaves, a walker from the copy σ of x spends the time P(y) Q_σ(x) (Q̄+(y) + Q̄-(y))/Z at each y ahead
of it, and the mirror image of that behind it. The exit time is their sum, in which every term is positive.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...models.state_space import Points, StateSpace
from ...numerics.arrays import Floats
from ...numerics.logspace import LOG_2
from ..process import Process
from .one_target import log_mfpt


@dataclass(frozen=True)
class _Window:
    process: Process[StateSpace]
    low: Points
    high: Points

    @property
    def mirror(self) -> "_Window":
        opposite = self.process.space.opposite
        return _Window(self.process.mirror, opposite(self.high), opposite(self.low))

    def log_committor(self, x: Points, copy: int) -> Floats:
        # Z as Q + Q̄ at this very point, so that rounding cannot carry a chance above 1.
        below = self._log_resistance(x, copy)
        return -np.logaddexp(0, self.mirror._log_resistance(self.process.space.opposite(x), -copy) - below)

    def log_exit_time(self, x: Points, copy: int) -> Floats:
        behind = self.mirror._log_time_ahead(self.process.space.opposite(x), -copy)
        return np.logaddexp(self._log_time_ahead(x, copy), behind)

    def _log_time_ahead(self, x: Points, copy: int) -> Floats:
        """On the right of x; the site x itself counts for the copy that heads there."""
        space, mirror = self.process.space, self.mirror
        copies = (1, -1) if self.process.lifted else (1,)

        def log_time(y: Points) -> Floats:
            above = [mirror._log_resistance(space.opposite(y), each) for each in copies]
            return space.log_p(y) + np.logaddexp.reduce(above)

        return self.log_committor(x, copy) + space.log_sum(log_time, x + space.step * (copy < 0), self.high)

    def _log_resistance(self, x: Points, copy: int) -> Floats:
        """ln Q."""
        process, space = self.process, self.process.space
        if not process.lifted:
            return space.log_sum(process.log_resistance, self.low, x)

        def log_turns(link: Points) -> Floats:
            return process.log_turning(link + space.step, -1) - space.log_conductance(link)

        if copy < 0:
            return space.log_sum(log_turns, self.low, x)
        return np.logaddexp(space.log_sum(log_turns, self.low, x - space.step), -space.log_conductance(x - space.step))


def log_committor(process: Process[StateSpace], low: Points, high: Points, start: Points, sigma: int | None) -> Floats:
    low, high, start = np.broadcast_arrays(low, high, start)
    chances = np.where(start >= high, 0.0, _between(_Window.log_committor, process, low, high, start, sigma))
    if (beyond := start > high).any() and (mirror := process.mirror).space.absorbs_at_first:
        space = mirror.space  # from there the absorbing end competes with the upper target
        ends = np.array(space.first), space.opposite(high[beyond])
        chances[beyond] = log_committor(mirror, *ends, space.opposite(start[beyond]), sigma and -sigma)
    return chances


def log_exit_time(process: Process[StateSpace], low: Points, high: Points, start: Points, sigma: int | None) -> Floats:
    low, high, start = np.broadcast_arrays(low, high, start)
    times = _between(_Window.log_exit_time, process, low, high, start, sigma)
    if (outside := (start < low) | (start > high)).any():
        times[outside] = log_mfpt(process, np.clip(start, low, high)[outside], start[outside], sigma)
    return times


def _between(
    result: Callable[[_Window, Points, int], Floats],
    process: Process[StateSpace],
    low: Points,
    high: Points,
    start: Points,
    sigma: int | None,
) -> Floats:
    """``result`` for the starts strictly between their targets, and -inf for the others."""
    process = replace(process, space=process.space.reflecting)
    results, inside = np.full(start.shape, -np.inf), (low < start) & (start < high)
    for ends in set(zip(low[inside].tolist(), high[inside].tolist(), strict=True)):
        window, chosen = _Window(process, *map(np.array, ends)), inside & (low == ends[0]) & (high == ends[1])
        if process.lifted and sigma is None:
            results[chosen] = np.logaddexp(*(result(window, start[chosen], copy) for copy in (1, -1))) - LOG_2
        else:
            results[chosen] = result(window, start[chosen], sigma or 1)
    return results
