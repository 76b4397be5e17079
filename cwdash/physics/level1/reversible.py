"""Cycles of a detailed-balance chain that is killed at the rate κ.

Let f solve (L - κ) f = 0 from the left wall on. Its relative growth w_i = f_{i+1}/f_i - 1 obeys

    a_i w_i = κ_i + b_i w_{i-1} / (1 + w_{i-1}),

which is exact for slightly different a, b and κ whatever the rounding. With the like sweep from the right, the
net rate of loss on cycles from the site i is γ_i = κ_i + b_i w_{i-1}/(1 + w_{i-1}) + (its mirror image). It is 0 at
the Perron root. The site of least |γ| is the most visited, and Newton's step from there is a Rayleigh quotient.
"""

import numpy as np
import scipy

from ..checks import Floats
from ..lattice import Lattice
from ..logspace import log
from .perron import Tangent, Trial

# LAPACK's tridiagonal LU sums a continued fraction, if the lower diagonal is too small for any row to be swapped.
_UNDER_GROWTH, _UNDER_INVERSE = 2.0**-1000, 2.0**-56
_LOG_UNDERFLOW = -700.0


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
        """w on each link up to where f stops being positive, and the rate of loss behind each site up to there."""
        diagonal = np.ones(self._lower.size + 1)
        with np.errstate(over="ignore"):
            np.divide(killing[:-1], self._forward, out=diagonal[1::2])
        _, pivots, _, _, rows, _ = scipy.linalg.lapack.dgttrf(
            self._lower, diagonal, self._upper, overwrite_d=True
        )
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


class ReversibleChain:
    def __init__(self, lattice: Lattice, values: Floats, barred: Floats | float = 0.0) -> None:
        """``barred`` is a further rate of killing: inf on the sites that must not be visited."""
        up, down = lattice.up, lattice.down
        self._values, self._barred, self._exit = values, barred, up + down
        self.span, self.fastest = (float(values.min()), float(values.max())), float(lattice.speed.max())
        self._left, self._right = Sweep(up, down), Sweep(down[::-1], up[::-1])
        hops = np.sqrt(up[:-1]) * np.sqrt(down[1:])
        self._hops = np.append(hops, 0) + np.append(0, hops)

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        """Staying on one site, and the Collatz-Wielandt bounds of f = 1 and f = P^(-1/2)."""
        offsets = self._values - origin
        gains = k * offsets - self._barred
        staying = gains - self._exit
        site = staying.argmax()
        hopping = (staying + self._hops * (1 + 1e-14)).max()
        line = Tangent.of(k, staying[site], offsets[site], abs(offsets[site]))
        return line, float(min(gains.max(), hopping))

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
        return Trial(
            loss >= 0, Tangent.of(k, height, visits @ offsets / time, visits @ np.abs(offsets) / time)
        )


def _log_visits(sweep: Sweep, growth: Floats) -> Floats:
    """ln P f² on the sites back from the end of a sweep, relative to that end."""
    return np.cumsum((sweep.log_ratios[: growth.size] - 2 * np.log1p(growth))[::-1])
