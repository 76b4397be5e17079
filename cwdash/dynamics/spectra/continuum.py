"""What the relaxation rates of the two continuum processes have in common.

With U = N V, and s = ±1 for a rising or a falling cell, a mode of the run-and-tumble process obeys

    g' = s ζ g + λ δ          δ' = -2ζ g + (U' - s ζ) δ

The diffusion obeys the same with no inertia, s = 0, and λ = 1/(2D). The Taylor series in ζ of a cell's transfer matrix
is a sequence of iterated integrals, which Gauss's rule gives to rounding.
"""

import math
from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from ...numerics.transfer_matrices import Diagonal, Factor, Matrices, Power
from . import mesh, network
from .cells import CONFINEMENT, EQUAL, OUT_OF_REACH, Cells, borders, running_sum, within_reach
from .mesh import INTEGRATE, NODES, STEEPEST
from .search import LogFactor, SearchedSpectrum, interleaved

_WIDEST_SPAN = 3.2  # of a cell: the exponent by which ζ may change its matrix
_ORDERS = np.arange(1, 44)
_SPANS = (5e-16 * np.cumprod(_ORDERS, dtype=float)) ** (1 / _ORDERS)  # up to which so many terms give exp(span)
_MOMENTS = INTEGRATE[:, -1] * NODES ** (_ORDERS[:, None] - 1)
_LOW_BARRIER = 18.0
_MOST_CELLS, _BATCH = 200_000, 256


class ContinuumSpectrum(SearchedSpectrum[Interval]):
    _inertia: ClassVar[int]

    @property
    @abstractmethod
    def _refresh(self) -> float:
        """The λ of the equations."""

    @cached_property
    def _wells(self) -> tuple[Any, Any]:
        return mesh.wells(self._space)

    @property
    def _traversal_time(self) -> float:
        length = self._space.potential.length
        return length * (self._inertia + self._refresh * length)

    @cached_property
    def _network(self) -> tuple[Floats, Floats]:
        """The friction is 2λ, and with inertia also |U'|, which integrates to the rise of exp(U) on each side."""
        log_weights, log_barriers, log_rises = mesh.network_integrals(self._space)
        return log_weights, np.logaddexp(log(2 * self._refresh) + log_barriers, log(self._inertia) + log_rises)

    @cached_property
    def _log_network_gap(self) -> float:
        """No crossing of low barriers is too rare for the search, and the network costs two integrals."""
        high = self._wells[1].size and self._space.size * self._space.potential.barrier > _LOW_BARRIER
        return super()._log_network_gap if high else np.inf

    @property
    def _log_crossing_guess(self) -> float:
        """From the network of the cells, as if V were straight in each."""
        if not self._wells[1].size or self._log_network_gap < np.inf:
            return self._log_network_gap
        cells = mesh.layout(self._space).cells
        turns, heights = cells.turns, running_sum(np.where(cells.rising, cells.climbs, -cells.climbs))
        middles, bottoms, tops = (heights[1:] + heights[:-1]) / 2, (turns < 0).nonzero()[0], (turns > 0).nonzero()[0]
        if not tops.size:
            return np.inf
        log_weights = np.logaddexp.reduceat(np.log(cells.widths) - middles, [0, *tops])
        friction = log(self._inertia * cells.climbs + 2 * self._refresh * cells.widths)
        return network.log_gap(log_weights, np.logaddexp.reduceat((friction + middles)[: bottoms[-1]], bottoms[:-1]))

    @cached_property
    def _one_slope(self) -> float | None:
        """|U'|, if V is straight from wall to wall."""
        cells, slopes, _ = mesh.layout(self._space)
        straight = self._space.potential.stretches.signs.size == 1 and cells.straight.all()
        return float(slopes.mean()) if straight and np.ptp(slopes) <= EQUAL * slopes[0] else None

    def _first_guess(self, pairs: int) -> float:
        well = mesh.layout(self._space).well
        overdamped = 14 / well.width / max(self._refresh * well.width, 1e-9 * self._inertia)
        if self._inertia:
            return well.first_guess(self._refresh, overdamped, pairs)
        widths, _, climbs = mesh.layout(self._space).cells.windows()
        in_windows = (climbs**2 / 4 + CONFINEMENT * pairs**2) / widths**2 / (2 * self._refresh)
        return min(overdamped * pairs, float(in_windows.min()))

    def _squared_decay(self, slopes: Floats, rate: float) -> Floats:
        """κ² for a mode exp(±κ x), or the least that it is for a slower rate."""
        rates = np.minimum(rate, slopes / 2 + self._refresh) if self._inertia else rate
        return (slopes / 2 - self._inertia * rates) ** 2 - 2 * self._refresh * rates

    def _waves(self, cells: Cells, rate: float) -> tuple[Floats, Floats]:
        squares = self._squared_decay(cells.climbs / cells.times, rate)
        lengths = cells.times * np.sqrt(np.abs(squares))
        in_flight = 2 * (self._inertia * rate - self._refresh) * cells.times - cells.climbs
        return np.maximum(-2 * lengths * (squares > 0), in_flight), lengths * (squares < 0)

    def _within_reach(self, rate: float) -> Cells:
        """Leaving out the other cells changes only the rates of rare crossings, and those stay rare."""
        cells, slopes, _ = mesh.layout(self._space)
        if cells.climbs.sum() < OUT_OF_REACH and cells.climbs.max() <= 2 * STEEPEST:
            return cells  # no trip loses more than it climbs
        sources = cells.turns != 0
        # With no refresh a walker turns only while it climbs, so every round trip passes through a well.
        if self._refresh:
            sources |= self._squared_decay(0.9 * np.minimum(slopes, 1e100), rate) <= 0
        while True:
            gains = self._waves(cells, rate)[0]
            kept = within_reach(gains, sources | borders(gains >= 0) if self._refresh else sources)
            flights = np.minimum(2 * self._inertia * rate * cells.times, 1e4)
            needed = np.where(kept & ~cells.straight, np.maximum(cells.climbs, flights), 0.0)
            if needed.max() > 2 * STEEPEST and not self._refresh:
                needed[cells.silent(gains, needed)] = 0
            if needed.max() <= 2 * STEEPEST:
                return cells.only(kept)
            parts = np.ceil(needed / STEEPEST).clip(1, mesh.MOST_PARTS).astype(int)
            if parts.sum() > _MOST_CELLS:
                return cells.only(kept)
            cells, old = mesh.refined(self._space, cells, parts), sources
            sources = np.zeros(cells.places.size + 1, dtype=bool)
            sources[np.append(0, parts.cumsum())] = old

    def _free_run(self, cells: Cells, rate: float) -> LogFactor:
        return partial(np.multiply, self._inertia * cells.times.sum())

    def _factors(self, cells: Cells, rate: float, radius: float) -> list[Factor]:
        refresh, inertia = self._refresh, self._inertia
        speed = inertia * radius + math.sqrt(2 * radius * refresh)
        # Rounding grows as exp(span), so a looser tolerance allows wider cells.
        span = _WIDEST_SPAN + math.log(min(max(self.tolerance / SearchedSpectrum.tolerance, 1), 10))
        parts = 1 + np.maximum(speed / span * cells.widths, cells.climbs / STEEPEST) // 1
        closed, lasts = [], np.zeros(0, dtype=int)
        if parts.sum() > _BATCH / 4:
            silent = cells.silent(self._waves(cells, rate)[0]) & (refresh == 0)
            stretches = cells.stretches(silent, parts)
            closed = [self._closed_form(cells.only(some), silent[some.start]) for some in stretches]
            cells, lasts = cells.shortened(stretches, 0)
            parts = 1 + np.maximum(speed / span * cells.widths, cells.climbs / STEEPEST) // 1
        if parts.sum() > _MOST_CELLS:
            raise AccuracyError("the modes oscillate too quickly")
        cells = mesh.split(cells, parts := parts.astype(int))
        widths, climbs = cells.widths, cells.climbs
        terms = int(_SPANS.searchsorted(speed * widths.max())) // (2 - inertia) + 3
        batches = [cells.only(slice(start, start + _BATCH)) for start in range(0, widths.size, _BATCH)]
        coefficients = np.concatenate([self._series(some, radius, terms) for some in batches], axis=-1)
        if inertia:
            self._turn(coefficients, cells, radius)
        turning = np.sqrt(refresh * widths * (refresh * widths + inertia * climbs))  # √(γ+ γ-) times the width
        spans = np.array([inertia * widths, np.sqrt(2 * turning * widths), climbs, 0 * widths])
        log_ranges = climbs + 2 * (inertia * rate + math.sqrt(2 * radius * refresh)) * widths
        return interleaved(Matrices(coefficients, 0.0, radius, spans, log_ranges), closed, parts.cumsum()[lasts] - 1)

    def _closed_form(self, cells: Cells, silent: bool) -> Factor:
        """Of a straight stretch; or of a silent one, in which g does not feed δ and only the whole climb counts."""
        width, sign = cells.widths.sum(), 1 if cells.rising[0] else -1
        run, rise = sign * self._inertia, sign * cells.climbs.sum()
        if silent:
            return Diagonal(lambda rates: np.array([run * width * rates, rise - run * width * rates]))
        equations = [[(0, run, 0), (self._refresh, 0, 0)], [(0, -2, 0), (rise / width, -run, 0)]]
        return Power(np.array(equations), width, continuous=True)

    def _series(self, cells: Cells, radius: float, terms: int) -> Floats:
        """The coefficients of the powers of ζ/radius, by way of the current J = δ exp(-U)."""
        widths, lift = cells.widths[:, None], np.exp(mesh.rises(self._space, cells))
        inertia, mass = self._inertia * radius * np.where(cells.rising[:, None], widths, -widths), -2 * widths / lift
        coefficients = np.zeros((terms, 2, 2, widths.size))
        if self._refresh:
            # Both columns of the matrices at once, one after the other.
            fields = np.array([radius * mass, self._refresh * widths * lift, inertia + 0 * lift])
            mass, friction, inertia = np.concatenate([fields, fields], axis=1)
            current = np.zeros(mass.shape)
            current[widths.size :] = 1
            g = 1 - current + (friction * current).dot(INTEGRATE)
            ends = [g[:, -1], current[:, -1]]
            for _ in range(terms - 1):
                current = (mass * g - inertia * current if self._inertia else mass * g).dot(INTEGRATE)
                g = (inertia * g + friction * current if self._inertia else friction * current).dot(INTEGRATE)
                ends += g[:, -1], current[:, -1]
            coefficients = np.array(ends).reshape(coefficients.shape)
            coefficients[:-1, 1, 0], coefficients[-1, 1, 0] = coefficients[1:, 1, 0] / radius, 0
        else:  # g and J run freely, as exp(±s ζ x), and g feeds J
            free = np.concatenate([np.ones((1, widths.size)), inertia.T / _ORDERS[: terms - 1, None]]).cumprod(axis=0)
            coefficients[:, 0, 0], coefficients[:, 1, 0] = free, free * _MOMENTS[:terms].dot(mass.T)
            coefficients[::2, 1, 1], coefficients[1::2, 1, 1] = free[::2], -free[1::2]
        coefficients[:, 1] *= lift[:, -1]
        return coefficients / np.maximum(lift[:, -1], 1)
