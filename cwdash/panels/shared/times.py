"""The three convergence times that the Speed-up tab compares, remembered between slider moves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...dynamics.samplers import Dynamics
from ...models.curie_weiss import CurieWeiss
from ...numerics.arrays import Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import LOG_10
from ...settings import MAX_N
from .drawing import Axis, Chart, Curve, Rule, Tone
from .scene import NAMES, Kind, Scene, patience, style
from .words import left_out

Point = tuple[int, float, float]
"""N, β and h."""


@dataclass(frozen=True)
class Measure:
    symbol: str
    name: str
    tone: Tone
    log_time: Callable[[Dynamics], float]
    code: str
    """The same as ``log_time``, with {} for the sampler."""


MEASURES = {
    "tau_int": Measure(
        "τ_{int}",
        "Autocorrelation time of m",
        "green",
        lambda sampler: sampler.log_autocorrelation_time(np.positive),
        "{}.log_autocorrelation_time(lambda m: m)",
    ),
    "gap": Measure(
        "1/gap",
        "Slowest relaxation",
        "purple",
        lambda sampler: -sampler.log_spectral_gap(),
        "-{}.log_spectral_gap()",
    ),
    "tau_eq": Measure(
        "τ_{eq}",
        "Equilibrium time",
        "gold",
        lambda sampler: sampler.log_equilibrium_time(),
        "{}.log_equilibrium_time()",
    ),
}

FORMULAS = [
    r"\tau_{\text{int}} = \int_0^\infty \frac{\text{Cov}(m_0, m_t)}{\text{Var}\, m}\, dt, \qquad"
    r" \text{gap} = \min_n \text{Re}\, \zeta_n, \qquad \tau_{\text{eq}} = \sum_m G(m, m)"
]
_model = lru_cache(maxsize=2)(CurieWeiss)


def sizes(per_decade: int) -> Floats:
    """Even values of N up to the slider's end; odd ones, with no site at m = 0, would make a zigzag."""
    wanted = 10 ** (np.arange(per_decade * 5 + 1) / per_decade)
    even = np.unique(np.maximum(2 * np.round(wanted / 2), 2))
    return np.union1d(even[even <= MAX_N], [2, max(2, MAX_N // 2 * 2)])


@lru_cache(maxsize=20_000)
def log10_time(kind: Kind, measure: str, point: Point) -> float:
    """NaN where the library declines to give a number."""
    N, beta, h = point
    try:
        with patience(kind):
            return MEASURES[measure].log_time(kind(_model(N, beta, 1.0, h))) / LOG_10
    except AccuracyError:
        return np.nan


class Sweep:
    """Every measure of every dynamics on show, at each of some points. ``times[measure][row, point]`` is a log10."""

    def __init__(self, scene: Scene, points: Sequence[Point]) -> None:
        self.kinds, self.points = scene.kinds, points
        self.times = {measure: np.full((len(self.kinds), len(points)), np.nan) for measure in MEASURES}

    def fill(self) -> Iterator[float]:
        """Yields the progress after each time, the chains first."""
        pairs = [(row, row + 1) for row in range(0, len(self.kinds), 2)]
        steps = [step for pair in pairs for step in product(range(len(self.points)), MEASURES, pair)]
        for done, (column, measure, row) in enumerate(steps, start=1):
            self.times[measure][row, column] = log10_time(self.kinds[row], measure, self.points[column])
            yield done / len(steps)

    def gain(self, measure: str) -> Floats:
        """log10 of DB's time over SDB's, for the leading pair."""
        return self.times[measure][0] - self.times[measure][1]

    def charts(self, x: Axis, places: Floats, here: float) -> list[Chart]:
        """One chart for each measure, and one of the three speed-ups."""
        charts, gains, rule = [], [], Rule(x=here)
        for key, measure in MEASURES.items():
            curves = [
                Curve(NAMES[kind], places, times.copy(), **style(kind))
                for kind, times in zip(self.kinds, self.times[key], strict=True)
            ]
            y = Axis.around(key, measure.symbol, [curve.y for curve in curves], log=True)
            charts.append(Chart(key, x, y, curves, measure.name, rules=[rule]))
            gains.append(Curve(f"speed-up in {measure.symbol}", places, self.gain(key), measure.tone))
        y = Axis.around("speedup", "DB ÷ SDB", [0, *(curve.y for curve in gains)], log=True)
        return [*charts, Chart("speedup", x, y, gains, "Speed-up", rules=[rule, Rule(y=0)])]

    def remark(self) -> str:
        return left_out(self.times.values())


def within_sight(chart: Chart, reached: NDArray[np.bool_]) -> Chart:
    """A view that ends at the points ``reached`` by the slider, or at 10⁴: the rise beyond would flatten the rest."""
    shown = [curve.y[reached | (curve.y < 4)] for curve in chart.curves]
    return replace(chart, y=Axis.around(chart.y.name, chart.y.label, shown, log=True))


def recipe(scene: Scene, values: str, model: str, x: str) -> str:
    lines = [f"values = {values}", f"models = [{model} for value in values]"]
    for measure in MEASURES.values():
        for name, kind in zip(("db", "sdb"), scene.kinds, strict=False):
            lines.append(f"{name} = np.array([{measure.code.format(f'cw.{kind.__name__}(each)')} for each in models])")
        lines.append(f'curves["speed-up in {measure.symbol}"] = {x}, (db - sdb) / np.log(10)')
    return "\n".join(lines)
