"""Cycles of a detailed-balance chain that is killed at the rate κ.

Let f solve (L - κ) f = 0 from the left wall on. Its relative growth w_i = f_{i+1}/f_i - 1 obeys

    a_i w_i = κ_i + b_i w_{i-1} / (1 + w_{i-1}),

which is exact for slightly different a, b and κ whatever the rounding. With the like sweep from the right,
the net rate of loss on cycles from the site i is γ_i = κ_i + b_i w_{i-1}/(1 + w_{i-1}) + (its mirror image).
It is 0 at the Perron root. The site of least |γ| is the most visited, and Newton's step from there is a
Rayleigh quotient.

The visits die out exponentially where hopping cannot keep up with the killing (Agmon's estimate), so that a
long chain is first cut down to the sites within reach.
"""

from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from ...numerics.arrays import Floats
from ...numerics.logspace import log
from .perron import ROUNDING, Tangent, Tilted, Trial

# LAPACK's tridiagonal LU sums a continued fraction, if the lower diagonal is too small for rows to swap.
_UNDER_GROWTH, _UNDER_INVERSE = 2.0**-1000, 2.0**-56
_LOG_UNDERFLOW = -700.0
_SHORT = 4000  # sites; cutting such a chain down costs more than it saves
_KEPT, _NEEDED = 45.0, 32.0  # distances d, at which the visits have fallen by exp(-2d)


class Sweep:
    """The recursion for w over the links, from one wall."""

    def __init__(self, forward: Floats, backward: Floats) -> None:
        self._forward, self._backward = forward[:-1], backward
        self.log_ratios = np.log(backward[1:]) - np.log(forward[:-1])
        # The pivots are w_0, 1 + 1/w_0, w_1, ..., after a spare one: SciPy wants three at least.
        self._lower, self._upper = np.zeros((2, 2 * self._forward.size))
        self._lower[1::2], self._upper[1::2] = -_UNDER_GROWTH, 1 / _UNDER_GROWTH
        self._lower[2::2] = -_UNDER_INVERSE
        with np.errstate(over="ignore"):
            self._upper[2::2] = backward[1:-1] / forward[1:-1] / _UNDER_INVERSE

    def run(self, killing: Floats) -> tuple[Floats, Floats]:
        """As far as f stays positive: w on each link, and the rate of loss behind each site."""
        diagonal = np.ones(self._lower.size + 1)
        with np.errstate(over="ignore"):
            np.divide(killing[:-1], self._forward, out=diagonal[1::2])
        _, pivots, _, _, rows, _ = scipy.linalg.lapack.dgttrf(self._lower, diagonal, self._upper, overwrite_d=True)
        growth = pivots[1::2]
        unsound = ~(growth > -1) | (rows[1::2] != np.arange(2, rows.size, 2, dtype=rows.dtype))
        unsound |= np.isinf(self._upper[::2])
        stop = int(unsound.argmax()) if unsound.any() else growth.size
        if stop < growth.size and not -np.inf < growth[stop] <= -1:
            return self._run_by_hand(killing)
        loss = np.zeros(stop + 1)
        with np.errstate(over="ignore"):
            np.divide(self._backward[1 : stop + 1], pivots[2 : 2 * stop + 1 : 2], out=loss[1:])
        return growth[:stop], loss

    def _run_by_hand(self, killing: Floats) -> tuple[Floats, Floats]:
        """For the rare w that is 0, or out of the range in which LAPACK leaves the rows alone."""
        growth, loss = [], [0.0]
        for kill, forward, backward in zip(
            killing[:-1].tolist(), self._forward.tolist(), self._backward[1:].tolist(), strict=True
        ):
            w = (kill + loss[-1]) / forward
            if w <= -1:
                break
            growth.append(w)
            loss.append(backward * (w / (1 + w) if w < np.inf else 1.0))
        return np.array(growth), np.array(loss)


class ReversibleChain(Tilted):
    def __init__(self, up: Floats, down: Floats, values: Floats, barred: Floats | float = 0.0) -> None:
        """``barred`` is a further rate of killing: inf on the sites that must not be visited."""
        self._up, self._down, self._values = up, down, values
        self._barred, self._exit = np.broadcast_to(barred, values.shape), up + down
        self.fastest = float(self._exit.max())
        hops = np.sqrt(up[:-1]) * np.sqrt(down[1:])
        self._hops = np.append(hops, 0) + np.append(0, hops)

    @cached_property
    def _left(self) -> Sweep:
        return Sweep(self._up, self._down)

    @cached_property
    def _right(self) -> Sweep:
        return Sweep(self._down[::-1], self._up[::-1])

    def solve(self, k: float, origin: float, known: Tangent, guess: float) -> Tangent:
        telling = 1e13 * self.fastest * np.exp(-2 * _NEEDED)  # a smaller root would feel the cut
        if self._values.size <= _SHORT or abs(k) * np.ptp(self._values) < telling or self._barred.any():
            return super().solve(k, origin, known, guess)
        growth = k * (self._values - origin) - self._exit + self._hops
        distances = self._distances(growth, growth.max())
        for _ in range(2):
            kept = distances < _KEPT
            if kept.mean() > 0.5:
                break
            # The sites next to those kept stay as absorbing ends, so that the result is a line under μ.
            sites = np.flatnonzero(kept | np.append(kept[1:], False) | np.append(False, kept[:-1]))
            part = self._up[sites], self._down[sites], self._values[sites], np.where(kept[sites], 0, np.inf)
            space = ReversibleChain(*part).solve(k, origin, known, guess)
            if abs(space.height) < telling:
                break
            distances, known, guess = self._distances(growth, space.height), space, space.height
            if kept[distances < _NEEDED].all():
                return space
        return super().solve(k, origin, known, guess)

    def _distances(self, growth: Floats, root: float) -> Floats:
        with np.errstate(over="ignore"):
            decay = np.log1p(np.sqrt(2 * np.maximum(root - growth, 0) / self._hops))
        return distances_from(decay == 0, np.minimum(np.minimum(decay[:-1], decay[1:]), _KEPT))

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        """Staying on one site, and the Collatz-Wielandt bounds of f = 1 and f = P^(-1/2)."""
        offsets = self._values - origin
        gains = k * offsets - self._barred
        staying = gains - self._exit
        site = staying.argmax()
        hopping = (staying + self._hops + ROUNDING * self._exit).max()
        space = Tangent.of(k, staying[site], offsets[site], abs(offsets[site]))
        return space, float(min(gains.max(), hopping))

    def attempt(self, k: float, origin: float, root: float) -> Trial:
        offsets = self._values - origin
        killing = root - k * offsets + self._barred
        left, left_loss = self._left.run(killing)
        right, right_loss = self._right.run(killing[::-1])
        last = killing.size - 1
        start, stop = last - right.size, left.size + 1  # the sites that both sweeps reach
        if start >= stop:
            return Trial(False, None)
        losses = killing[start:stop] + left_loss[start:] + right_loss[::-1][: stop - start]
        site = start + int(np.abs(losses).argmin())
        loss = losses[site - start]
        log_visits = np.zeros(killing.size)
        log_visits[:site] = _log_visits(self._left, left[:site])[::-1]
        log_visits[site + 1 :] = _log_visits(self._right, right[: last - site])
        peak = log_visits.max()
        visited = np.flatnonzero(log_visits > peak + _LOG_UNDERFLOW)
        visits, offsets = np.exp(log_visits[visited] - peak), offsets[visited]
        time = visits.sum()
        height = root - np.sign(loss) * np.exp(log(abs(loss)) - peak) / time
        return Trial(loss >= 0, Tangent.of(k, height, visits @ offsets / time, visits @ np.abs(offsets) / time))


def distances_from(sources: NDArray[np.bool_], lengths: Floats) -> Floats:
    """From each site to the nearest source, along links of these lengths."""
    places = np.append(0, np.cumsum(lengths))
    behind = np.maximum.accumulate(np.where(sources, places, -np.inf))
    ahead = np.minimum.accumulate(np.where(sources, places, np.inf)[::-1])[::-1]
    return np.minimum(places - behind, ahead - places)


def _log_visits(sweep: Sweep, growth: Floats) -> Floats:
    """ln P f² on the sites back from the end of a sweep, relative to that end."""
    return np.cumsum((sweep.log_ratios[: growth.size] - 2 * np.log1p(growth))[::-1])
