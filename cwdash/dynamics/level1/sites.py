"""The sites of a chain as elements that transmit or reflect a walker.

A long chain is taken in blocks, most of which can be left out. On a slope, holding a walker in place costs an escape
rate E. Where the tilt gains only a share g of E, the tilted weight falls at least as fast as P^(1 - g) does. Once it
has fallen by exp(-34), and by what a lifted walker can gain elsewhere in one round trip, further blocks are given
κ = 0: one element stands for each, and none is needed towards a wall.
"""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Floats
from ...numerics.blocks import blockwise
from ...numerics.logspace import Indices, log
from ..process import Process
from . import cycles
from .cycles import Cycle, Elements, Mask, from_both_walls
from .perron import Row, Tangent, Tilted

_SHORT = 256  # sites; cutting such a chain down costs more than it saves
_MARGIN, _NEGLIGIBLE = 34.0, 36.0


class Sites(Tilted):
    def __init__(self, process: Process[Lattice], values: Floats, mean: float) -> None:
        self._process, self._values, self.mean = process, values, mean
        self.fastest = float(process.space.faster_rate.max()) + process.refresh
        self._block = 1 if values.size <= _SHORT else 2 ** int(math.log2(values.size) / 2 - 1.5)
        self._starts = np.arange(0, values.size, self._block)
        self._lowest, self._highest = self._each(np.minimum, values), self._each(np.maximum, values)
        self._exit, escape = blockwise(self._leaving, process.space.up, process.space.down)
        self._slowest, self._quickest = self._each(np.minimum, self._exit), self._each(np.maximum, self._exit)
        self._escape = self._each(np.minimum, escape / self._exit) * self._slowest
        self.stays = values[self._starts], escape[self._starts]

    @abstractmethod
    def _leaving(self, up: Floats, down: Floats) -> Floats:
        """The rate of leaving a state, and the escape rate E."""

    @abstractmethod
    def _scatter(self, sites: Indices, killing: Floats) -> Elements: ...

    @abstractmethod
    def _times(self, sites: Indices, killing: Floats, cycle: Cycle) -> Floats:
        """The time that the cycle spends on each site."""

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        gains = k * ((self._highest if k > 0 else self._lowest) - origin)
        start = self._starts[(gains - self._slowest).argmax()]
        offsets = self._values[start : start + self._block] - origin
        staying = k * offsets - self._exit[start : start + self._block]
        site = staying.argmax()
        line = Tangent.of(k, staying[site], offsets[site], abs(offsets[site]))
        return line, float(gains.max())

    def elements(self, k: Floats, origin: Floats, root: Floats) -> tuple[Row, Floats]:
        sites, lumps, cuts = self._within_reach(k, origin, root)

        def row(killing: Floats) -> tuple[Floats, Floats]:
            matrices, scale, determinant, _ = elements = self._scatter(sites, killing)
            if lumps.size:
                left, right = np.moveaxis(self._lumped[..., None, sites[lumps] // self._block], 2, 0)
                matrices[:, :, 0][..., lumps], matrices[:, :, 1][..., -1 - lumps] = left, right
                scale[:, lumps], determinant[:, lumps] = 1, left[0, 0] * left[1, 1]
            cycle = cycles.cycle(elements, cuts)
            times = self._times(sites, killing, cycle)
            times[:, lumps] = 0
            return cycle.log_weight, times

        return row, self._values[sites]

    def _within_reach(self, k: Floats, origin: Floats, root: Floats) -> tuple[Indices, Indices, Mask]:
        """The sites to use, the places of those that stand for a block, and the cuts where the weight may peak."""
        if self._block == 1:
            return self._starts, self._starts[:0], np.pad(self._starts[1:] > 0, 1)
        always, heavy, escape, rises = self._landmarks
        each_gain = np.maximum(k * (self._highest - origin), k * (self._lowest - origin)) - root
        gains = each_gain.max(axis=0)
        core = always | (gains > escape)
        core[(each_gain - self._escape).argmax(axis=1)] = True
        killed = 2 * np.log1p(np.maximum(-gains, 0) / self._quickest)  # on one site, there and back
        falls = rises * np.where(core, 0, 1 - np.maximum(gains, 0) / escape) + self._block * killed
        depths = np.append(0, falls.cumsum())
        lingering = -np.log1p(-np.clip(gains / self._slowest, 0, 1)) - escape / self._quickest
        margin = _MARGIN + 2 * self._block * np.maximum(lingering[core], 0).sum() if self._process.lifted else _MARGIN
        behind = np.maximum.accumulate(np.where(core, depths[1:], -np.inf))
        ahead = np.minimum.accumulate(np.where(core, depths[:-1], np.inf)[::-1])[::-1]
        kept = (heavy & (killed < 1e-3)) | (np.minimum(depths[:-1] - behind, ahead - depths[1:]) <= margin)
        first, last = np.flatnonzero(kept)[[0, -1]]
        counts = np.where(kept, np.diff(self._starts, append=self._values.size), 1)[first : last + 1]
        places = counts.cumsum() - counts
        sites = np.repeat(self._starts[first : last + 1] - places, counts) + np.arange(counts.sum())
        central = core[sites // self._block]
        return sites, places[~kept[first : last + 1]], np.pad(central[:-1] | central[1:], 1)

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For the blocks: whether on no slope, whether of weight in the mean, E, and the change of ln P."""
        space = self._process.space
        weights = self._each(np.maximum, space.log_weights + log(np.abs(self._values - self.mean)))
        turning = self._each(np.logical_or, np.diff(space.drift > 0, append=False))
        around = np.pad(self._escape, 1, mode="edge")
        rises = np.abs(np.diff(space.log_weights[np.append(self._starts, space.last)]))
        escape = np.min([around[:-2], around[1:-1], around[2:]], axis=0)
        always = turning | (escape == 0) | (weights == weights.max())
        return always, weights > weights.max() - _NEGLIGIBLE, escape, rises

    @cached_property
    def _lumped(self) -> Floats:
        """Each block but the last as one element, with κ = 0."""

        def lump(starts: Indices) -> Floats:
            sites = starts[:, None] + np.arange(self._block)
            matrices = cycles.product(self._scatter(sites, np.zeros(sites.shape)).matrices)
            return matrices / matrices[:, 0].sum(axis=0)

        return np.concatenate([*map(lump, np.array_split(self._starts[:-1], 1 + self._values.size // 2**14))], axis=-1)

    def _each(self, extreme: np.ufunc, values: Floats) -> Floats:
        return extreme.reduceat(values, self._starts)


class ReversibleSites(Sites):
    """A walker leaves a site in the same way from whichever side it came."""

    def _leaving(self, up: Floats, down: Floats) -> Floats:
        return np.array([up + down, (np.sqrt(up) - np.sqrt(down)) ** 2])

    def _scatter(self, sites: Indices, killing: Floats) -> Elements:
        unit = 1 / (np.abs(killing) + self._exit[sites])
        up, down, lost = self._process.space.up[sites] * unit, self._process.space.down[sites] * unit, killing * unit
        matrices = from_both_walls([[down + lost, lost], [up, up]], [[up + lost, lost], [down, down]])
        return Elements(matrices, (killing + self._exit[sites]) * unit, up * down)

    def _times(self, sites: Indices, killing: Floats, cycle: Cycle) -> Floats:
        return (cycle.near + cycle.far) / (killing + self._exit[sites])


class LiftedSites(Sites):
    """With X = R + κ and d = X² - Γ+ Γ-, the copy ± passes with t = W± X/d, and is reflected with r = Γ± W∓/d."""

    def _leaving(self, up: Floats, down: Floats) -> Floats:
        refresh, faster, drift = self._process.refresh, np.maximum(up, down), np.abs(up - down)
        turning = np.maximum((np.sqrt(drift + refresh) + math.sqrt(refresh)) ** 2, 1e-320)
        return np.array([faster + refresh, drift / turning * (drift / faster) * (faster + refresh) / 2])

    def _scatter(self, sites: Indices, killing: Floats) -> Elements:
        speed, space = self._exit[sites], self._process.space
        up, down, plus, minus = (
            np.array([space.up[sites], space.down[sites], *self._process.switching_rates(sites)]) / speed
        )
        unit = 1 / (np.maximum(killing, 0) + speed)
        leaving, shrunk = (killing + speed) * unit, speed * unit
        lost, square, trapped = killing * unit * (leaving + shrunk), shrunk * shrunk, leaving < 0.5

        def matrix(onward: Floats, back: Floats, turning: Floats) -> list[list[Floats]]:
            gone = np.where(trapped, leaving * leaving - turning, lost + back * square)
            return [[gone, lost], [onward * turning * square, onward * square]]

        scale = np.where(leaving > 0, leaving * self._removal(sites, killing) * unit, -1)
        matrices = from_both_walls(matrix(up, down, minus), matrix(down, up, plus))
        return Elements(matrices, scale, up * down * square * leaving * leaving)

    def _times(self, sites: Indices, killing: Floats, cycle: Cycle) -> Floats:
        removal = self._removal(sites, killing)
        return 2 * ((cycle.near + cycle.far) / removal - cycle.far * cycle.passing / (killing + self._exit[sites]))

    def _removal(self, sites: Indices, killing: Floats) -> Floats:
        """d/X, in a form that does not cancel when the refresh rate is high."""
        space, plus = self._process.space, self._process.switching_rates(sites)[0]
        return killing + space.up[sites] + plus * ((killing + space.down[sites]) / (killing + self._exit[sites]))
