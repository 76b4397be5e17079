"""μ(k) and I₁ of one sampler from one set of tangents, which grows where a chart would show a corner.

A tangent to μ at k is also the point (μ', k μ' - μ) of I₁. Between two of them, either curve lies in the triangle of
its chord and its two tangents, and the height of that triangle is the same for both.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...dynamics.level1.perron import Tangent
from ...numerics.arrays import Floats
from ...numerics.steps import Steps
from .observables import Scatter

STEPS = np.arange(-8, 9) / 8
_BEYOND = np.array([1.4, 2, 3, 5, 9, 20, 60, 200])
_PIXEL = 0.004  # of a chart's height; a curve strays from its chord by half the triangle
_ASPECT = 2  # of a chart
_UPRIGHT = 300  # a slope, in heights for each width of the chart, past which a line is vertical to the eye
_MOST_ROUNDS = 8


class View(NamedTuple):
    """The ranges of the two charts."""

    reach: float
    """Of k, on both sides of 0."""
    scgf_top: float
    low: float
    high: float
    rate_top: float


class Tangents:
    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self._lines = scatter, {0.0: Tangent(0.0, 0.0, 0.0, 0.0)}
        self.ends: dict[float, Tangent] = {}
        """For the two ends of the chart of I₁."""
        self.quoted: dict[float, Tangent] = {}
        """For the average that the caption speaks of."""

    def scgf(self, view: View) -> tuple[Floats, Floats]:
        """k, and μ(k) - k⟨O⟩."""
        k, height, _, _ = np.transpose(sorted(line for line in self._lines.values() if abs(line.k) <= view.reach))
        return k, height

    def rate(self, view: View) -> tuple[Floats, Floats]:
        """The average, and I₁."""
        points = {
            self.scatter.mean + line.slope: 0 - line.at(0) for line in self._lines.values() if self._shown(line, view)
        }
        points |= {value: 0 - line.height for value, line in (self.ends | self.quoted).items()}
        values, rates = np.reshape(sorted(points.items()), (-1, 2)).T
        return values, rates

    def find_ends(self, view: View) -> Steps[None]:
        average = self.scatter.average
        values = [view.high] if average.is_odd and view.low == -view.high else [view.low, view.high]
        self.ends = dict(zip(values, (yield from average.minima(values)), strict=True))
        self.ends.setdefault(view.low, self.ends[view.high].facing(-1))

    def quote(self, value: float) -> Steps[None]:
        self.quoted = {value: (yield from self.scatter.average.minima([value]))[0]}

    def refine(self, view: View) -> Steps[None]:
        ks = (view.reach * STEPS).tolist()
        for side, end in ((-1, self.ends[view.low]), (1, self.ends[view.high])):
            ks += self._first_biases(side, abs(end.k) if end.height > -math.inf else math.inf, view)
        for _ in range(_MOST_ROUNDS):
            if not (ks := sorted(set(ks) - set(self._lines))):
                return
            self._lines.update(zip(ks, (yield from self.scatter.average.tangents(ks, self.scatter.mean)), strict=True))
            ends = [line.moved(self.scatter.mean - value) for value, line in self.ends.items() if math.isfinite(line.k)]
            ks = [k for pair in pairwise(sorted([*self._lines.values(), *ends])) for k in self._between(*pair, view)]

    def _first_biases(self, side: int, last: float, view: View) -> list[float]:
        """Even steps until the Gaussian leaves the chart, and longer ones up to the ``last`` bias."""
        if not self.scatter.is_random:
            return []
        log_exit = (math.log(view.rate_top) - self.scatter.log_half_variance) / 2
        unit = min(max(math.exp(min(log_exit, 300)), view.rate_top / (view.high - view.low)), last)
        sizes = unit * np.append(STEPS[STEPS > 0], _BEYOND)
        return [side * size for size in sizes.tolist() if 1.1 * view.reach < size < last]

    def _shown(self, line: Tangent, view: View) -> bool:
        return view.low < self.scatter.mean + line.slope < view.high and (line.k == 0 or -line.at(0) > 0)

    def _between(self, left: Tangent, right: Tangent, view: View) -> list[float]:
        inner, outer = (left, right) if left.k >= 0 else (right, left)
        turn, width = right.slope - left.slope, view.high - view.low
        if turn <= 1e-9 * width or not left.k < (crossing := (left.at(0) - right.at(0)) / turn) < right.k:
            return []
        gap, cost = (crossing - left.k) * ((right.k - crossing) / (right.k - left.k)) * turn, -inner.at(0)
        excess = gap / view.scgf_top / _PIXEL if abs(outer.k) <= view.reach and inner.height < view.scgf_top else 0
        if self._shown(inner, view) and cost < view.rate_top and abs(inner.k) * width < _UPRIGHT * view.rate_top:
            if abs(crossing) > 8 * abs(inner.k) > 0:
                return [inner.k * factor for factor in (2, 4, 8)]
            steepness = crossing * width / view.rate_top / _ASPECT
            excess = max(excess, gap / view.rate_top / math.hypot(1, steepness) / _PIXEL)
        elif self._shown(inner, view) and turn > width / 50:  # above the chart, for whoever zooms out
            excess = max(excess, gap / -outer.at(0) / 10 / _PIXEL)
        if excess <= 1:
            return []
        return [crossing, *((crossing + line.k) / 2 for line in (left, right) if excess > 4)]
