"""The relaxation rates ζ: the nonzero eigenvalues of minus the generator, on the whole state space.

With detailed balance they are those of a resistor network, or of the chains that tend to the diffusion.
A lifted process forgets its copy long before it crosses a high barrier, so its rates of crossing are a
network's too. The others are the zeros of its characteristic function.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...numerics import checks
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from .. import discretize
from ..equilibrium import green_function as green
from ..process import Process
from . import network, roots
from .ladder import ChainLadder, IntervalLadder, Ladder
from .roots import Complexes

MOST_RATES = 1000
_RARE = 1e-11  # a crossing's rate times the time to run the line: the relative error of the network
_DIFFUSION_TOLERANCE = 1e-8


class UnreliableRatesError(AccuracyError):
    """Only the ``reliable`` slowest rates can be had."""

    reliable = 0


def log_gap(process: Process[Any]) -> float:
    """ln of the smallest real part of a rate."""
    if process.lifted:
        ladder = _ladder(process, 1)
        crossing = _log_rare_gap(process, ladder)
        return float(np.log(_first(_swings(ladder), 1)[0].real)) if crossing is None else crossing
    if isinstance(process.space, Lattice):
        return network.log_gap(process)
    rough = network.log_gap(next(discretize.chains(process)))

    def correction(chain: Process[Lattice]) -> float:
        return network.log_gap(chain) - rough

    tolerance = _DIFFUSION_TOLERANCE + 4 * process.space.noise
    return rough + float(discretize.extrapolate(correction, process, tolerance, scale=1, rate=4 * np.exp(rough)))


def relaxation_rates(process: Process[Any], count: int) -> Complexes:
    """The ``count`` slowest rates. A first one below 1e-308 may round to 0: ``log_gap`` still has it."""
    space = process.space
    modes = space.end * (1 + process.lifted) - 1 if isinstance(space, Lattice) else MOST_RATES
    count = checks.whole_number("count", count, 1, min(modes, MOST_RATES))
    return _first(_lifted_rates(process, count) if process.lifted else _balanced_rates(process, count), count)


def _first(rates: Iterator[complex], count: int) -> Complexes:
    found: list[complex] = []
    reason = "rounding hides the others"
    try:
        found.extend(islice(rates, count))
    except AccuracyError as error:
        reason = str(error)
    if len(found) == count:
        return np.array(found, dtype=complex)
    refusal = UnreliableRatesError(
        f"only the {len(found)} slowest relaxation rates can be had to {roots.TOLERANCE:.0e}, not {count}: {reason}"
    )
    refusal.reliable = len(found)
    raise refusal


def _balanced_rates(process: Process[Any], count: int) -> Iterator[complex]:
    yield np.exp(log_gap(process))
    if isinstance(process.space, Lattice):
        yield from _representable(network.later_rates(process, count))
        return

    def later_rates(chain: Process[Lattice]) -> Floats:
        return network.later_rates(chain, count)

    rate = 1.0  # doubled until its mesh resolves the fastest of the modes
    while (chain := next(discretize.chains(process, rate))).space.last < 2 * count or later_rates(chain)[-1] > rate:
        rate *= 2
    tolerance = _DIFFUSION_TOLERANCE + 4 * process.space.noise
    yield from np.sort(discretize.extrapolate(later_rates, process, tolerance, rate=rate))


def _lifted_rates(process: Process[Any], count: int) -> Iterator[complex]:
    ladder = _ladder(process, count)
    if (crossing := _log_rare_gap(process, ladder)) is not None:
        yield np.exp(crossing)
        if (barriers := int(ladder.cells.wells.sum()) - 1) > 1:
            others = network.later_rates(process, min(count, barriers))
            yield from _representable(others[others < _rare_rate(ladder)])
    yield from _swings(ladder)


def _representable(rates: Floats) -> Iterator[complex]:
    if (rates < network.SMALLEST_RATE).any():
        raise AccuracyError(f"the second is below {network.SMALLEST_RATE:.0e} too")
    yield from rates


def _ladder(process: Process[Any], count: int) -> Ladder:
    return ChainLadder(process.space) if process.dwells else IntervalLadder(process.space, count)


def _rare_rate(ladder: Ladder) -> float:
    return _RARE / float(ladder.cells.time.sum())


def _log_rare_gap(process: Process[Any], ladder: Ladder) -> float | None:
    """ln of the gap, if it is the rate of a rare crossing."""
    if ladder.cells.wells.sum() < 2:
        return None
    limit = np.log(_rare_rate(ladder))
    log_rate = -green.log_equilibrium_time(process)  # a lower bound, which a lone rare crossing attains
    if log_rate < limit and not isinstance(process.space, Interval):
        log_rate = network.log_gap(process)
    return log_rate if log_rate < limit else None


def _swings(ladder: Ladder) -> Iterator[complex]:
    """Every rate but the rare crossings. Strips widen while empty, and narrow where rounding sets in."""
    low, high = _rare_rate(ladder), ladder.typical_rate / 4
    failures = empty = 0
    while low < ladder.fastest:
        try:
            box = roots.enclose(ladder.strip(low, high))
        except AccuracyError:
            if (failures := failures + 1) > 8:
                raise
            high, empty = np.sqrt(low) * np.sqrt(high), 0
            continue
        yield from roots.rising_zeros(box)
        high = box.strip.high
        empty = 0 if box.count or high < ladder.typical_rate else empty + 1
        ratio = 2 if high < ladder.typical_rate else 1.3 ** (2 ** np.clip(empty - 3, 0, 6))
        low, high = high, min(high * ratio, ladder.fastest)
