"""What the panels share: the model of the current settings, its dynamics, and where to sample their curves."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...dynamics.samplers import Chain, DBChain, DBDiffusion, Dynamics, SDBChain, SDBRunAndTumble
from ...models.model import Model
from ...numerics.arrays import Floats
from ...numerics.time_limit import time_limit
from ...settings import Settings
from .drawing import Axis, Curve
from .models import OwnModel, model_of

Window = tuple[float, float]
Kind = Any
"""One of the four classes of dynamics."""

NAMES: dict[type[Dynamics], str] = {
    DBChain: "DB chain",
    SDBChain: "SDB chain",
    DBDiffusion: "DB diffusion",
    SDBRunAndTumble: "SDB run-and-tumble",
}
WHOLE: Window = (-1.0, 1.0)
M_LABEL = "magnetization m"

_EVEN_POINTS = 101
_POINTS_IN_A_WINDOW = 81
_VISIBLE_SITES = 40
_QUICK_N = 5000
_PEAK_DEPTH = 9.0  # below exp(-9) of the highest peak, a linear plot shows nothing


def m_axis(window: Window = WHOLE, label: str = M_LABEL, name: str = "m") -> Axis:
    margin = 0.02 * (window[1] - window[0])
    return Axis(name, label, window[0] - margin, window[1] + margin)


def style(kind: type[Dynamics]) -> dict[str, Any]:
    """One colour for each sampler, one line style for each level of description."""
    return {"tone": "sdb" if kind.lifted else "db", "dash": "solid" if issubclass(kind, Chain) else "dashed"}


def patience(kind: type[Dynamics]) -> AbstractContextManager[None]:
    """In a strong field the run-and-tumble rates crowd together, and finding the slowest can take minutes."""
    return time_limit(3 if kind is SDBRunAndTumble else np.inf)


@dataclass(frozen=True)
class Scene:
    settings: Settings
    full_resolution: bool = False
    """Every site of a chain, as an export wants, and not only those that a screen can tell apart."""
    own_model: OwnModel = None

    @cached_property
    def model(self) -> Model:
        return model_of(self.settings, self.own_model)

    def at(self, **settings: Any) -> "Scene":
        """The same scene with some sliders elsewhere, for a sweep."""
        return replace(self, settings=replace(self.settings, **settings))

    def sampler(self, kind: Kind) -> Dynamics:
        return kind(self.model, self.settings.refresh) if kind.lifted else kind(self.model)

    @property
    def quick(self) -> bool:
        """Whether a few passes over the chain fit in one frame."""
        return self.settings.N <= _QUICK_N

    @property
    def kinds(self) -> list[Kind]:
        """The dynamics on show, DB before SDB and the chains first."""
        kinds = list(NAMES)
        return {"chains": kinds[:2], "continuum": kinds[2:], "both": kinds}[self.settings.show]

    @cached_property
    def dynamics(self) -> list[Dynamics]:
        """Captions speak of the first two."""
        return [self.sampler(kind) for kind in self.kinds]

    @property
    def family(self) -> str:
        return "continuum" if self.settings.show == "continuum" else "chains"

    def place(self, dynamics: Dynamics, m: ArrayLike) -> Any:
        """The closest position that this dynamics can take."""
        return self.model.nearest(m) if isinstance(dynamics, Chain) else m

    def per_unit_m(self, dynamics: Dynamics) -> float:
        """What turns a chain's probability into a density."""
        return self.model.N / 2 if isinstance(dynamics, Chain) else 1.0

    def grid(self, windows: Iterable[Window] = (), points: ArrayLike = ()) -> Floats:
        """Positions across [-1, 1], closer together in narrow ``windows``, and with the ``points``."""
        scale = 10 if self.full_resolution else 1
        narrow = [window for window in windows if window[1] - window[0] < 1.2]
        parts = [np.linspace(*window, scale * (_POINTS_IN_A_WINDOW - 1) + 1) for window in narrow]
        halves = scale * (_EVEN_POINTS - 1) // 2
        m = np.concatenate([np.arange(-halves, halves + 1) / halves, *parts, np.ravel(points)])
        return np.unique(m[np.abs(m) <= 1])

    def positions(self, dynamics: Dynamics, grid: Floats) -> Floats:
        """The grid, or the sites of a chain that stand for it."""
        if not isinstance(dynamics, Chain):
            return grid
        if self.full_resolution or grid.size > self.model.N:
            return self.model.m
        return np.unique(self.model.nearest(grid))

    def curve(self, dynamics: Dynamics, m: Floats, y: Floats, view: Window = WHOLE, **looks: Any) -> Curve:
        """A function of m in the style of its dynamics. A chain shows its sites when few are in ``view``."""
        sites_in_view = self.model.N * (view[1] - view[0]) / 2
        marker = "dot" if isinstance(dynamics, Chain) and sites_in_view <= _VISIBLE_SITES else None
        defaults = {"label": NAMES[type(dynamics)], "marker": marker, **style(type(dynamics))}
        return Curve(x=m, y=y, **(defaults | looks))

    def peaks(self, potential: Callable[[Floats], Floats] | None = None) -> list[Window]:
        """Where exp(-N V), or the same of another potential, is tall enough to be seen."""
        # The width of a peak shrinks as √(1 - m²) towards a wall, and so does the spacing of a sine.
        half = np.sin(np.linspace(0, np.pi / 2, 100 + int(5 * self.model.N**0.5)))
        m = np.concatenate([-half[:0:-1], half])
        depth = self.model.N * (potential or self.model.potential)(m)
        tall = np.convolve(depth < depth.min() + _PEAK_DEPTH, [1, 1, 1], "same") > 0
        starts, stops = np.flatnonzero(np.diff(tall, prepend=False, append=False)).reshape(-1, 2).T
        slack = 2 / self.model.N  # room for a chain's neighbouring site
        return [(max(m[a] - slack, -1.0), min(m[b - 1] + slack, 1.0)) for a, b in zip(starts, stops, strict=True)]


def span(windows: Iterable[Window]) -> Window:
    lows, highs = zip(*windows, strict=True)
    return min(lows), max(highs)


def far_apart(windows: list[Window]) -> bool:
    """Whether one chart across all of these would leave each a mere spike."""
    low, high = span(windows)
    return max(b - a for a, b in windows) < 0.08 * (high - low)
