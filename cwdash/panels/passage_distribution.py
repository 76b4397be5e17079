"""The distribution of the first-passage time: exponential behind a barrier, and nearly certain downhill."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..dynamics.propagation.passage_time import PassageTime
from ..dynamics.propagation.steps import Step
from ..dynamics.samplers import Chain
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10
from .shared import recipes
from .shared.drawing import Axis, Chart, Curve, Drawing, Mark, Rule
from .shared.master_equation import Run, cut_short, follow, tolerance_for
from .shared.panel import Panel
from .shared.passage_ends import sigma_of, start_of, target_of
from .shared.scene import FAMILIES, NAMES, Scene, style
from .shared.windows import Window, span
from .shared.words import from_log, journey, number

_TAIL = 0.003  # the share of the arrivals that a view leaves out on each side
_WIDEST_LINEAR = np.log10(60)  # from the first quarter of the arrivals to the last hundredth; 16 if exponential
_MOST_DECADES = 12  # across more, a peak of the density is a needle
_POINTS_IN_A_DECADE = 20
_UNSEEN = 2e-5


class _Passage(Run):
    """Times are base-10 logarithms throughout."""

    def __init__(self, scene: Scene, chain: Chain, target: float, start: float) -> None:
        self._arguments, self.name = (target, start, sigma_of(scene, chain)), NAMES[type(chain)]
        end, origin = scene.model.m.searchsorted([target, start]).tolist()
        self._law = PassageTime(chain._process, end, origin, tolerance_for(scene))
        super().__init__(scene, chain, origin, self._arguments[2], end)

    def keep(self, step: Step) -> bool:
        self._law.add(step)
        vars(self).pop("outline", None)
        return self._law.complete

    @cached_property
    def mean(self) -> float:
        return float(self.chain.log_mfpt(*self._arguments)) / LOG_10

    @cached_property
    def spread(self) -> float:
        """The standard deviation."""
        return float(self.chain.log_passage_variance(*self._arguments)) / 2 / LOG_10

    @property
    def never(self) -> float:
        """The chance of being absorbed at the far end first."""
        (target, start, sigma), (low, high) = self._arguments, self.chain.model.domain
        if start < target:
            return float(-np.expm1(self.chain.log_committor(low, target, start, sigma)))
        return float(np.exp(self.chain.log_committor(target, high, start, sigma)))

    def survival(self, x: Floats) -> Floats:
        return self._law.survival(x * LOG_10)

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """Times that are close together wherever the survival falls, and its values."""
        x = np.unique(self._law.log_times) / LOG_10
        y = self.survival(x)
        while True:
            falls, widths = -np.diff(y), np.diff(x)
            beside = np.minimum(np.append(widths[1:], np.inf), np.append(np.inf, widths[:-1]))
            wide = widths > np.minimum(4 * beside, 1 / _POINTS_IN_A_DECADE)
            coarse = (falls > 0.01 * np.ptp(y) + 1e-7) | (wide & (falls > _UNSEEN))
            if not coarse.any():
                return x, y
            places = np.repeat(np.flatnonzero(coarse) + 1, 2)
            added = (x[:-1][coarse, None] + widths[coarse, None] * [1 / 3, 2 / 3]).ravel()
            x, y = np.insert(x, places, added), np.insert(y, places, self.survival(added))

    def times(self, low: float, high: float) -> Floats:
        x = self.outline[0]
        return x[(x > low) & (x < high)]

    def by_when(self, *shares: float) -> Floats:
        """The times by which these shares of the arrivals have happened."""
        x, y = self.outline
        return np.interp(np.multiply(shares, 1 - y[-1]), np.maximum.accumulate(1 - y), x)

    @property
    def window(self) -> Window:
        low, high = self.by_when(_TAIL, 1 - _TAIL).tolist()
        return low, high

    def density(self, x: Floats) -> Floats:
        """Of the arrivals, for each decade."""
        width = 1e-3 * np.interp(x, self.outline[0][1:], np.minimum(np.diff(self.outline[0]), 1))
        return (self.survival(x - width) - self.survival(x + width)) / (2 * width)


def draw(scene: Scene) -> Iterator[Drawing]:
    target, start = _ends(scene)
    if reason := _no_passage(scene, target, start):
        return iter([Drawing(caption=reason)])
    runs = [_Passage(scene, scene.sampler(kind), target, start) for kind in FAMILIES["chains"]]

    def picture(last: bool) -> Drawing:
        caption = f"{journey(start, target, scene.domain)}, {_summary(runs)}."
        shapes = [_shape(run) for run in runs if run.complete and run.outline[1][-1] < 1 - 100 * _UNSEEN]
        awaited = [_key(run) for run in runs if not (last or run.complete)]
        return Drawing([_survival(runs), *shapes], caption + (cut_short(runs) if last else ""), awaited=awaited)

    return follow(scene, runs, picture)


def _ends(scene: Scene) -> tuple[float, float]:
    target, start = scene.model.nearest([target_of(scene), start_of(scene)]).tolist()
    return target, start


def _no_passage(scene: Scene, target: float, start: float) -> str:
    if start == target:
        return "The chains start on the target, so the passage takes no time."
    return "" if any(scene.model.flip_rates(start)) else "The chains start on an absorbing end, so they never arrive."


def _summary(runs: list[_Passage]) -> str:
    if np.isinf(runs[0].mean):
        db, sdb = (_percent(run.never) for run in runs)
        return f"the mean time is infinite: {db} of DB's walkers and {sdb} of SDB's are absorbed and never arrive"
    db, sdb = (f"{from_log(run.mean * LOG_10)} ± {from_log(run.spread * LOG_10)}" for run in runs)
    summary = f"the DB chain takes {db} and the SDB chain {sdb} (mean ± standard deviation)"
    if any(run.complete and run.mean > run.window[1] for run in runs):
        return f"{summary}. A rare detour makes the mean longer than nearly every passage"
    if all(abs(run.spread - run.mean) < 0.005 for run in runs):
        return f"{summary}. Each deviation equals its mean, as for an exponential wait"
    return summary


def _percent(chance: float) -> str:
    return "under 0.1%" if 0 < chance < 0.001 else "over 99.9%" if 0.999 < chance < 1 else f"{chance:.1%}"


def _survival(runs: list[_Passage]) -> Chart:
    means = [run.mean for run in runs if np.isfinite(run.mean) and not (run.complete and run.mean > run.window[1])]
    windows = [run.window for run in runs if run.complete]
    windows += [(run.mean - 2, run.mean + 0.7) for run in runs if not run.complete and np.isfinite(run.mean)]
    low, high = span(windows or [run.window for run in runs])
    margin = max(0.04 * (high - low), (1 - (high - low)) / 2)  # a log axis needs a decade for its ticks
    low, high = low - margin, high + margin
    stride = max(1, round((high - low) * _POINTS_IN_A_DECADE / 200))
    even = np.arange(np.floor(low * _POINTS_IN_A_DECADE), high * _POINTS_IN_A_DECADE + stride, stride)
    curves, marks = [], []
    for run in runs:
        x = np.union1d(run.times(low, high), even / _POINTS_IN_A_DECADE)
        x = x if run.complete else x[x <= run.outline[0][-1]]
        curves.append(Curve(run.name, x, run.survival(x), **style(type(run.chain))))
        if run.complete and run.mean in means:
            chance = float(run.survival(np.array([run.mean]))[0])
            crowded = run.mean < max(means) or run.mean > high - 0.1 * (high - low)
            marks.append(Mark(run.mean, chance, "mean", curves[-1].tone, "left" if crowded else "right"))
    y = Axis("survival", "chance of not having arrived", -0.03, 1.05)
    return Chart("survival", Axis("t", "time t", low, high, log=True), y, curves, marks=marks, width=1.4)


def _key(run: _Passage) -> str:
    return style(type(run.chain))["tone"]


def _shape(run: _Passage) -> Chart:
    """On its own axes, as the two can differ by any factor in place and in width."""
    linear = run.mean < run.window[1] and np.ptp(run.by_when(0.25, 0.99)) < _WIDEST_LINEAR
    return _against_the_mean(run) if linear else _by_decades(run)


def _against_the_mean(run: _Passage) -> Chart:
    low, high = 10 ** (np.array(run.window) - run.mean)
    low, high = max(low - 0.1 * (high - low), low / 10), high + 0.05 * (high - low)
    x = np.union1d(np.linspace(low, high, 150), 10 ** (run.times(*run.mean + np.log10([low, high])) - run.mean))
    y = run.density(run.mean + np.log10(x)) / (x * LOG_10)
    spread = 10 ** min(run.spread - run.mean, np.log10(2 * high))  # a rare detour takes its bar beyond the frame
    ends, level = np.array([max(1 - spread, 0), 1 + spread]), 1.15 * y.max()
    curves = [
        Curve(run.name, x, y, fill=True, **style(type(run.chain))),
        Curve("mean ± standard deviation", ends, np.full(2, level), decoration=True),
    ]
    axes = (
        Axis.around("t_over_mean", "time ÷ its mean", [x]),
        Axis.around("density", "density", [level], from_zero=True),
    )
    subtitle = f"standard deviation ÷ mean = {from_log((run.spread - run.mean) * LOG_10, 2)}"
    return Chart(_key(run), *axes, curves, run.name, subtitle, marks=[Mark(1, level)], rules=[Rule(x=1)])


def _by_decades(run: _Passage) -> Chart:
    (low, high), subtitle = run.window, ""
    if high - low > _MOST_DECADES:
        low = high - _MOST_DECADES / 2
        subtitle = f"the last {number(-100 * np.diff(run.survival(np.array([low, high + 1])))[0], 2)}% to arrive"
    low, high = low - 0.3, high + 0.3
    x = np.union1d(np.linspace(low, high, 150), run.times(low, high))
    curve = Curve(run.name, x, run.density(x), fill=True, **style(type(run.chain)))
    y = Axis.around("density_per_decade", "density per decade", [curve.y], from_zero=True)
    rules = [Rule(x=run.mean, text="mean")] if low < run.mean < high else []
    return Chart(_key(run), Axis("t", "time t", low, high, log=True), y, [curve], run.name, subtitle, rules=rules)


def _recipe(scene: Scene) -> str:
    chains = "".join(
        f'    ("{NAMES[kind]}", {recipes.sampler(scene, kind)}, {sigma_of(scene, scene.sampler(kind))}),\n'
        for kind in FAMILIES["chains"]
    )
    return f"""target, start = model.nearest({list(_ends(scene))})
log_t = np.arange(-1000, 30001) / 100  # log10 of the time, as far as floats reach
for name, chain, sigma in (
{chains}):
    curves[name] = log_t, chain.survival(target, start, 10**log_t, sigma)
    print(name, "ln of the mean", chain.log_mfpt(target, start, sigma))
    print(name, "ln of the variance", chain.log_passage_variance(target, start, sigma))"""


PANEL = Panel(
    key="passage_distribution",
    title="How long a first passage takes",
    draw=draw,
    overlays_continuum=False,
    controls=["target", "target_m", "origin", "origin_m", "copy"],
    needs=(),
    formulas=[r"S(t) = \Pr(T > t), \qquad \text{density} = -S'(t), \qquad \langle T \rangle = \int_0^\infty S \, dt"],
    explanation="This is the passage of the first-passage panel, for the two chains. Behind a high barrier the walker "
    "forgets how long it has waited, so the time is exponential and its standard deviation equals its "
    "mean. With no refresh SDB never turns on its way down, so after a long descent it arrives almost on the dot. "
    "Each density has its own axes.",
    recipe=_recipe,
)
