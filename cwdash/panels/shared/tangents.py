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

_GRID = np.arange(1, 9) / 8  # of the reach
_LADDER = np.array([1 / 4, 1 / 2, 3 / 4, 1, 1.5, 3, 9, 40, 200])  # of the bias at which the Gaussian leaves
_APPROACH = np.array([1 / 16, 1 / 8, 0.3, 0.5, 0.75, 1])  # of the bias that passes the edge
_SIDES = (-1, 1)
_MARGIN = 0.08  # of an axis, on each side
_PIXEL = 0.004  # of a chart's height; a curve strays from its chord by half the triangle
_ASPECT = 2  # of a chart
_UPRIGHT = 300  # a slope, in heights for each width of the chart, past which a line is vertical to the eye
_MOST_ROUNDS = 12


class View(NamedTuple):
    """The ranges of the two charts."""

    reach: float
    """Of k, on both sides of 0."""
    scgf_top: float
    low: float
    high: float
    rate_top: float

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def upright(self) -> float:
        """The bias past which I₁ is vertical to the eye."""
        return _UPRIGHT * self.rate_top / self.width

    def end(self, side: int, margins: float = 0) -> float:
        """With one margin it is the edge of the chart."""
        return (self.high if side > 0 else self.low) + side * margins * _MARGIN * self.width


class Tangents:
    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self._lines = scatter, [Tangent(0.0, 0.0, 0.0, 0.0)]
        self.pinned: dict[float, float] = {}
        """I₁ at given averages. Each takes a search, so the curve otherwise runs on past the edges of its chart."""

    def scgf(self, view: View) -> tuple[Floats, Floats]:
        """k, and μ(k) - k⟨O⟩."""
        k, height = np.array([line[:2] for line in self._lines if abs(line.k) <= view.reach]).T
        return k, height

    def rate(self, view: View) -> tuple[Floats, Floats]:
        """The average, and I₁."""
        points: dict[float, float] = {}
        for side in _SIDES if self.scatter.is_random else ():
            last = side * view.end(side) if view.end(side) in self.pinned else math.inf
            found = ((self.scatter.mean + line.slope, -line.at(0)) for line in self._outwards(side, view))
            points |= {value: cost for value, cost in found if cost > 0 and side * value < last}
        values, rates = np.array(sorted((points | self.pinned | {self.scatter.mean: 0.0}).items())).T
        return values, rates

    def room(self, side: int, view: View) -> float:
        """How far from the mean I₁ stays on the chart."""
        values, rates = (each[::side] for each in self.rate(view))
        distances = side * (values - self.scatter.mean)
        outwards = (distances >= 0) & (rates < math.inf)
        at_top = np.interp(view.rate_top, np.maximum.accumulate(rates[outwards]), distances[outwards])
        return min(float(at_top), side * (view.end(side) - self.scatter.mean))

    def pin(self, values: list[float]) -> Steps[None]:
        mirrored = {value: abs(value) if self.scatter.average.is_odd else value for value in values}
        needed = sorted(set(mirrored.values()))
        lines = dict(zip(needed, (yield from self.scatter.average.minima(needed)), strict=True))
        self.pinned |= {value: 0 - lines[image].height for value, image in mirrored.items()}

    def refine(self, view: View) -> Steps[None]:
        average, self.pinned = self.scatter.average, {}
        aims = {side: self._aim(side, view) for side in ([1] if average.is_odd else _SIDES)}
        ks = [side * size for side, aim in aims.items() for size in self._first_sizes(aim, view)]
        for _ in range(_MOST_ROUNDS):
            pairs = pairwise(line for line in self._lines if line.k >= 0 or not average.is_odd)
            ks += [k for pair in pairs for k in self._between(*pair, view)]
            ks += [k for side, aim in aims.items() if aim is not None for k in self._further(side, aim, view)]
            if not (new := {*ks, *(-k for k in ks if average.is_odd)} - {line.k for line in self._lines}):
                break
            self._lines = sorted(self._lines + (yield from average.tangents(sorted(new), self.scatter.mean)))
        yield from self.pin([end for end in (view.low, view.high) if not self._is_known(end, view)])

    def _is_known(self, value: float, view: View) -> bool:
        """Whether the curve gets there, with a chord that is near the lines under it and not lost in the floor."""
        chord = float(np.interp(value, *self.rate(view), left=0, right=0))
        least = max(line.k * (value - self.scatter.mean) - line.height for line in self._lines)
        return view.rate_top / 30 < chord < 2 * least

    def _outwards(self, side: int, view: View) -> list[Tangent]:
        """From k = 0 to the first line that is past the edge of the chart."""
        lines = [line for line in self._lines[::side] if side * line.k >= 0]
        edge = side * (view.end(side, 1) - self.scatter.mean)
        return lines[: 1 + next((i for i, line in enumerate(lines) if side * line.slope >= edge), len(lines))]

    def _aim(self, side: int, view: View) -> float | None:
        """An average a little past the edge of the chart, if the sampler can have it."""
        end, average = view.end(side), self.scatter.average
        step = side * min(1.5 * _MARGIN * view.width, abs(average.span[side > 0] - end) / 2)
        return next(filter(average.is_possible, (end + step, end + step / 8)), None)

    def _first_sizes(self, aim: float | None, view: View) -> list[float]:
        """Even steps until the Gaussian leaves the chart, and longer ones up to the bias that should reach the aim."""
        grid: list[float] = (view.reach * _GRID).tolist()
        if not self.scatter.is_random:
            return grid
        last = math.inf if aim is None else self.scatter.average.rough_tilt(aim)
        log_exit = (math.log(view.rate_top) - self.scatter.log_half_variance) / 2
        unit = min(max(math.exp(min(log_exit, 300)), view.rate_top / view.width), last)
        sizes = [size for size in (unit * _LADDER).tolist() if size <= last and unit < view.upright]
        sizes += [size for size in (last * _APPROACH).tolist() if 1.1 * max(sizes, default=0) < size < math.inf]
        return grid + [size for size in sizes if not view.reach / 9 < size < 1.1 * view.reach]

    def _further(self, side: int, aim: float, view: View) -> list[float]:
        """The next bias, if the curve stops short of its end, or stops on the chart well before the ``aim``."""
        *inner, last = self._outwards(side, view)
        value, end = self.scatter.mean + last.slope, view.end(side)
        enough = (end + 2 * aim) / 3 if -last.at(0) < view.rate_top else end
        if not inner or side * value >= side * enough:
            return []
        distance = self.scatter.average.span[side > 0] - value  # is taken to fall as a power of k
        power = math.log1p(abs((last.slope - inner[-1].slope) / distance)) / -math.log(inner[-1].k / last.k or 0.5)
        needed = -math.log1p((value - aim) / distance)
        return [last.k * math.exp(needed / max(power, needed / 3))]

    def _between(self, left: Tangent, right: Tangent, view: View) -> list[float]:
        side, inner, outer = (1, left, right) if left.k >= 0 else (-1, right, left)
        turn, value = right.slope - left.slope, self.scatter.mean + inner.slope
        to_edge = side * (view.end(side, 1) - value)
        in_sight = to_edge > 0 and -inner.at(0) < view.rate_top and abs(inner.k) < view.upright
        if turn <= 1e-9 * view.width:
            return []
        crossing = (left.at(0) - right.at(0)) / turn
        if in_sight and abs(outer.k) > 8 * max(abs(inner.k) or view.upright, side * crossing):  # a corner, far nearer
            sizes = (min(factor * (abs(inner.k) or view.upright / _UPRIGHT), view.upright) for factor in (4, 32, 300))
            return [side * size for size in sizes if size < abs(outer.k)]
        if not left.k < crossing < right.k:
            return []
        gap = (crossing - left.k) * ((right.k - crossing) / (right.k - left.k)) * turn
        excess = gap / view.scgf_top / _PIXEL if abs(outer.k) <= view.reach and inner.height < view.scgf_top else 0
        gap = min(gap, abs(crossing - inner.k) * to_edge)
        if in_sight:
            steepness = crossing * view.width / view.rate_top / _ASPECT
            excess = max(excess, gap / view.rate_top / math.hypot(1, steepness) / _PIXEL)
        elif view.low < value < view.high and turn > view.width / 50 and -outer.at(0) > 10 * outer.error:
            excess = max(excess, gap / -outer.at(0) / 10 / _PIXEL)  # above the chart, for whoever zooms out
        if excess <= 1:
            return []
        pieces = min(math.ceil(math.sqrt(1.2 * excess)), 4)  # each has about 1/pieces² of the gap
        ends, shares = (left.k, right.k), [2 * each / pieces - 1 for each in range(1, pieces)]
        return [crossing + abs(share) * (ends[share > 0] - crossing) for share in shares]
