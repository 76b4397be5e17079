"""Where the race is run: its wells, its natural pace, and the bins of its histograms."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ...dynamics.samplers import Chain
from ...models.model import Model
from ...numerics.arrays import Floats
from ...numerics.logspace import log
from .scene import Pair, Scene, magnetization
from .windows import Window, span

_TURNS_A_SECOND = 1.25  # of the lifted walker with no refresh, at the natural pace
_LOWEST_BARRIER = 1.0  # in kT
_NEGLIGIBLE_CHANCE = 1e-3
_MOST_BINS = 55
_LONGEST_LADDER = 20
_POINTS_IN_A_WELL = 2001


@dataclass(frozen=True)
class Course:
    pair: Pair
    """The two walkers, which keep their tables from the drawing to the laps."""
    start: float
    wells: list[Window]
    """Where a walker spends its time, in each well of V. Wells with a low barrier count as one."""
    paces: list[float]
    """For each well, the time that passes in a second of play."""
    descent_time: float
    """About how long a walker would take for half of the domain, on its way down from the start."""
    bottoms: list[float]
    """The minima of V that barriers part. From one to the next, a walker has made a crossing."""
    first_bottom: float
    """The one below the start."""
    edges: Floats
    middles: Floats
    """Of the bins; for a chain, of the sites in each."""
    shares: Floats
    """The equilibrium probability of each bin."""
    mean: float
    ladder: bool
    """Whether the states are few enough, and far enough apart, to draw each one."""

    @property
    def near_a_top(self) -> bool:
        """Whether a walker may reach the well on the other side of its start before the one below it."""
        bottom = self.first_bottom
        beyond = [other for other in self.bottoms if (other - bottom) * (self.start - bottom) > 0]
        if not beyond:
            return False
        low, high = sorted((bottom, min(beyond, key=lambda other: abs(other - bottom))))
        rightwards = np.array([sampler.committor(low, high, self.start) for sampler in self.pair])
        return bool(np.abs(rightwards - (bottom == high)).max() > _NEGLIGIBLE_CHANCE)

    def outside(self, m: float) -> bool:
        return not any(low <= m <= high for low, high in self.wells)

    def pace(self, m: float) -> float:
        """The natural pace in the nearest well."""
        return self.paces[int(np.argmin([max(low - m, m - high) for low, high in self.wells]))]


@lru_cache(maxsize=1)
def course_of(scene: Scene) -> Course:
    model, sampler = scene.model, scene.pair.db
    minima, tops = _minima_and_tops(model)
    floors, bottoms = np.asarray(model.potential(minima)), np.asarray(scene.place(sampler, minima))
    wells = scene.peaks(lambda m: model.potential(m) - floors[tops.searchsorted(m)])
    start = float(scene.place(sampler, scene.from_setting(scene.settings.start)))
    first_bottom, chain = float(bottoms[tops.searchsorted(start)]), isinstance(sampler, Chain)
    edges, middles, shares = (_site_bins if chain else _even_bins)(scene, wells)
    return Course(
        pair=scene.pair,
        start=start,
        wells=wells,
        paces=[_TURNS_A_SECOND / _turning_rate(scene, well) for well in wells],
        descent_time=_descent_time(scene, start, first_bottom),
        bottoms=np.unique(bottoms).tolist(),
        first_bottom=first_bottom,
        edges=edges,
        middles=middles,
        shares=shares,
        mean=sampler.mean(magnetization),
        ladder=chain and model.N <= _LONGEST_LADDER and bool(np.diff(model.m).min() > scene.half_length / 20),
    )


def _minima_and_tops(model: Model) -> tuple[Floats, Floats]:
    """The minima of V and the maxima between them, without the ripples that are lower than a barrier."""
    m = np.union1d(model.domain, model.extrema)
    energies = (model.N * np.asarray(model.potential(m))).tolist()
    turns, sign = [0], 1  # the last is the best so far; the sign is +1 while it is a minimum
    for index, energy in enumerate(energies):
        rise = sign * (energy - energies[turns[-1]])
        if rise < 0:
            turns[-1] = index
        elif rise >= _LOWEST_BARRIER:
            turns.append(index)
            sign = -sign
    return m[turns[::2]], m[turns[1:-1:2]]


def _descent_time(scene: Scene, start: float, bottom: float) -> float:
    """A model with a continuum moves at the speed 1. Any other has a clock of its own."""
    if scene.model.has_continuum:
        return scene.half_length
    way = _sites(scene, (min(start, bottom), max(start, bottom)))
    rates = np.sum(scene.model.flip_rates(way[(way != bottom) | (way == start)]), axis=0)
    return scene.model.N * float(np.mean(1 / rates))


def _sites(scene: Scene, window: Window) -> Floats:
    m = scene.model.m
    return m[(m >= window[0]) & (m <= window[1])]


def _turning_rate(scene: Scene, well: Window) -> float:
    """How often V turns the lifted walker in this well: as often as its current rises or falls along m."""
    chain = isinstance(scene.pair.sdb, Chain)
    m = _sites(scene, well) if chain else np.linspace(*well, _POINTS_IN_A_WELL)
    log_weights = scipy.special.log_softmax(scene.pair.sdb.log_equilibrium(m))
    current = np.exp(log_weights + log(scene.model.flip_rates(m)[0] if chain else 1 / (m[1] - m[0])))
    return float(np.abs(np.diff(current, prepend=0, append=0)).sum() / 2)


def _site_bins(scene: Scene, wells: list[Window]) -> tuple[Floats, Floats, Floats]:
    """Each bin holds whole sites, and as nearly as possible the same number."""
    m = _sites(scene, span(wells))
    count = -(-m.size // -(-m.size // _MOST_BINS))
    firsts = np.rint(np.linspace(0, m.size, count + 1)).astype(int)
    around = np.pad(m, 1, "reflect", reflect_type="odd")
    edges, middles = (around[firsts] + around[firsts + 1]) / 2, (m[firsts[:-1]] + m[firsts[1:] - 1]) / 2
    return edges, middles, np.add.reduceat(scene.pair.db.equilibrium(m), firsts[:-1])


def _even_bins(scene: Scene, wells: list[Window]) -> tuple[Floats, Floats, Floats]:
    edges = np.linspace(*span(wells), _MOST_BINS + 1)
    fine = [np.linspace(*window, _POINTS_IN_A_WELL) for window in (*wells, span(wells))]
    m = np.unique(np.concatenate([edges, *fine]))
    density = np.asarray(scene.pair.db.equilibrium(m))
    pieces = np.diff(m) * (density[:-1] + density[1:]) / 2
    return edges, (edges[:-1] + edges[1:]) / 2, np.add.reduceat(pieces, np.searchsorted(m, edges[:-1]))
