"""A state space as a row of cells, and estimates of where and how fast its modes oscillate.

A mode of rate ζ is a wave. On a round trip through a cell it gains the factor exp(gain): the chance to climb the cell,
times ⟨exp(ζ t)⟩ for the time that it takes. It is reflected where a switching rate changes, and at a wall. A rate
needs a round trip that gains as much as it loses. These estimates only choose where to search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.state_space import Points
from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import log, log_sum

OUT_OF_REACH = 30.0
"""A part of the space that every round trip reaches with less than exp(-30) changes no rate."""


class Cells(NamedTuple):
    """Sites, or parts of the interval. The borders are those between cells, and the two ends."""

    places: Points
    """Each site, or each left edge."""
    times: Floats
    """The mean time to run through each cell downhill."""
    climbs: Floats
    """-ln of the chance to run through it uphill, with no refresh."""
    rising: Flags

    def only(self, which: Flags | NDArray[np.intp] | slice) -> "Cells":
        return Cells(self.places[which], self.times[which], self.climbs[which], self.rising[which])

    @property
    def turns(self) -> NDArray[np.int8]:
        """For each border: -1 at the bottom of a well, +1 at the top of a barrier, and otherwise 0."""
        rising = np.concatenate([[False], self.rising, [True]]).view(np.int8)
        return rising[:-1] - rising[1:]

    def shares_of_a_well(self) -> Floats:
        """Weights for the cells that add up to about one well, as far as 2 kT up each side."""
        turns = self.turns
        heights = np.append(0, np.cumsum(np.where(self.rising, self.climbs, -self.climbs)))
        bottoms = heights[turns < 0]
        depths = np.minimum(heights[:-1], heights[1:]) - bottoms[np.cumsum(turns[:-1] > 0)]
        return 1.6 / bottoms.size * np.exp(-depths) / (1 + self.climbs / 2)

    def silent(self, gains: Floats) -> Flags:
        """With no refresh, the cells that a wave may pass, but whose echo no well hears."""
        total, turns = np.append(0, np.cumsum(gains)), self.turns
        rightwards = total - np.minimum.accumulate(np.where(turns < 0, total, np.inf))
        leftwards = np.maximum.accumulate(np.where(turns < 0, total, -np.inf)[::-1])[::-1] - total
        heard = (np.maximum(rightwards, leftwards) > -1.2 * OUT_OF_REACH) | (turns != 0)
        heard[[0, -1]] = True
        return ~(heard[:-1] | heard[1:])

    def log_best_trip(self, gains: Floats, log_refresh: float) -> float:
        """The most that a round trip gains. To turn round on the way down costs the factor exp(``log_refresh``)."""
        total, rising = np.append(0, np.cumsum(gains)), self.rising
        turn_left = np.where(np.append(False, rising) | np.append(rising, True), 0, log_refresh)
        turn_right = np.where(np.append(True, ~rising) | np.append(~rising, False), 0, log_refresh)
        return float(np.max(total + turn_left + np.maximum.accumulate(turn_right - total)))

    def highest_frequency(self, gains: Floats, refresh_share: float, roughness: Floats | float = 0.0) -> float:
        """The frequency y above which all round trips together gain less than 1; inf if there is none.

        A step Δγ in a switching rate, and its ``roughness`` besides, reflects at most Δγ/(2y) of a wave.
        """
        total = np.append(0, np.cumsum(gains))
        if total[-1] >= 0:
            return np.inf
        net = np.where(self.rising, self.climbs, -self.climbs) / self.times
        steps = np.abs(np.diff([np.maximum(net, 0), np.maximum(-net, 0)]))
        echoes, sources = log(steps + refresh_share * steps[::-1] + roughness) + np.outer([1, -1], total[1:-1])
        inner = log_sum(echoes + np.logaddexp.accumulate(sources))
        walled = np.logaddexp(log_sum(echoes), log_sum(sources) + total[-1]) - np.log(2)
        room = np.log(-np.expm1(total[-1]))  # what the trip from wall to wall leaves
        log_root = np.logaddexp(walled, np.logaddexp(2 * walled, inner + room) / 2) - room
        return 0.75 * float(np.exp(min(log_root, 700)))  # the root of a quadratic, and half as much again


def within_reach(gains: Floats, sources: Flags, depth: float = OUT_OF_REACH) -> Flags:
    """The cells that a round trip from one of the borders ``sources`` passes with more than exp(-depth)."""
    total = np.append(0, np.cumsum(gains))

    def best_trip(starts: Floats, ends: Floats) -> Floats:
        return np.maximum.accumulate(ends[::-1])[::-1] - np.minimum.accumulate(starts)

    rightwards = best_trip(np.where(sources, total, np.inf), total)[:-1]
    leftwards = best_trip(total, np.where(sources, total, -np.inf))[1:]
    return np.maximum(rightwards, leftwards) > -depth


def counted_as_rising(rising: Flags, flat: Flags) -> Flags:
    """Also the flat cells on the way up a slope or to the right wall, since a needless turn makes terms cancel."""
    if not flat.any():
        return rising
    sloping = np.concatenate([[False], rising[~flat], [True]])
    before = np.cumsum(~flat)
    return np.where(flat, sloping[before] & sloping[before + 1], rising)


def borders(cells: Flags) -> Flags:
    """The borders of these cells."""
    return np.append(cells, False) | np.append(False, cells)
