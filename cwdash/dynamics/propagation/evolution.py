"""P_t(m | start), from the master equation dp/dt = A p.

A step of length h multiplies p by a Padé approximant of exp(hA) that damps the fast modes, so steps grow as p
smooths out. In partial fractions this is a few tridiagonal solves, on the sites that p has reached. Two
approximants, of orders 11 and 15, tell the error. Once only the slowest mode is left, in closed form:

    p(t + s) = P + (p(t) - P) exp(-ζ₁ s).
"""

from collections.abc import Iterator
from functools import cache, cached_property
from math import comb, perm
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...models.state_space import Points
from ...numerics import checks
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from .. import discretize
from ..process import Process
from ..spectra.rates import relaxation_rates
from ..spectra.roots import Complexes

_STEP_TOLERANCE = 2e-8  # on Σ |p|, for the cruder approximant
_LEAK = 1e-11  # the probability that may leave the window in a step
_STIFFEST = 1e8  # step times rate: rounding in the solves grows with it
_MOST_WORK = 2e8  # states times steps
_STEP_OVERHEAD = 2000  # in states
MOST_TIMES = int(_MOST_WORK / _STEP_OVERHEAD)
_DENSITY_TOLERANCE = 1e-5


def propagator(process: Process[Any], points: Points, start: Points, times: Floats, sigma: int | None) -> Floats:
    """Probabilities to 1e-8, summed over the sites; the diffusion's density to 1e-5 of its peak."""
    checks.at_most("times and m", times.size * points.size)
    moments, order = np.unique(times, return_inverse=True)
    if isinstance(process.space, Lattice):
        rows = np.array([p[points] for p in Evolution(process, int(start), sigma).at(moments)])
    elif process.lifted:
        raise ValueError(
            "the run-and-tumble process has no density at a given time, because a share of it has "
            "not turned yet and sits on one point: use the propagator of SDBChain"
        )
    else:
        rows = _density(process, points.ravel(), float(start), moments)
    return rows[order.ravel()].reshape(times.shape + points.shape)


def _density(process: Process[Interval], points: Floats, start: float, times: Floats) -> Floats:
    if not times.size:
        return np.empty((0, points.size))
    if times[0] == 0:
        raise ValueError("times must be above 0 for the diffusion, which starts as a point with no density, not 0")
    space = process.space
    # The mesh must resolve the first spreading, and the steepest slope that the packet slides down.
    slide = np.linspace(start, space.mode, 50) * (1 - 1 / space.size)
    rate = max(2 / times[0], space.size * np.max(space.potential.slope(slide) ** 2) / 8, 20)

    def density(chain: Process[Lattice]) -> Floats:
        edges = chain.space.positions
        widths = np.diff(edges)
        shares = (np.append(widths, 0) + np.append(0, widths)) / 2
        # The narrow cells at a wall are very fast, but hold too little for their rounding to matter.
        busiest = min(chain.space.faster_rate.max(), peak.max() * shares @ chain.space.faster_rate)
        rows = Evolution(chain, int(np.abs(edges - start).argmin()), None, busiest).at(times)
        weights, cusps = shares * _wall_cusp(space.size, edges), _wall_cusp(space.size, points)
        return np.array([scipy.interpolate.CubicSpline(edges, p / weights)(points) for p in rows]) * cusps

    spread = np.sqrt(2 * np.pi * 4 / space.size * times)
    peak = np.maximum(1 / spread, np.exp(space.log_p(np.asarray(space.mode))))[:, None]
    return np.maximum(
        discretize.extrapolate(density, process, _DENSITY_TOLERANCE, scale=peak, rate=rate, kinks=start), 0
    )


def _wall_cusp(size: int, m: Floats) -> Floats:
    """A bounded factor with the density's infinite slope at the walls, which a spline could not follow."""
    spins = size * np.array([1 - m, 1 + m])
    return np.exp(np.sum(scipy.special.xlogy(spins, 1 + spins) - scipy.special.xlogy(spins, spins), axis=0) / 2)


class Evolution:
    """The probabilities of a chain's states. A lifted chain's are in the order (0-, 0+, 1-, 1+, ...).

    ``busiest`` bounds the mean rate of jumps, where a better bound than the fastest rate is known.
    """

    def __init__(self, process: Process[Lattice], start: int, sigma: int | None, busiest: float | None = None) -> None:
        self._process, space = process, process.space
        self._copies = 2 if process.lifted else 1
        self._p = np.zeros((space.end, self._copies))
        self._p[start] = 1 / self._copies if sigma is None else [sigma < 0, sigma > 0]
        self._support = start, start + 1
        self._equilibrium = np.exp(space.log_weights)[:, None] / self._copies
        self._time, self._step, self._margin = 0.0, 1 / float(space.faster_rate[start]), 32
        self._longest_step = _STIFFEST / float(busiest or space.faster_rate.max())
        self._decay: float | None = None
        self._work = 0.0

    def at(self, times: Floats) -> Iterator[Floats]:
        """P_t of each site, for rising times."""
        for time in times.tolist():
            while self._time < time and self._decay is None:
                self._advance(time)
            p = self._p if self._decay is None else self._relaxed(self._p, self._decay * (time - self._time))
            yield np.maximum(p @ np.ones(self._copies), 0)  # the truth is not negative: this lessens the error

    def _relaxed(self, p: Floats, exponent: float) -> Floats:
        return p + (p - self._equilibrium) * np.expm1(-exponent)

    def _advance(self, until: float) -> None:
        """Try one step, and learn from it how long the next should be and how wide its window."""
        step, end = min(self._step, until - self._time, self._longest_step), self._process.space.end
        window = slice(max(self._support[0] - self._margin, 0), min(self._support[1] + self._margin, end))
        self._work += self._p[window].size + _STEP_OVERHEAD
        if self._work > _MOST_WORK:
            raise AccuracyError(f"the propagator takes too long beyond the time {self._time:.3g}")
        crude, change = self._changes(window, step)
        if abs(change.sum()) > _LEAK and window != slice(0, end):
            self._margin *= 2
            return
        error = np.abs(change - crude).sum() / _STEP_TOLERANCE
        if error > 1 or step == self._step:
            self._step = step * float(np.clip(0.85 * max(error, 1e-12) ** (-1 / 11), 0.2, 4))
        if error > 1:
            return
        before = self._p.copy() if step == self._longest_step else None
        self._p[window] += change
        self._time = until if step == until - self._time else self._time + step
        self._trim(window, step)
        if before is not None:
            self._look_ahead(before, step, until)

    def _trim(self, window: slice, step: float) -> None:
        """Forget the tails, from which too little could flow in a step to matter."""
        p = self._p[window]
        flow = (np.abs(p) @ np.ones(self._copies)) * (1 + step * self._process.space.faster_rate[window])
        first, last = np.flatnonzero(flow > 1e-3 * _LEAK)[[0, -1]].tolist()
        p[:first], p[last + 1 :] = 0, 0
        self._support = window.start + first, window.start + last + 1
        self._margin = max(32, int(0.9 * self._margin))

    def _look_ahead(self, before: Floats, step: float, until: float) -> None:
        """Steps can grow no more: see whether the slowest mode is alone, or can become so in good time."""
        slowest, second = self._slowest_rates
        surprise = np.abs(self._p - self._relaxed(before, slowest * step)).sum()
        alone = surprise < 0.1 * _STEP_TOLERANCE * -np.expm1(-(second - slowest) * step)
        if alone or np.abs(self._p - self._equilibrium).sum() < 0.1 * _STEP_TOLERANCE:
            self._decay = slowest
        elif min(until - self._time, 20 / max(second, 1e-300)) > 1e4 * step:
            raise AccuracyError(
                f"times must be at most {1e4 * step:.3g} for this chain, not {until:.3g}: "
                "more than one of its modes is too slow beside its fastest rate"
            )

    @cached_property
    def _slowest_rates(self) -> list[float]:
        if self._p.size == 2:
            return [relaxation_rates(self._process, 1)[0].real.item(), np.inf]
        return relaxation_rates(self._process, 2).real.tolist()

    def _changes(self, window: slice, step: float) -> list[Floats]:
        """The change of p by each approximant. What leaves the window is lost."""
        space, p = self._process.space, self._p[window]
        up, down = step * space.up[window], step * space.down[window]
        rightwards, leftwards = up * p[:, -1], down * p[:, 0]
        if self._process.lifted:
            # The two equations of a site are swapped, which makes the ladder tridiagonal.
            plus, minus = (step * rate for rate in self._process.switching_rates(np.arange(window.start, window.stop)))
            switching = plus * p[:, 1] - minus * p[:, 0]
            source = _zipped(-np.diff(rightwards, prepend=0) - switching, np.diff(leftwards, append=0) + switching)
            leaving = -step * space.faster_rate[window]
            bands = _zipped(leaving, up)[:-1], _zipped(minus, plus), _zipped(leaving, np.roll(down, -1))[:-1]
            own_site = np.arange(p.size - 1) % 2 == 0
            identity = own_site, 0.0, own_site
        else:
            source = -np.diff(np.append(0, rightwards) - np.append(leftwards, 0))
            bands, identity = (up[:-1], -up - down, down[1:]), (0.0, 1.0, 0.0)

        def solve(pole: complex) -> Complexes:
            shifted = (band - pole * one for band, one in zip(bands, identity, strict=True))
            return scipy.linalg.lapack.zgtsv(*shifted, source.astype(complex), True, True, True, True)[3]

        return [
            np.reshape(sum((weight * solve(pole)).real for pole, weight in _partial_fractions(degree)), p.shape)
            for degree in (6, 8)
        ]


def _zipped(first: Floats, second: Floats) -> Floats:
    return np.column_stack([first, second]).ravel()


@cache
def _partial_fractions(degree: int) -> list[tuple[complex, complex]]:
    """(pole, weight) with (exp z - 1)/z ≈ Re Σ weight/(z - pole), for a Padé approximant of even degree."""
    above, below = (
        Polynomial([sign**k * comb(n, k) / perm(2 * degree - 1, k) for k in range(n + 1)])
        for sign, n in ((1, degree - 1), (-1, degree))
    )
    poles = below.roots().astype(complex)
    poles -= below(poles) / below.deriv()(poles)
    return [(pole, 2 * above(pole) / (pole * below.deriv()(pole))) for pole in poles if pole.imag > 0]
