"""Where the race is run: its wells, its natural pace, and the bins of its histograms."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from ...dynamics.samplers import Chain
from ...numerics.arrays import Floats
from .scene import Scene, Window, span

_TURNS_A_SECOND = 1.25  # of the lifted walker, at the natural pace
_MOST_BINS = 55
_LONGEST_LADDER = 20
_POINTS_IN_A_WELL = 2001


@dataclass(frozen=True)
class Course:
    start: float
    wells: list[Window]
    """Where a walker spends its time, in each well of V. Wells with a low barrier count as one."""
    paces: list[float]
    """For each well, the time that passes in a second of play."""
    bottoms: list[float]
    """The two positions between which a walker has crossed the barrier; none if there is none to cross."""
    edges: Floats
    shares: Floats
    """The equilibrium probability of each bin."""
    mean: float
    ladder: bool
    """Whether the states are few enough to draw each one."""

    def outside(self, m: float) -> bool:
        return not any(low <= m <= high for low, high in self.wells)

    def pace(self, m: float) -> float:
        """The natural pace in the nearest well."""
        return self.paces[int(np.argmin([max(low - m, m - high) for low, high in self.wells]))]


@lru_cache(maxsize=1)
def course_of(scene: Scene) -> Course:
    model, sampler = scene.model, scene.dynamics[0]
    floors, top = model.potential(model.minima), model.extrema[len(model.extrema) // 2]
    wells = scene.peaks(lambda m: model.potential(m) - np.where(m < top, floors[0], floors[-1]))
    bottoms = sorted({float(scene.place(sampler, m)) for m in model.minima})
    edges, shares = (_site_bins if isinstance(sampler, Chain) else _even_bins)(scene, wells)
    return Course(
        start=float(scene.place(sampler, scene.settings.start)),
        wells=wells,
        paces=[_TURNS_A_SECOND / _turning_rate(scene, well) for well in wells],
        bottoms=bottoms if len(bottoms) == 2 else [],
        edges=edges,
        shares=shares,
        mean=sampler.mean(np.positive) if model.beta * model.h else 0.0,
        ladder=isinstance(sampler, Chain) and model.N <= _LONGEST_LADDER,
    )


def _sites(scene: Scene, window: Window) -> Floats:
    m = scene.model.m
    return m[(m >= window[0]) & (m <= window[1])]


def _turning_rate(scene: Scene, well: Window) -> float:
    """How often the lifted walker turns in this well: as often as its current rises or falls along m."""
    sampler = scene.dynamics[1]
    chain = isinstance(sampler, Chain)
    m = _sites(scene, well) if chain else np.linspace(*well, _POINTS_IN_A_WELL)
    weights = scipy.special.softmax(sampler.log_equilibrium(m))
    current = weights * (scene.model.flip_rates(m)[0] if chain else 1 / (m[1] - m[0]))
    return float(np.abs(np.diff(current, prepend=0, append=0)).sum() / 2)


def _site_bins(scene: Scene, wells: list[Window]) -> tuple[Floats, Floats]:
    """Each bin holds whole sites, and as nearly as possible the same number."""
    m = _sites(scene, span(wells))
    count = -(-m.size // -(-m.size // _MOST_BINS))
    firsts = np.rint(np.linspace(0, m.size, count + 1)).astype(int)
    edges = m[0] + (2 * firsts - 1) / scene.model.N
    return edges, np.add.reduceat(scene.dynamics[0].equilibrium(m), firsts[:-1])


def _even_bins(scene: Scene, wells: list[Window]) -> tuple[Floats, Floats]:
    edges = np.linspace(*span(wells), _MOST_BINS + 1)
    fine = [np.linspace(*window, _POINTS_IN_A_WELL) for window in (*wells, span(wells))]
    m = np.unique(np.concatenate([edges, *fine]))
    density = scene.dynamics[0].equilibrium(m)
    pieces = np.diff(m) * (density[:-1] + density[1:]) / 2
    return edges, np.add.reduceat(pieces, np.searchsorted(m, edges[:-1]))
