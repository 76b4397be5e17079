"""The run-and-tumble rates of high frequency, whose modes run from wall to wall.

There the characteristic function is A + B exp(2ζL), with A and B changing slowly. So it has one zero in each step of
π/L along the imaginary axis, with the real part ln|A/B|/(2L). Thousands may be almost equally slow. They are too
many to count by their phase, but that real part can be sampled at a few frequencies, and the slowest picked out.
"""

import numpy as np

from ...numerics.arrays import Complexes, Floats
from ...numerics.errors import AccuracyError
from ...numerics.zeros import Analytic, lone_root

_RATIO = 1.2  # of one sampled frequency to the last
_CLOSELY_SAMPLED = 64  # zeros
_REGULAR = 1 / 60  # of the spacing: two estimates of a zero that follows the pattern agree to this
_SHIFTS = np.arange(-2, 3)  # in halves of the spacing; each changes the sign of the term with B
_FILTERS = np.array([[1, 4, 6, 4, 1], [0, 1, 2, 1, 0], [1, 2, 1, 0, 0], [0, 0, 1, 2, 1]]).T
_FEW_RATES, _MOST_RATES = 4, 5000


class WallRates:
    """The rates follow that pattern above ``frequency``, and none of those has a real part below ``least``.

    The pattern shows only rates near the limit, so it may be followed ``from_the_axis`` only if the others are known.
    """

    def __init__(self, function: Analytic, spacing: float, limit: float, highest: float, from_the_axis: bool) -> None:
        self._function, self._spacing, self._limit = function, spacing, limit
        self._logs: dict[int, complex] = {}
        frequencies = highest / _RATIO ** np.arange(np.log(highest / spacing / 4) // np.log(_RATIO), -1, -1)
        # The echoes from the knots of V make the real parts swing from one zero to the next, most of all the lowest.
        close = np.arange(0.5 if from_the_axis else 4, min(highest / spacing, _CLOSELY_SAMPLED), 0.5) * spacing
        frequencies, zeros, doubts = self._regular(np.append(close, frequencies[frequencies > close[-1]]))
        self.frequency, self.least, self.still_falling = highest, np.inf, False
        if zeros.size:
            self._frequencies, self._levels, self._doubts = frequencies, zeros.real, doubts
            # Halfway between two rates, since it is the top of a contour. The axis may itself lie there.
            on_the_axis = frequencies[0] < 0.75 * spacing and abs(zeros.imag[0] / spacing - 0.5) < 0.25
            self.frequency = 0.0 if on_the_axis else zeros.imag[0] + spacing / 2
            self.least = np.min(self._levels - self._doubts)
            # The echo of a well beside a wall swings slowly, so one rise does not show that the least has been passed.
            upper = self._frequencies > highest / 2
            least = self._levels[~upper].min(initial=limit)
            self.still_falling = self._levels[upper].min() < least - function.tolerance * limit / 100

    def slowest(self, count: int) -> tuple[list[complex], float]:
        """At least ``count`` in pairs, or all below the limit; and the real part up to which none is missed."""
        if self.least >= self._limit:
            return [], np.inf
        frequencies, slack = self._frequencies, self._function.tolerance * self._limit / 2
        seeds = np.arange(frequencies[0] - self._spacing / 2, frequencies[-1], self._spacing / 2)
        levels, doubts = (
            np.interp(np.log(np.maximum(seeds, frequencies[0])), np.log(frequencies), y)
            for y in (self._levels, self._doubts)
        )
        enough = np.argsort(levels + doubts)[: count + 3]
        needed = min((levels + doubts)[enough[-1]], self._limit) - slack
        chosen = levels - doubts < needed
        chosen[enough] = True
        if chosen.sum() > _MOST_RATES:
            return [], self.least
        guesses = self._nearest_zeros(seeds[chosen])[0]
        guesses = guesses[np.argsort(guesses.imag)]
        guesses = guesses[np.diff(guesses.imag, prepend=-np.inf) > self._spacing / 3]
        zeros = self._polished(self._contenders(guesses[guesses.imag > self.frequency], (count + 1) // 2, slack))
        zeros = np.sort(zeros[zeros.real < self._limit - slack])
        slower_beyond = levels[-1] < needed - doubts[enough[-1]]  # the highest frequency sampled
        complete_to = self._levels[-3:].min() if slower_beyond else np.inf
        return list(np.column_stack([zeros.conj(), zeros]).ravel()), complete_to

    def _regular(self, frequencies: Floats) -> tuple[Floats, Complexes, Floats]:
        """The samples above the last that breaks the pattern, their zeros, and the doubts of their real parts.

        A well whose own rate lies near the limit makes a narrow dip, so more samples go wherever the real parts bend.
        """
        step, most = self._spacing / 2, _REGULAR * self._spacing
        while True:
            frequencies = np.unique(np.rint(frequencies / step)) * step
            best, other = self._nearest_zeros(frequencies)
            levels, errors, widths = best.real, np.abs(best - other), np.diff(frequencies)
            # An estimate follows A/B from the limit to the zero only to first order.
            drifts = np.abs(np.diff(levels) / widths * (self._limit - levels[1:]))
            errors[:-1] = np.maximum(errors[:-1], errors[1:])
            irregular = ~(errors < most) | np.append(drifts > 3 * most, False)
            first = np.flatnonzero(np.append(True, irregular))[-1]
            if first + 3 > best.size:
                return frequencies[:0], best[:0], errors[:0]
            frequencies, levels, logs = frequencies[first:], levels[first:], np.diff(np.log(frequencies[first:]))
            bends = np.abs(np.diff(np.diff(levels) / logs)) * np.maximum(logs[1:], logs[:-1])
            bends = np.concatenate([bends[:1], bends, bends[-1:]])
            coarse = (np.maximum(bends[1:], bends[:-1]) > most) & (widths[first:] > 1.5 * step)
            if not coarse.any():
                return frequencies, best[first:], 3 * errors[first:] + bends / 4
            frequencies = np.append(frequencies, (frequencies[1:] + frequencies[:-1])[coarse] / 2)

    def _contenders(self, guesses: Complexes, pairs: int, slack: float) -> Complexes:
        """Those that may be among the slowest. A step of Newton's method costs far less than polishing."""
        for _ in range(3):
            if guesses.size <= pairs + _FEW_RATES:
                break
            steps = -1 / self._function.sample(guesses, self._spacing)[2]
            sure = np.abs(steps) < self._spacing / 10
            guesses = guesses + np.where(sure, steps, 0)
            doubts = np.where(sure, 10 / self._spacing * np.abs(steps) ** 2, np.inf)
            best = np.argsort(guesses.real + doubts)[:pairs]
            contends = guesses.real - doubts < (guesses.real + doubts)[best[-1]] - slack
            contends[best] = True
            guesses = guesses[contends]
        return guesses

    def _nearest_zeros(self, frequencies: Floats) -> Complexes:
        """Two estimates for each frequency, the better one first. They come from f at half steps along the limit."""
        steps = np.rint(2 / self._spacing * frequencies).astype(int)[:, None] + _SHIFTS
        if fresh := sorted(set(wanted := steps.ravel().tolist()).difference(self._logs)):
            values = self._function.log_f(self._limit + 0.5j * self._spacing * np.array(fresh))
            self._logs.update(zip(fresh, values.tolist(), strict=True))
        logs = np.array([self._logs[step] for step in wanted]).reshape(steps.shape)
        points = self._limit + 0.5j * self._spacing * steps[:, _SHIFTS.size // 2]
        with np.errstate(all="ignore"):
            values = np.exp(logs - logs.real.max(axis=1, keepdims=True))
            ratios = (values @ _FILTERS) / (values * [-1, 1, -1, 1, -1] @ _FILTERS)
            offsets = np.log(ratios.T[:2]) * self._spacing / (2 * np.pi)
            # A/B differs a little between the limit and the zero. Its slope along the limit says by how much.
            slopes = np.log(ratios[:, 3] / ratios[:, 2]) / (2j * np.pi)
            return points + offsets + offsets.real * slopes / (1 - slopes)

    def _polished(self, guesses: Complexes) -> Complexes:
        """From the series of f round each."""
        zeros, radius = guesses, self._spacing / 100
        if not guesses.size:
            return zeros
        for _ in range(8):
            series = self._function.series(zeros.tolist(), [radius] * zeros.size)
            roots, errors = np.array([lone_root(terms) for terms in series]).T
            zeros = zeros + radius * roots
            if not np.abs(zeros - guesses).max() < self._spacing / 6:
                break
            if (radius * errors.real < 0.1 * self._function.tolerance * zeros.real).all():
                return zeros
        raise AccuracyError("the rates of high frequency follow no pattern")
