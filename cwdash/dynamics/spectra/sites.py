"""The sites of a chain as a row of cells."""

import operator
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from ...models.lattice import Lattice
from ...models.state_space import once_for_each
from ...numerics.arrays import Complexes, Flags, Floats
from ...numerics.logspace import Indices, complex_log, log, power_series
from ...numerics.subdivision import ranks, subdivided
from .cells import EQUAL, Cells, Well, counted_as_rising

FEW_SITES = 400
_BLOCK = 128  # sites
_STEEPEST = 1500.0  # the climb of a site on a wall; no ratio of two floats is as large
_CLASS_WIDTH, _CLASS_TERMS = 0.03, 7  # in ln(1/t - Re ζ); the next term is below rounding
_STEEPEST_POWER = 14.0  # a climb up to which c - 1 keeps ten digits of c


@once_for_each
def rising_sites(space: Lattice) -> Flags:
    if space.absorbs:
        space.log_ratios()  # which refuses, and says why
    return counted_as_rising(space.down > space.up, space.down == space.up)


def wells(space: Lattice) -> tuple[Indices, Indices]:
    """The link at the bottom of each well, and the first site beyond the top of each barrier."""
    rising = rising_sites(space)
    turns = (rising[1:] != rising[:-1]).nonzero()[0]
    return turns[::2], turns[1::2] + 1


@once_for_each
def one_slope(space: Lattice) -> tuple[float, float] | None:
    """The faster and the slower rate, if they are the same on every link."""
    up, down = space.up[:-1], space.down[1:]
    slack = EQUAL / 2 * abs(up[0] - down[0])
    if abs(up[0] - up[-1]) > slack or max(np.ptp(up), np.ptp(down)) > slack:
        return None
    slower, faster = sorted([float(up.mean()), float(down.mean())])
    return faster, slower


@once_for_each
def cells_of(space: Lattice) -> tuple[Cells, Well]:
    if space.end <= FEW_SITES:
        cells = single_sites(space, np.arange(space.end))
    else:
        edges, straight = _edges(space)
        places, widths = edges[:-1], edges[1:] - edges[:-1]
        up, down = (np.add.reduceat(rates, places) / widths for rates in (space.up, space.down))
        cells = _with_rates(up, down, places, widths, rising_sites(space)[places], straight)
    return cells, cells.well()


def single_sites(space: Lattice, sites: Indices) -> Cells:
    widths, rising = np.ones(sites.size, dtype=int), rising_sites(space)[sites]
    return _with_rates(space.up[sites], space.down[sites], sites, widths, rising, widths == 0)


def sites_in(cells: Cells) -> Indices:
    return cells.places.repeat(cells.widths) + ranks(cells.widths)


def site_waves(cells: Cells, rate: float, refresh: float, closest: float = 1e-8) -> tuple[Floats, Floats]:
    """The gains and phases, from the eigenvalues of a site's matrix. A gain diverges as 1 - ζ/R nears 0."""
    times, climbs = cells.times / cells.widths, cells.climbs / cells.widths
    pace = 1 + refresh * times
    delay = np.minimum(rate * times, np.minimum(pace, 1e100))
    share, root = delay / pace, np.exp(np.minimum(climbs, 200) / -2)
    cosine = (1 + root * root - delay * (2 - share)) / (2 * root * np.maximum(1 - share, closest))
    in_flight = -2 * np.log(np.maximum(pace - delay, closest)) - climbs
    gains = np.maximum(-2 * np.arccosh(np.maximum(cosine, 1)), in_flight)
    return cells.widths * gains, cells.widths * np.arccos(np.maximum(np.minimum(cosine, 1), -1))


def flight_gains(cells: Cells, rate: complex) -> Floats:
    """The gains of a mode of this complex rate with no refresh, or the most that they are for a slower one."""
    times = cells.times / cells.widths
    return -2 * cells.widths * np.log(np.hypot(np.maximum(1 - rate.real * times, 0), rate.imag * times)) - cells.climbs


def log_flight(times: Floats, rate: float) -> Callable[[Complexes], Complexes]:
    """Σ ln(1 - ζt) over many sites, for Re ζ up to a ``rate`` below every 1/t.

    Sites with nearly the same t form a class, whose sum is a short series in their differences from its mean.
    """
    distances = np.log(1 / times - rate)
    classes = ((distances - distances.min()) / _CLASS_WIDTH).astype(int)
    counts = np.bincount(classes)
    means = np.bincount(classes, times) / np.maximum(counts, 1)
    powers = accumulate([times / means[classes] - 1] * _CLASS_TERMS, operator.mul)
    series = np.array([np.bincount(classes, power) / order for order, power in enumerate(powers, start=1)])

    def total(rates: Complexes) -> Complexes:
        delays = rates[:, None] * means
        ratios = delays / (1 - delays)
        return complex_log(1 - delays).dot(counts) - (ratios * power_series(series, ratios)).sum(axis=1)

    return total


def _edges(space: Lattice) -> tuple[Indices, Flags]:
    """Of cells that are about half as wide as a well of the same curvature; and which of them are straight.

    The walls, rough sites and the middle site of a symmetric chain stay alone.
    """
    bottoms, tops = wells(space)
    landmarks = [0, space.last, space.end] + [space.end // 2, (space.end + 1) // 2] * space.symmetric
    blocks = np.unique(np.concatenate([landmarks, np.arange(1, space.end, _BLOCK), bottoms + 1, tops]))
    firsts, lasts = blocks[1:-2], blocks[2:-1] - 1
    widths, changes = lasts - firsts + 1, np.zeros(firsts.size)
    for rates in (space.up, space.down):
        steps, first, last = rates[1:] - rates[:-1], rates[firsts], rates[lasts]
        steps[lasts] = 0
        varied, least = np.add.reduceat(np.abs(steps, out=steps), firsts), np.minimum(first, last)
        rough = varied > np.abs(last - first) + 1e-7 * least
        changes += np.where(rough, _BLOCK, varied / least)
    parts = np.concatenate([[1], np.minimum(1 + 2 * np.sqrt(changes * widths), widths).astype(int), [1]])
    climbs = np.abs(np.log(space.up[firsts] / space.down[firsts]))
    straight = (changes <= _BLOCK * EQUAL * climbs) & (climbs < _STEEPEST_POWER) & (widths > 1)
    return subdivided(blocks, parts).astype(int), np.concatenate([[False], straight, [False]]).repeat(parts)


def _with_rates(up: Floats, down: Floats, places: Indices, widths: Indices, rising: Flags, straight: Flags) -> Cells:
    faster = np.maximum(up, down)
    climbs = np.minimum(-log(np.minimum(up, down) / faster), _STEEPEST)
    return Cells(places, widths, widths / faster, climbs * widths, rising, straight)
