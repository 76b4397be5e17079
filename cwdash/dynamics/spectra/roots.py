"""The zeros of an analytic function f in a strip of the right half-plane, by rising real part, none skipped.

The phase of f turns once round a box for each zero inside it. Boxes are halved, the leftmost first, until
they hold so few that the Ehrlich-Aberth iteration finds them. Everything is done with ln f and ln ζ, since
both span hundreds of orders of magnitude. f is real on the real axis, so only the upper half is searched.
"""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.time_limit import check_time_limit

Complexes = NDArray[np.complex128]

TOLERANCE = 1e-6
"""Each zero is shown to lie within this fraction of its real part."""
_NUDGE = 1e-7  # of ln ζ, for a derivative
_BELOW_AXIS = -0.07  # so that real zeros lie inside
_CUTS = 0.47, 0.59, 0.38  # not round, and more than one, in case a cut meets a zero
_SMALL_BOX = 1e-3
_MOST_SAMPLES = 50_000


class Strip(NamedTuple):
    """Where to search: low < Re ζ < high, and |Im ζ| < height(Re ζ)."""

    log_f: Callable[[Complexes], Complexes]
    low: float
    high: float
    height: Callable[[Floats], Floats]

    def log_point(self, place: Complexes) -> Complexes:
        """ln ζ at the place u + iv, where u = ln Re ζ and v runs from 0 on the axis to 1 at the top."""
        return np.add(place.real, np.log(1 + 1j * np.sinh(place.imag * self.stretch(place.real))))

    def place(self, log_point: Complexes) -> Complexes:
        u = log_point.real + np.log(np.cos(log_point.imag))
        return u + 1j * np.arcsinh(np.tan(log_point.imag)) / self.stretch(u)

    def stretch(self, u: Floats) -> Floats:
        return np.arcsinh(self.height(np.exp(u)) / np.exp(u))

    def value_and_slope(self, log_point: Complexes, nudge: float = _NUDGE) -> tuple[Complexes, Complexes]:
        """ln f and d ln f / d ln ζ."""
        check_time_limit()
        here, beside = self.log_f(np.outer([1, 1 + nudge], np.exp(log_point)).ravel()).reshape(2, -1)
        with np.errstate(all="ignore"):
            return here, np.divide(np.expm1(beside - here), nudge)

    def sample(self, place: Complexes) -> Complexes:
        """The rows: place, ln ζ, ln f, slope."""
        log_point = self.log_point(place)
        return np.array([place, log_point, *self.value_and_slope(log_point)])


class Box:
    """A rectangle of places, with f sampled round it so closely that its phase cannot slip."""

    def __init__(self, strip: Strip, corner: complex, opposite: complex, known: Complexes) -> None:
        self.strip, self.corner, self.opposite = strip, corner, opposite
        known = known[:, self._holds(known[0])]
        across = np.linspace(corner.real, opposite.real, 3)[:, None] + 1j * np.array([corner.imag, opposite.imag])
        upward = np.array([corner.real, opposite.real]) + 1j * np.linspace(corner.imag, opposite.imag, 7)[:, None]
        fresh = np.setdiff1d(np.append(across, upward), known[0])
        self.samples = self._refined(np.hstack([known, strip.sample(fresh)]))
        _, log_point, _, slope = self.samples
        steps, changes = np.diff(log_point), self._changes(self.samples)[0]
        self.count = round(changes.sum().imag / (2 * np.pi))
        if self.count < 0:
            raise AccuracyError("rounding hides the phase")
        middles = (log_point[:-1] + log_point[1:]) / 2
        self._moment = np.sum(middles * changes + steps**2 * np.diff(slope) / 12) / (2j * np.pi)

    def __lt__(self, other: "Box") -> bool:
        return self.corner.real < other.corner.real

    @property
    def extent(self) -> complex:
        """Its width and height, roughly as changes of ln ζ."""
        size = self.opposite - self.corner
        return complex(size.real, size.imag * self.strip.stretch(np.asarray(self.opposite.real)))

    def halves(self) -> tuple["Box", "Box"]:
        for cut in _CUTS:
            middle = self.corner + cut * (self.opposite - self.corner)
            if self.extent.real > self.extent.imag:
                end, start = complex(middle.real, self.opposite.imag), complex(middle.real, self.corner.imag)
            else:
                end, start = complex(self.opposite.real, middle.imag), complex(self.corner.real, middle.imag)
            try:
                first = Box(self.strip, self.corner, end, self.samples)
                second = Box(self.strip, start, self.opposite, np.hstack([self.samples, first.samples]))
            except AccuracyError:
                continue
            if first.count + second.count == self.count:
                return first, second
        raise AccuracyError("rounding hides a zero")

    def zeros(self) -> Complexes | None:
        """All its zeros, or None if the iteration strays and the box should be halved."""
        change = 0.03 * min(self.extent.real, self.extent.imag, 1)
        spread = np.exp(2j * np.pi * (np.arange(self.count) + 0.13) / self.count)
        guesses = self._moment / self.count + change * (spread - spread.mean())
        for _ in range(30 * self.count):
            if (np.abs(guesses.imag) >= np.pi / 2).any() or not self._holds(self.strip.place(guesses)).all():
                return None
            if change < 1e-10:
                return self._confirmed(guesses)
            value, slope = self.strip.value_and_slope(guesses, min(1e-3 * change, _NUDGE))
            with np.errstate(all="ignore"):
                repulsion = np.sum(1 / _others(guesses[:, None] - guesses), axis=1)
                steps = np.where(value.real == -np.inf, 0, 1 / (slope - repulsion))
            if not np.isfinite(steps).all():
                return None
            guesses, change = guesses - steps, np.abs(steps).max()
        return None

    def _confirmed(self, guesses: Complexes) -> Complexes:
        """Unless it is only rounding, |f| is much larger on a small circle than at the zero inside it."""
        zeros = np.exp(guesses)
        offsets = TOLERANCE * np.array([0, 1, 1j, -1, -1j])[:, None] * zeros.real
        sizes = self.strip.log_f((zeros + offsets).ravel()).real.reshape(offsets.shape)
        if not (np.median(sizes[1:], axis=0) > sizes[0] + 3).all():
            raise AccuracyError("rounding blurs a zero")
        return zeros

    def _holds(self, place: Complexes) -> NDArray[np.bool_]:
        from_corner, to_opposite = place - self.corner, self.opposite - place
        return np.min([from_corner.real, from_corner.imag, to_opposite.real, to_opposite.imag], axis=0) >= 0

    def _refined(self, samples: Complexes) -> Complexes:
        """The samples in order round the box, the first repeated at the end, with more where f is rough."""
        offsets, size = samples[0] - (self.corner + self.opposite) / 2, self.opposite - self.corner
        order = np.unique(np.arctan2(offsets.imag / size.imag, offsets.real / size.real), return_index=True)[1]
        samples = samples[:, np.append(order, order[0])]
        while np.isfinite(samples).all() and samples.shape[1] < _MOST_SAMPLES:
            rough = np.flatnonzero(self._changes(samples)[1])
            if not rough.size:
                return samples
            if np.abs(np.diff(samples[1])[rough]).min() < 10 * _NUDGE or self._noisy(samples[:, rough]):
                break
            middles = (samples[0, rough] + samples[0, rough + 1]) / 2
            samples = np.insert(samples, rough + 1, self.strip.sample(middles), axis=1)
        raise AccuracyError("rounding hides the phase")

    def _noisy(self, samples: Complexes) -> bool:
        """Whether it is rounding that makes so many samples rough: their slopes then depend on the nudge."""
        if samples.shape[1] < 32:
            return False
        _, log_point, _, slope = samples[:, :: samples.shape[1] // 8]
        again = self.strip.value_and_slope(log_point, -_NUDGE)[1]
        return bool(np.median(np.abs(again - slope) - 0.1 * np.abs(slope)) > 30)

    @staticmethod
    def _changes(samples: Complexes) -> tuple[Complexes, NDArray[np.bool_]]:
        """The change of ln f from each sample to the next, and whether its slopes leave it in doubt."""
        _, log_point, value, slope = samples
        steps = np.diff(log_point)
        expected = steps * (slope[:-1] + slope[1:]) / 2
        surprise = np.diff(value) - expected
        surprise -= 2j * np.pi * np.rint(surprise.imag / (2 * np.pi))
        bends = np.abs(steps * np.diff(slope)) > 1.5
        may_alias = np.abs(expected) > 3  # a step of a whole period of exp(ζt) would look smooth
        return expected + surprise, (np.abs(surprise) > 0.3) | bends | may_alias


def enclose(strip: Strip) -> Box:
    """The box round a whole strip."""
    corner, opposite = complex(np.log(strip.low), _BELOW_AXIS), complex(np.log(strip.high), 1)
    return Box(strip, corner, opposite, np.empty((4, 0), dtype=complex))


def rising_zeros(whole: Box) -> Iterator[complex]:
    """Of a conjugate pair, the one below the axis comes first. Raises where rounding takes over."""
    boxes = [whole] if whole.count else []
    found: list[tuple[float, float]] = []
    while boxes or found:
        if found and (not boxes or np.log(found[0][0]) <= boxes[0].corner.real):
            x, y = heapq.heappop(found)
            yield from [complex(x, -y), complex(x, y)] if y > TOLERANCE * x else [complex(x)]
            continue
        box = heapq.heappop(boxes)
        zeros = box.zeros() if box.count <= 2 or abs(box.extent) < _SMALL_BOX else None
        if zeros is None:
            for half in box.halves():
                if half.count:
                    heapq.heappush(boxes, half)
            continue
        for zero in zeros[zeros.imag >= -TOLERANCE * zeros.real]:
            heapq.heappush(found, (zero.real, zero.imag))


def _others(table: Complexes) -> Complexes:
    """A square table without its diagonal."""
    return table[~np.eye(len(table), dtype=bool)].reshape(len(table), -1)
