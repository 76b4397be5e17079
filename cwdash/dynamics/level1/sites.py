"""The sites of a chain as elements that transmit or reflect a walker.

A long chain is taken in blocks, most of which can be left out. On a slope, holding a walker in place costs an escape
rate E. Where the tilt gains only a share g of E, the tilted weight falls at least as fast as P^(1 - g) does. Where it
loses, the killing alone makes it fall, on a flat stretch too. Once the weight has fallen by exp(-36), and by what a
lifted walker can gain elsewhere in one round trip, further blocks are given κ = 0: one element stands for each, and
none is needed towards a wall.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...models.lattice import Lattice
from ...numerics.arrays import Flags, Floats
from ...numerics.blocks import blockwise
from ...numerics.logspace import Indices, log
from ..process import Process
from . import cycles
from .merging import as_elements, lossless_whole, merged
from .perron import NEGLIGIBLE, Row, Tangent, Tilted

_SHORT = 2500  # sites times trials, for which cutting the chain down costs more than it saves
_CACHED = 2**14  # sites that are merged together

Times = Callable[[Floats, Floats], Floats]
"""The time on each site, from the crossings of its two sides and the passages through it."""


class Sites(Tilted):
    def __init__(self, process: Process[Lattice], values: Floats, mean: float, may_cut: bool) -> None:
        """The ``values`` of O are on every site, or on the left half of a chain that is the same in the mirror."""
        self._process, self._values, self.mean, self.length = process, values, mean, values.size
        self._may_cut = may_cut
        self.fastest = float(process.space.faster_rate.max()) + process.refresh
        self._block = 1 if values.size <= 256 else 2 ** int(math.log2(values.size) / 2 - 1.5)
        self._starts = np.arange(0, values.size, self._block)
        self._lowest, self._highest = self._each(np.minimum, values), self._each(np.maximum, values)
        self._exit, escape = blockwise(
            self._leaving, process.space.up[: values.size], process.space.down[: values.size]
        )
        self._slowest, self._quickest = self._each(np.minimum, self._exit), self._each(np.maximum, self._exit)
        self._escape = self._each(np.minimum, escape / self._exit) * self._slowest
        self.stays = values[self._starts], escape[self._starts]

    @abstractmethod
    def _leaving(self, up: Floats, down: Floats) -> Floats:
        """The rate of leaving a state, and the escape rate E."""

    @abstractmethod
    def _scatter(self, sites: Indices, killing: Floats) -> tuple[Floats, Times]:
        """The weights that ``merged`` takes. They are NaN where that of staying on the site is infinite."""

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        gains = k * ((self._highest if k > 0 else self._lowest) - origin)
        first, last = np.flatnonzero(gains - self._slowest >= (gains - self._quickest).max())[[0, -1]]
        sites = slice(first * self._block, (last + 1) * self._block)
        offsets = self._values[sites] - origin
        staying = k * offsets - self._exit[sites]
        site = staying.argmax()
        line = Tangent.of(k, staying[site], offsets[site], abs(offsets[site]))
        return line, float(gains.max())

    def elements(self, k: Floats, origin: Floats, root: Floats) -> tuple[Row, Floats]:
        sites, lumps, central = self._within_reach(k, origin, root)

        def row(killing: Floats) -> tuple[Floats, Floats]:
            pieces = []
            for part in (slice(start, start + _CACHED) for start in range(0, sites.size, _CACHED)):
                weights, times_on = self._scatter(sites[part], killing[:, part])
                if (places := np.flatnonzero(lumps[part])).size:
                    weights[..., places] = self._lumped[..., None, sites[part][places] // self._block]
                if 2 * sites[part][-1] == self._process.space.last and self._values.size < self._process.space.end:
                    times_on = _folded(weights, times_on)
                pieces.append((part, times_on, merged(weights, _CACHED // 4)))
            starts = np.concatenate([np.arange(*part.indices(sites.size))[:: each.width] for part, _, each in pieces])
            whole = merged(np.concatenate([each.weights for *_, each in pieces], axis=-1))
            inner = np.logical_or.reduceat(central, starts[:: whole.width])
            cuts = np.concatenate([[False], inner[:-1] | inner[1:], [False]])
            cycle = cycles.cycle(as_elements(whole.weights), cuts)
            visits, passages = whole.divide(cycle.crossings, cycle.far * cycle.passing)
            times = np.empty(killing.shape)
            for part, times_on, each in pieces:
                first, last = starts.searchsorted([part.start, part.stop])
                crossings, through = each.divide(visits[:, first : last + 1], passages[:, first:last])
                times[:, part] = times_on(crossings[:, :-1] + crossings[:, 1:], through)
            times[:, lumps] = 0
            if sites.size < self._values.size:  # so light a cycle may be one that turns where the chain is cut
                times[cycle.log_weight < 21 - NEGLIGIBLE] = np.nan
            return cycle.log_weight, times

        return row, self._values[sites]

    def _within_reach(self, k: Floats, origin: Floats, root: Floats) -> tuple[Indices, Flags, Flags]:
        """The sites to use, which of them stand for a block, and beside which the weight may peak."""
        if (size := self._values.size) * len(k) <= _SHORT or self._block == 1 or not self._may_cut:
            return np.arange(size), np.zeros(size, dtype=bool), np.ones(size, dtype=bool)
        always, heavy, escape, rises = self._landmarks
        each_gain = np.maximum(k * (self._highest - origin), k * (self._lowest - origin)) - root
        gains = each_gain.max(axis=0)
        core = always | (gains > escape)
        core[(each_gain - self._escape).argmax(axis=1)] = True
        losses, sloping = np.maximum(-gains, 0) / self._quickest, rises * np.fmax(1 - np.maximum(gains, 0) / escape, 0)
        killed = 2 * self._block * (np.log1p(losses) if self._process.lifted else np.arccosh(1 + losses))
        depths = np.zeros((2, gains.size + 1))
        np.cumsum([killed, np.maximum(killed, sloping * ~core)], axis=1, out=depths[:, 1:])
        margin = NEGLIGIBLE
        if self._process.lifted:
            lingering = -np.log1p(-np.minimum(gains / self._slowest, 1)) - escape / self._quickest
            margin += 2 * self._block * np.maximum(lingering[core], 0).sum()
        behind = np.maximum.accumulate(np.where(core, depths[:, 1:], -np.inf), axis=1)
        ahead = np.minimum.accumulate(np.where(core, depths[:, :-1], np.inf)[:, ::-1], axis=1)[:, ::-1]
        alive, near = np.minimum(depths[:, :-1] - behind, ahead - depths[:, 1:]) <= margin
        kept = near | (heavy & alive)
        first, last = np.flatnonzero(kept)[[0, -1]]
        counts = np.where(kept, np.minimum(size - self._starts, self._block), 1)[first : last + 1]
        places = counts.cumsum() - counts
        sites = np.repeat(self._starts[first : last + 1] - places, counts) + np.arange(counts.sum())
        return sites, ~kept[first : last + 1].repeat(counts), core[first : last + 1].repeat(counts)

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For the blocks: whether at an extremum, whether flat or of weight in the mean, E, and the change of ln P."""
        space, size = self._process.space, self._values.size
        shares = self._each(np.maximum, space.log_weights[:size] + log(np.abs(self._values - self.mean)))
        turning = np.logical_or.reduceat(np.diff(space.drift > 0, append=False)[:size], self._starts)
        below = shares.max() - shares
        around = np.pad(self._escape, 1, mode="edge")
        rises = np.abs(np.diff(space.log_weights[np.append(self._starts, size - 1)]))
        escape = np.min([around[:-2], around[1:-1], around[2:]], axis=0)
        return turning | (below == 0), (escape == 0) | (below < NEGLIGIBLE), escape, rises

    @cached_property
    def _lumped(self) -> Floats:
        """Each block but the last as one element, with κ = 0."""

        def lump(starts: Indices) -> Floats:
            sites = starts[:, None] + np.arange(self._block)
            return lossless_whole(self._scatter(sites, np.zeros(sites.shape))[0])

        return np.concatenate(
            [*map(lump, np.array_split(self._starts[:-1], 1 + self._values.size // _CACHED))], axis=-1
        )

    def _each(self, extreme: np.ufunc, values: Floats) -> Floats:
        return extreme.reduceat(values, self._starts)


class ReversibleSites(Sites):
    """A walker leaves a site in the same way from whichever side it came."""

    def _leaving(self, up: Floats, down: Floats) -> Floats:
        return np.array([up + down, (np.sqrt(up) - np.sqrt(down)) ** 2])

    def _scatter(self, sites: Indices, killing: Floats) -> tuple[Floats, Times]:
        stay = _inverse(killing + self._exit[sites])
        up, down, lost = self._process.space.up[sites] * stay, self._process.space.down[sites] * stay, killing * stay
        return np.array([[up, down], [down, up], [lost, lost]]), lambda crossings, _: crossings * stay


class LiftedSites(Sites):
    """With X = R + κ and d = X² - Γ+ Γ-, the copy ± passes with t = W± X/d, and is reflected with r = Γ± W∓/d."""

    def _leaving(self, up: Floats, down: Floats) -> Floats:
        """E is the slowest rate of a straight slope."""
        refresh, faster, drift = self._process.refresh, np.maximum(up, down), np.abs(up - down)
        roots = drift / (np.sqrt(up) + np.sqrt(down))
        turning = refresh + np.sqrt(faster) * roots + math.sqrt(refresh) * np.sqrt(drift + refresh)
        return np.array([faster + refresh, roots / np.maximum(turning, 1e-320) * roots * (faster + refresh)])

    def _scatter(self, sites: Indices, killing: Floats) -> tuple[Floats, Times]:
        steps, turns = self._rates.take(sites, axis=-1).reshape(2, 2, -1, sites.shape[-1])
        stay, weights = _inverse(killing + self._exit[sites]), np.empty((3, 2, *killing.shape))
        turned = turns * stay
        visit = _inverse(killing + steps[1] + turned[1] * (killing + steps[0]))  # X/d, with no cancellation
        np.multiply(np.multiply(steps, visit, out=weights[1])[::-1], turned, out=weights[0])
        turned += 1
        np.multiply(killing * visit, turned, out=weights[2])
        return weights, lambda crossings, passages: 2 * (crossings * visit - passages * stay)

    @cached_property
    def _rates(self) -> Floats:
        """W-, W+, Γ- and Γ+."""
        space = self._process.space
        return np.array([space.down, space.up, *self._process.switching_rates(np.arange(space.end))[::-1]])


def _folded(weights: Floats, times_on: Times) -> Times:
    """Make the last site the centre of a mirror: a walker that passes it is on its way back."""
    passing = weights[1, 1, :, -1] / weights[:2, 1, :, -1].sum(axis=0)
    weights[0, 1, :, -1] += weights[1, 1, :, -1]
    weights[1, 1, :, -1] = 0
    weights[:, 0, :, -1] = [[0], [1], [0]]  # none comes from the other side

    def times(crossings: Floats, passages: Floats) -> Floats:
        passages[:, -1] = crossings[:, -1] * passing / 2
        return times_on(crossings, passages)

    return times


def _inverse(rates: Floats) -> Floats:
    return 1 / (rates if rates.min() > 0 else np.where(rates > 0, rates, np.nan))
