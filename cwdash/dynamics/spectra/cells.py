"""A state space as a row of cells, and estimates of where and how fast its modes oscillate.

A mode of rate ζ is a wave. On a round trip through a cell it gains the factor exp(gain): the chance to climb the cell,
times ⟨exp(ζ t)⟩ for the time that it takes. It is reflected where a switching rate changes, and at a wall. A rate
needs a round trip that gains as much as it loses. These estimates only choose where to search.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.state_space import Points
from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import LOG_2, Indices, log
from ...numerics.transfer_matrices import CLOSED_FORM_COST

OUT_OF_REACH = 30.0
"""A part of the space that every round trip reaches with less than exp(-30) changes no rate."""
EQUAL = 1e-9  # rounding in N V leaves the steps of a straight slope about a tenth of this apart
CONFINEMENT = 4 * np.pi**2
"""A little more than the squared phase across a window of a mode that diffuses within it."""
_GAUSSIAN = 2.15  # a little more than the gap of a Gaussian well times the time to run across it


class Well(NamedTuple):
    """A typical well, as far as about 2 kT up each side."""

    time: float
    """To run across it."""
    width: float
    damping: float
    """A little more than the rate at which its sides damp a wave. Sheer ones send every walker back together."""

    def first_guess(self, refresh: float, overdamped: float, pairs: int, randomness: float = 0.0) -> float:
        """A little more than the slowest rate of a lifted process in it; further, if more pairs are wanted."""
        sharp = (_GAUSSIAN + min(0.5 * refresh * self.time, 0.8)) / self.time + refresh
        flat = (self.damping + randomness) * pairs**2 + refresh
        overdamped *= 1.5 - 0.5 * refresh / (refresh + 2 * overdamped)  # it rises as two rates draw together
        return min(min(sharp, overdamped) * min(pairs, 2), flat)


class Cells(NamedTuple):
    """Groups of sites, or parts of the interval. The borders are those between cells, and the two ends."""

    places: Points
    """Each first site, or each left edge."""
    widths: Points
    """Each number of sites, or each length."""
    times: Floats
    """The mean time to run through each cell downhill."""
    climbs: Floats
    """-ln of the chance to run through it uphill, with no refresh."""
    rising: Flags
    straight: Flags
    """Whether the rates are known to be the same all along it."""

    def only(self, which: Flags | Indices | slice) -> "Cells":
        return Cells(*[each[which] for each in self])  # type: ignore[arg-type]

    @property
    def turns(self) -> NDArray[np.int8]:
        """For each border: -1 at the bottom of a well, +1 at the top of a barrier, and otherwise 0."""
        rising = np.concatenate([[False], self.rising, [True]]).view(np.int8)
        return rising[:-1] - rising[1:]

    def well(self) -> Well:
        turns, heights = self.turns, running_sum(np.where(self.rising, self.climbs, -self.climbs))
        bottoms, feet = heights[turns < 0], np.minimum(heights[:-1], heights[1:])
        spread = 1 + self.climbs / 2
        shares = np.exp(bottoms[(turns[:-1] > 0).cumsum()] - feet) / (spread * (bottoms.size / 1.6))
        weights = np.exp(min(bottoms.tolist()) - feet) / spread
        time = float(weights.dot(self.times))
        sloping = float((weights - weights * weights).dot(self.times)) / time
        return Well(
            float(shares.dot(self.times)), float(shares.dot(self.widths)), sloping * (1.5 + 18 * sloping) / time
        )

    def windows(self) -> Floats:
        """The rows width, time and climb, of every 1, 4, 16, ... neighbouring cells."""
        totals = np.array([running_sum(each) for each in (self.widths, self.times, self.climbs)])
        sizes = [1 << power for power in range(0, self.times.size.bit_length(), 2)]
        windows = np.hstack([totals[:, size:] - totals[:, :-size] for size in sizes])
        return windows[:, windows[0] > 0]  # the sums may round a sliver away

    def silent(self, gains: Floats, margins: Floats | float = 0.0) -> Flags:
        """With no refresh, the cells that a wave may pass, but whose echo no well hears.

        An echo from inside a cell is taken to gain at most its margin more than one from a border.
        """
        total, turns = running_sum(gains), self.turns
        rightwards = total - np.minimum.accumulate(np.where(turns < 0, total, np.inf))
        leftwards = np.maximum.accumulate(np.where(turns < 0, total, -np.inf)[::-1])[::-1] - total
        echoes = np.where(turns, 0, np.maximum(rightwards, leftwards))
        echoes[[0, -1]] = 0
        return np.maximum(echoes[:-1], echoes[1:]) + margins < -1.2 * OUT_OF_REACH

    def stretches(self, silent: Flags, costs: Floats) -> list[slice]:
        """Where neighbours are all silent, or all of one straight slope, and would cost more than a closed form."""
        slopes = np.where(self.straight, [self.climbs, self.times], np.nan) / self.widths
        values = np.vstack([np.where(silent, -1, slopes), self.rising])
        alike = (np.abs(values[:, 1:] - values[:, :-1]) <= EQUAL * np.abs(values[:, 1:])).all(axis=0)
        cuts = np.concatenate([[True], ~alike, [True]]).nonzero()[0]
        costly = np.add.reduceat(costs, cuts[:-1]) > CLOSED_FORM_COST
        return [
            some
            for some in map(slice, cuts[:-1][costly].tolist(), cuts[1:][costly].tolist())
            if (np.ptp(values[:, some], axis=1) <= 2 * EQUAL * np.abs(values[:, some.start])).all()
        ]

    def shortened(self, stretches: list[slice], width: int) -> tuple["Cells", Indices]:
        """With only the last ``width`` of each stretch, which the slope may turn after; and where those cells are."""
        cells, kept = Cells(*[each.copy() for each in self]), np.ones(self.times.size, dtype=bool)  # type: ignore[arg-type]
        lasts = np.array([some.stop - 1 for some in stretches], dtype=int)
        for some in stretches:
            kept[some.start : some.stop - 1] = False
        cells.places[lasts] += self.widths[lasts] - width
        for each in (cells.times, cells.climbs):
            each[lasts] *= width / self.widths[lasts]
        cells.widths[lasts] = width
        return cells.only(kept), kept.cumsum()[lasts] - 1

    def log_best_trip(self, gains: Floats, log_refresh: float) -> float:
        """The most that a round trip gains. To turn round on the way down costs the factor exp(``log_refresh``)."""
        total, rising = running_sum(gains), np.concatenate([[False], self.rising, [True]])
        turn_left = np.where(rising[:-1] | rising[1:], total, total + log_refresh)
        turn_right = np.where(rising[:-1] & rising[1:], total - log_refresh, total)
        return float((turn_left - np.minimum.accumulate(turn_right)).max())

    def highest_frequency(self, gains: Floats, refresh_share: float, roughness: Floats | float = 0.0) -> float:
        """The frequency y above which all round trips together gain less than 1; inf if there is none.

        A step Δγ in a switching rate, and its ``roughness`` besides, reflects at most Δγ/(2y) of a wave.
        """
        total = running_sum(gains)
        if total[-1] >= 0:
            return np.inf
        switching = np.array([self.rising, ~self.rising]) * (self.climbs / self.times)
        steps = np.abs(switching[:, 1:] - switching[:, :-1])
        echoes, sources = log(steps + refresh_share * steps[::-1] + roughness)
        echoes, sources = echoes + total[1:-1], np.logaddexp.accumulate(sources - total[1:-1])
        inner = np.logaddexp.reduce(echoes + sources)
        walled = np.logaddexp.reduce(np.concatenate([echoes, sources[-1:] + total[-1]])) - LOG_2
        room = math.log(-math.expm1(total[-1]))  # what the trip from wall to wall leaves
        walled, inner = math.exp(min(walled - room, 300)), math.exp(min((inner - room) / 2, 300))
        return 0.75 * (walled + math.hypot(walled, inner))  # the root of a quadratic, and half as much again


def running_sum(terms: Floats) -> Floats:
    """At each border, the sum over the cells before it."""
    total = np.zeros(terms.size + 1)
    terms.cumsum(out=total[1:])
    return total


def within_reach(gains: Floats, sources: Flags, depth: float = OUT_OF_REACH) -> Flags:
    """The cells that a round trip from one of the borders ``sources`` passes with more than exp(-depth).

    Those that are kept get joined, and no trip may gain by such a short cut. So where a gap lies between them, each
    that gains is a source too.
    """
    total = running_sum(gains)

    def best_trip(starts: Floats, ends: Floats) -> Floats:
        return np.maximum.accumulate(ends[::-1])[::-1] - np.minimum.accumulate(starts)

    while True:
        rightwards = best_trip(np.where(sources, total, np.inf), total)[:-1]
        leftwards = best_trip(total, np.where(sources, total, -np.inf))[1:]
        kept = np.maximum(rightwards, leftwards) > -depth
        joined = np.count_nonzero(kept[1:] > kept[:-1]) + kept[0] > 1
        if not (joined and ((gaining := borders(kept & (gains > 0))) > sources).any()):
            return kept
        sources = sources | gaining


def counted_as_rising(rising: Flags, flat: Flags) -> Flags:
    """A flat cell continues the slope before it, since a needless turn makes terms cancel."""
    places, counted = flat.nonzero()[0], rising.copy()
    counted[places] = np.concatenate([[False], rising[~flat]])[places - np.arange(places.size)]
    return counted


def borders(cells: Flags) -> Flags:
    """The borders of these cells."""
    padded = np.concatenate([[False], cells, [False]])
    return padded[1:] | padded[:-1]
