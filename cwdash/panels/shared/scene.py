"""What the panels share: the model of the current settings, its samplers, and where to sample their curves."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...dynamics.samplers import Chain, DBChain, DBDiffusion, Dynamics, Lifted, SDBChain, SDBRunAndTumble
from ...models.curie_weiss import CurieWeiss
from ...models.model import Model
from ...numerics.arrays import Floats
from ...numerics.time_limit import time_limit
from ...settings import Settings
from .drawing import Axis, Curve
from .models import ByIdentity, OwnModel, model_of
from .windows import Window, tall_parts

Kind = Any
"""One of the four classes of dynamics."""

NAMES: dict[type[Dynamics], str] = {
    DBChain: "DB chain",
    SDBChain: "SDB chain",
    DBDiffusion: "DB diffusion",
    SDBRunAndTumble: "SDB run-and-tumble",
}
FAMILIES: dict[str, tuple[Kind, Kind]] = {"chains": (DBChain, SDBChain), "continuum": (DBDiffusion, SDBRunAndTumble)}

_EVEN_POINTS = 101
_POINTS_IN_A_WINDOW = 81
_VISIBLE_SITES = 40
_MOST_ROUGH_SITES = 2000
_QUICK_N = 5000


class Pair(NamedTuple):
    db: Dynamics
    sdb: Lifted


def magnetization(m: Floats) -> Floats:
    """The observable m itself, which in another model than Curie-Weiss is the position."""
    return +m


def style(kind: type[Dynamics]) -> dict[str, Any]:
    """One colour for each sampler, one line style for each level of description."""
    return {"tone": "sdb" if kind.lifted else "db", "dash": "solid" if issubclass(kind, Chain) else "dashed"}


def time_limit_for(kind: type[Dynamics]) -> AbstractContextManager[None]:
    """On a long even slope the lifted rates crowd together, and finding the slowest can take minutes."""
    return time_limit(3 if kind.lifted else np.inf)


@dataclass(frozen=True)
class Scene:
    settings: Settings
    full_resolution: bool = False
    """Every site of a chain, as an export wants, and not only those that a screen can tell apart."""
    own_model: OwnModel = field(default=None, compare=False)
    _own_identity: ByIdentity = field(init=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(_own_identity=ByIdentity(self.own_model))

    def at(self, **settings: Any) -> "Scene":
        """The same scene with some sliders elsewhere, for a sweep."""
        return Scene(Settings(**vars(self.settings) | settings), self.full_resolution, self.own_model)

    # The model, and what may be said of it

    @cached_property
    def model(self) -> Model:
        return model_of(self.settings, self.own_model)

    @property
    def fixed(self) -> bool:
        """Whether the model is a user's own, which β, N and h do not move."""
        return isinstance(self.own_model, Model)

    @property
    def absorbs(self) -> bool:
        """Whether an end keeps the walker for good. There is then no equilibrium, no potential and no well."""
        return not self.model.has_continuum and self.model._lattice.absorbs

    @property
    def curie_weiss(self) -> CurieWeiss | None:
        """The model, if what is known of Curie-Weiss holds for it. A subclass may have changed anything."""
        return self.model if type(self.model) is CurieWeiss else None

    @property
    def drifts_downhill(self) -> bool:
        """A chain can drift up V, if V turns between its sites or is not what sets its rates."""
        return self.family == "continuum" or (self.curie_weiss is not None and self.curie_weiss.rule == "exponential")

    @property
    def critical(self) -> bool:
        """Whether this is Curie-Weiss at its critical point."""
        model = self.curie_weiss
        return model is not None and (model.beta * model.J, model.h) == (1, 0)

    @property
    def flat(self) -> bool:
        """Whether V is the same everywhere."""
        return not self.model.extrema and np.ptp(self.model.potential(self.domain)) == 0

    @property
    def quick(self) -> bool:
        """Whether a few passes over the chain fit in one frame."""
        return self.model.N <= _QUICK_N

    # The samplers

    @property
    def families(self) -> list[str]:
        """Those on show, the chains first. A model with no continuum shows its chains, whatever was chosen."""
        show = self.settings.show if self.model.has_continuum else "chains"
        return list(FAMILIES) if show == "both" else [show]

    @property
    def family(self) -> str:
        """The one that captions and headlines quote."""
        return self.families[0]

    @property
    def kinds(self) -> list[Kind]:
        """The dynamics on show, DB before SDB and the chains first."""
        return [kind for family in self.families for kind in FAMILIES[family]]

    def sampler(self, kind: Kind) -> Any:
        """The sampler of this class, on show or not. A lifted one has the refresh rate."""
        if kind not in self._samplers:
            self._samplers[kind] = kind(self.model, self.settings.refresh) if kind.lifted else kind(self.model)
        return self._samplers[kind]

    @cached_property
    def _samplers(self) -> dict[Kind, Dynamics]:
        return {}

    def pair_of(self, family: str) -> Pair:
        return Pair(*map(self.sampler, FAMILIES[family]))

    @cached_property
    def pair(self) -> Pair:
        """The two samplers that captions and headlines quote."""
        return self.pair_of(self.family)

    @property
    def pairs(self) -> list[Pair]:
        return [self.pair_of(family) for family in self.families]

    @property
    def dynamics(self) -> list[Dynamics]:
        """Every sampler on show."""
        return [self.sampler(kind) for kind in self.kinds]

    # The domain

    @cached_property
    def domain(self) -> Window:
        low, high = self.model.domain
        return float(low), float(high)

    @cached_property
    def half_length(self) -> float:
        """The length in the domain for which a setting of 1 stands."""
        return (self.domain[1] - self.domain[0]) / 2

    @property
    def noun(self) -> str:
        """What m is."""
        return "magnetization" if isinstance(self.model, CurieWeiss) else "position"

    def axis(self, window: Window | None = None, label: str | None = None, name: str = "m") -> Axis:
        low, high = window or self.domain
        margin = 0.02 * (high - low)
        return Axis(name, label or f"{self.noun} m", low - margin, high + margin)

    def from_setting(self, value: ArrayLike) -> Any:
        """The position for which a setting stands: -1 is the left wall and 1 the right."""
        (low, high), values = self.domain, np.asarray(value, dtype=float)
        m = np.where(values <= -1, low, np.where(values >= 1, high, (low + high) / 2 + self.half_length * values))
        return m if m.ndim else float(m)

    def to_setting(self, m: float) -> float:
        return (m - sum(self.domain) / 2) / self.half_length

    def place(self, dynamics: Dynamics, m: ArrayLike) -> Any:
        """The closest position that this dynamics can take."""
        return self.model.nearest(m) if isinstance(dynamics, Chain) else m

    def spacing(self, m: ArrayLike) -> Any:
        """The distance between the sites around m. It is one number unless the model has only its sites."""
        if self.model.has_continuum:
            return 2 * self.half_length / self.model.N
        return np.interp(np.asarray(m, dtype=float), self.model.m, np.gradient(self.model.m))

    def per_unit_m(self, dynamics: Dynamics, m: ArrayLike = 0) -> Any:
        """What turns a chain's probability at the sites m into a density."""
        return 1 / self.spacing(m) if isinstance(dynamics, Chain) else 1.0

    # Where to sample a curve

    def grid(self, windows: Iterable[Window] = (), points: ArrayLike = ()) -> Floats:
        """Positions from wall to wall, closer together in narrow ``windows``, and with the ``points``."""
        scale, (low, high) = 10 if self.full_resolution else 1, self.domain
        narrow = [window for window in windows if window[1] - window[0] < 1.2 * self.half_length]
        parts = [np.linspace(*window, scale * (_POINTS_IN_A_WINDOW - 1) + 1) for window in narrow]
        bends = 0 if self.absorbs else len(self.model.extrema)
        halves = scale * min(1 + bends // 4, 8) * (_EVEN_POINTS - 1) // 2
        m = np.concatenate([self.from_setting(np.arange(-halves, halves + 1) / halves), *parts, np.ravel(points)])
        return np.unique(m[(m >= low) & (m <= high)])

    def positions(self, dynamics: Dynamics, grid: Floats) -> Floats:
        """The grid, or the sites of a chain that stand for it."""
        if not isinstance(dynamics, Chain):
            return grid
        # Rates that come from no smooth V may change at every site.
        if self.full_resolution or (grid.size if self.model.has_continuum else _MOST_ROUGH_SITES) > self.model.N:
            return self.model.m
        return np.unique(self.model.nearest(grid))

    def shows_sites(self, view: Window | None = None) -> bool:
        """Whether the sites in view are few enough to mark each."""
        low, high = view or self.domain
        if self.model.has_continuum:
            return self.model.N * (high - low) / (2 * self.half_length) <= _VISIBLE_SITES
        return bool(np.ptp(self.model.m.searchsorted([low, high])) <= _VISIBLE_SITES)

    def curve(self, dynamics: Dynamics, m: Floats, y: Floats, view: Window | None = None, **looks: Any) -> Curve:
        """A function of m in the style of its dynamics."""
        marker = "dot" if isinstance(dynamics, Chain) and self.shows_sites(view) else None
        defaults = {"label": NAMES[type(dynamics)], "marker": marker, **style(type(dynamics))}
        return Curve(x=m, y=y, **(defaults | looks))

    def peaks(self, potential: Callable[[Floats], Any] | None = None) -> list[Window]:
        """Where exp(-N V), or the same of another potential, is tall enough to be seen; from left to right."""
        model, (low, high) = self.model, self.domain

        def energy(m: Floats) -> Floats:
            return model.N * np.asarray((potential or model.potential)(m))

        if not model.has_continuum:
            return tall_parts(energy, model.m, refine=False)
        # A peak narrows towards a wall, and so does the spacing of a sine.
        half = np.sin(np.linspace(0, np.pi / 2, 100 + int(5 * model.N**0.5)))
        m = np.union1d(self.from_setting(np.concatenate([-half, half])), model.minima)
        site = self.spacing(low)  # room for a chain's neighbouring site
        return [(max(a - site, low), min(b + site, high)) for a, b in tall_parts(energy, m, refine=True)]
