"""The sites of a birth-death chain. Everything here takes time and memory in proportion to their number."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..numerics import checks
from ..numerics.arrays import Floats, Observable, evened
from ..numerics.blocks import blockwise
from ..numerics.logspace import Indices, Signed, log_range_sums, log_running_sums, log_sum, log_sums_up_to
from .state_space import Field, Points, StateSpace

_ROUNDER = 1.5 * 2**36  # adding it rounds to a multiple of 2^-16
_LOG_WEIGHTLESS = -200.0
_SKIPPED = 1e-60  # the weight of all those sites together, over the rounding error, is less than this


class SiteSums(NamedTuple):
    terms: Signed

    def since(self, edge: int, x: Points) -> Signed:
        return Signed(*(log_sums_up_to(part[edge:], x - edge) for part in self.terms))

    def until(self, edge: int, x: Points) -> Signed:
        return Signed(*(log_sums_up_to(part[:edge][::-1], edge - x) for part in self.terms))


class Lattice(StateSpace):
    step = 1
    log_diffusivity = 0.0
    knows_asymmetry = True

    def __init__(self, positions: Floats, up: Floats, down: Floats, precision: float = 0.0) -> None:
        self.positions, self.up, self.down, self._precision = positions, up, down, precision
        self.first, self.last = 0, positions.size - 1

    @cached_property
    def faster_rate(self) -> Floats:
        """max(a, b)."""
        return np.maximum(self.up, self.down)

    @cached_property
    def drift(self) -> Floats:
        """a - b."""
        return self.up - self.down

    @cached_property
    def log_weights(self) -> Floats:
        """ln P at every site."""
        # Rounding in a running sum of 10⁷ terms would reach 1e-6. Sums of the coarse parts are exact.
        fine = np.concatenate([[0.0], self.log_ratios()])
        coarse = fine + _ROUNDER
        coarse -= _ROUNDER
        fine -= coarse
        for part in (coarse, fine):
            part.cumsum(out=part)
        peak = coarse.argmax()
        coarse -= coarse[peak]
        fine -= fine[peak]
        coarse += fine
        coarse -= log_sum(coarse)
        return coarse

    def log_ratios(self) -> Floats:
        """ln(P_{i+1}/P_i) for each link."""
        if self.absorbs:
            end = self.positions[0 if self.absorbs_at_first else -1]
            raise ValueError(
                f"this needs an equilibrium, and the chain has none: it is absorbed at m = {end:.10g} for good. "
                "Passage times, committors and survival still apply"
            )
        return blockwise(lambda up, down: np.log(up / down), self.up[:-1], self.down[1:])

    @property
    def absorbs_at_first(self) -> bool:
        return bool(self.up[0] == 0)

    @property
    def absorbs(self) -> bool:
        return self.absorbs_at_first or bool(self.down[-1] == 0)

    @property
    def reflecting(self) -> Any:
        return self._with_ways_back if self.absorbs else self

    @cached_property
    def _with_ways_back(self) -> "Lattice":
        up, down = self.up.copy(), self.down.copy()
        up[0], down[-1] = up[0] or down[1] or 1.0, down[-1] or up[-2] or 1.0
        return Lattice(self.positions, up, down)

    @cached_property
    def mode(self) -> int:
        return int(self.log_weights.argmax())

    def nearest(self, name: str, m: ArrayLike) -> Indices:
        wanted = checks.numbers(name, m, self.positions[0], self.positions[-1], self._slack)
        right = np.maximum(self.positions.searchsorted(wanted), 1)
        return np.asarray(right - (wanted <= (self.positions[right - 1] + self.positions[right]) / 2))

    def locate(self, name: str, m: ArrayLike) -> Indices:
        if m is self.positions:
            return np.arange(self.end)
        sites = self.nearest(name, m)
        wanted, found = np.asarray(m, dtype=float), self.positions[sites]
        astray = np.abs(wanted - found) > self._slack + checks.precision(m) * self._reach
        if astray.any():
            raise ValueError(
                f"{name} must be a site of the chain, not {wanted[astray].flat[0]}: "
                f"the nearest is {np.asarray(found)[astray].flat[0]} (model.nearest gives it)"
            )
        return sites

    def position(self, x: Points) -> Floats:
        return self.positions[x]

    def log_p(self, x: Points) -> Floats:
        return self.log_weights[x]

    def log_asymmetry(self, x: Points) -> Floats:
        return self._log_asymmetry[x]

    def log_conductance(self, x: Points) -> Floats:
        return blockwise(lambda links: np.log(self.up[links]) + self.log_weights[links], x)

    def log_below(self, x: Points) -> Floats:
        return self._log_cumulative[x]

    def log_above(self, x: Points) -> Floats:
        return self._log_cumulative_from_right[x]

    def pace(self, x: Points) -> Floats:
        return self.faster_rate[x]

    def net_rate(self, x: Points) -> Floats:
        return self.drift[x]

    def opposite(self, x: Points) -> Points:
        return self.last - x

    def observable(self, observable: Observable | ArrayLike) -> Observable:
        if callable(observable):
            return observable
        if np.ndim(np.asarray(observable, dtype=object)) != 1 or len(observable) != self.end:  # type: ignore[arg-type]
            raise ValueError(
                f"observable must be a function of an array of m, or one value for each of the {self.end} sites, "
                f"not {checks.brief(observable)}"
            )
        given = np.asarray(observable)
        values = checks.numbers("observable", given * 1.0 if given.dtype == bool else observable).copy()
        return lambda m: values[self.nearest("m", m)]

    def log_sum(self, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Floats:
        sites, starts, stops = self._cover(start, stop)
        return log_range_sums(log_f(sites), starts, stops)

    def signed_sum(self, factor: Field, log_f: Field, start: ArrayLike, stop: ArrayLike) -> Signed:
        sites, starts, stops = self._cover(start, stop)
        return Signed(*(log_range_sums(part, starts, stops) for part in Signed.of(factor(sites), log_f(sites))))

    def average(self, f: Field) -> float:
        (sites, weights), values = self._weighted_sites, f(np.arange(self.end))
        terms = values[sites] * weights
        if np.abs(values).max() * _SKIPPED <= np.abs(terms).max():
            return float(terms.sum())
        return super().average(f)  # the sites of no weight may decide it

    @cached_property
    def _weighted_sites(self) -> tuple[Indices, Floats]:
        sites = np.flatnonzero(self.log_weights > _LOG_WEIGHTLESS)
        return sites, np.exp(self.log_weights[sites])

    def tabulated(self, function: Callable[[Floats], Floats]) -> Field:
        return evened(function(self.positions), self.positions).take

    def running_sums(self, factor: Field) -> "SiteSums":
        return SiteSums(Signed.of(factor(np.arange(self.end)), self.log_weights))

    @property
    def centre(self) -> int:
        return self.end // 2

    @property
    def symmetric(self) -> bool:
        return self._rates_are_symmetric

    def _reflect(self) -> "Lattice":
        return Lattice(-self.positions[::-1], self.down[::-1], self.up[::-1])

    def _cover(self, start: ArrayLike, stop: ArrayLike) -> tuple[Indices, Indices, Indices]:
        """The sites that some range takes in, and the ranges counted from the first of them."""
        starts, stops = np.asarray(start), np.asarray(stop)
        if starts.ndim == stops.ndim == 0:
            return np.arange(int(starts), int(stops)), np.asarray(0), stops - starts
        offset = starts.min(initial=self.end)
        return np.arange(offset, stops.max(initial=0)), starts - offset, stops - offset

    @cached_property
    def _slack(self) -> float:
        """How far rounding may have moved a position off its site."""
        rounding = 1e-9 * (self.positions[-1] - self.positions[0]) + 16 * self._precision * self._reach
        return min(rounding, 1e-3 * np.diff(self.positions).min())

    @property
    def _reach(self) -> float:
        return max(-self.positions[0], self.positions[-1])

    @cached_property
    def _rates_are_symmetric(self) -> bool:
        return np.array_equal(self.up, self.down[::-1])

    @cached_property
    def _log_cumulative(self) -> Floats:
        return log_running_sums(self.log_weights)[1:]

    @cached_property
    def _log_cumulative_from_right(self) -> Floats:
        sums = np.append(-np.inf, self._log_cumulative) if self.symmetric else log_running_sums(self.log_weights[::-1])
        return sums[-2::-1]

    @cached_property
    def _log_asymmetry(self) -> Floats:
        up, down = self.up[:-1], self.down[1:]
        imbalance = np.log(up / down[::-1]) + np.log(up[::-1] / down)  # exactly 0 when the rates mirror each other
        running = np.concatenate([[0.0], np.cumsum(imbalance)])
        return (running[::-1] - running) / 2
