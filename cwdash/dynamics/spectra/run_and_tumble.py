"""The relaxation rates of the run-and-tumble process.

A smooth slope reflects no short wave, but a wall does. So infinitely many rates crowd towards the real part at which
the run from wall to wall and back gains as much as its chance is small. If none lies below that limit, the limit is the
gap.
"""

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, takewhile

import numpy as np

from ...numerics.arrays import EPSILON, Floats
from ...numerics.errors import AccuracyError
from ...numerics.zeros import rising_zeros
from . import mesh
from .cells import Cells
from .continuum import ContinuumSpectrum
from .wall_rates import WallRates

_WALL_LAYER = 0.1  # of a step of the model's chain
_NEAR = 4.0  # within this many 1/L of their limit, the rates of modes that run from wall to wall set in


class RunAndTumbleSpectrum(ContinuumSpectrum):
    _inertia = 1
    _ceiling = np.inf
    """Above this frequency, the rates are already known."""

    @property
    def _refresh(self) -> float:
        return self._process.refresh

    @property
    def _unseen_rounding(self) -> float:
        """The matrices come from differences of N V."""
        return self._space.noise / EPSILON

    @cached_property
    def _crowded(self) -> float:
        return self._refresh + float(mesh.layout(self._space).cells.climbs.sum()) / (2 * self._space.potential.length)

    @property
    def _why_no_more(self) -> str:
        return f"infinitely many others approach the real part {self._crowded:.7g}, so none of them is the next"

    def _least_real_part(self) -> float:
        return next(self._faster_rates(0, 1), complex(self._crowded)).real

    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        (cells, slopes, _), length, crowded = mesh.layout(self._space), self._space.potential.length, self._crowded
        # On gentle slopes the bound on the frequency is low, and the ordinary search can go closer to the limit.
        climb = (crowded - self._refresh) * length
        near = crowded - min(max(climb / 3, 1.5, self._refresh * length), _NEAR) / length
        if climb < _NEAR and self._first_guess((stop + 1) // 2) > near:  # the wall rates will be needed anyway
            near = 0.0
        end = crowded * (1 - self.tolerance / 2)
        if cells.climbs.sum() >= (1 - 1e-9) * slopes.max() * length:
            yield from self._rates_of_straight_slopes(start, stop, end)
            return
        yield from self._search(start, stop, [min(near, end)])
        walls = self._wall_rates(start, stop, from_the_axis=near > 0)
        self._ceiling = walls.frequency
        # A low box holds few zeros, and is cheapest if its side keeps well clear of them.
        ends = [crowded + 0.5 / length] if walls.frequency * length < 20 else [min(crowded - 0.2 / length, end), end]
        below_the_pattern = self._search(start, stop, ends, near) if walls.frequency else ()
        lower: Iterator[complex] = takewhile(lambda rate: rate.real < end, below_the_pattern)
        for rate in lower:
            if rate.real > walls.least:
                lower = chain([rate], lower)
                break
            yield rate
        higher, complete_to = walls.slowest(stop)
        merged = heapq.merge(lower, (rate for rate in higher if rate.real > near), key=np.real)
        yield from takewhile(lambda rate: rate.real <= complete_to, merged)
        if complete_to < np.inf:
            raise AccuracyError(f"thousands of rates have real parts close to {crowded:.4g}")

    def _wall_rates(self, start: int, stop: int, from_the_axis: bool) -> WallRates:
        """Sampled to beyond the switching rates, and further while they still get slower."""
        crowded, spacing = self._crowded, np.pi / self._space.potential.length
        cells = self._within_reach(crowded)
        # Where V' diverges, the thinnest cells at a wall have any slope, and too little climb to hold a mode.
        layer = _WALL_LAYER * self._space.diffusivity * self._space.potential.steep_walls
        inner = (cells.places + cells.widths > self._space.first + layer) & (cells.places < self._space.last - layer)
        steepest = np.max(cells.climbs / cells.times, where=inner, initial=0)
        highest = 1.5 * steepest + 4 * self._refresh + (30 + stop) * spacing
        while True:
            function = self._characteristic(cells, crowded, crowded, highest + 2 * spacing, start)
            if not (walls := WallRates(function, spacing, crowded, highest, from_the_axis)).still_falling:
                return walls
            highest *= 4

    def _rates_of_straight_slopes(self, start: int, stop: int, end: float) -> Iterator[complex]:
        """Where |V'| is constant, all complex rates have the same real part. They come by rising frequency."""
        potential, crowded = self._space.potential, self._crowded
        waves = np.pi * np.arange(1, stop + 1) / potential.length
        if potential.stretches.signs.size == 1:  # then ζ² - 2 crowded ζ + U'²/4 + k² = 0
            roots = np.sqrt(self._refresh * (2 * crowded - self._refresh) - waves**2 + 0j)
            slower = np.where(
                roots.imag, crowded - roots, ((crowded - self._refresh) ** 2 + waves**2) / (crowded + roots)
            )
            yield from sorted(np.column_stack([slower, crowded + roots]).ravel().tolist(), key=np.real)
            return
        self._ceiling = 0.0
        yield from self._search(start, stop, [min(crowded - _NEAR / potential.length, end), end])
        left, right = crowded - 0.5 / potential.length, crowded + 0.5 / potential.length
        top = np.sqrt(waves[-1] * (waves[-1] + 4 * np.sqrt(self._refresh * crowded))) + 2.3 * waves[0]
        box = self._box(self._within_reach(right), complex(left), complex(right, top), start)
        yield from sorted((z for z in rising_zeros(box) if end < z.real < 2 * crowded - end), key=lambda z: abs(z.imag))

    def _highest_frequency(self, cells: Cells, rate: float, gains: Floats) -> float:
        """A complex rate has a real part above λ."""
        if rate <= self._refresh:
            return 0.0
        if self._ceiling < np.inf:  # near the limit the faintest echo may make a rate
            return self._ceiling
        estimate = cells.highest_frequency(gains, self._refresh / rate / 2)
        steepest = np.max(cells.climbs / cells.times) + self._refresh
        run_time = cells.times.sum()
        # Cramér's lemma: a round trip that loses a third at that frequency loses as its square at a lower one.
        share = min(4 * math.sqrt(2 * (rate - self._refresh) * run_time), 1)
        return max(2 * rate, share * min(estimate, 8 * steepest + 100 / run_time))
