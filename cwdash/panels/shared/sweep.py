"""A sweep along one slider: coarse first, then finer from the slider's value outwards, with a picture now and then."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...numerics.arrays import Floats
from ...numerics.logspace import LOG_10
from . import recipes
from .drawing import WAITING, Axis, Chart, Curve, Drawing, Rule
from .scene import FAMILIES, NAMES, Kind, Scene, style
from .times import MEASURES, Measure, Measured
from .words import NEVER_TURNS, from_log, left_out

_SECONDS_BETWEEN_PAUSES, _SECONDS_BETWEEN_PICTURES = 0.01, 0.15  # of work; a picture costs as much as a few points
_DECADES_IN_VIEW = 6.0


def pictures(steps: Iterable[float], picture: Callable[[float], Drawing], first_after: int = 1) -> Iterator[Drawing]:
    """Run the ``steps``, which give their progress, and pause often, with a new picture now and then."""
    pause, due, drawing = time.thread_time() + _SECONDS_BETWEEN_PAUSES, 0.0, WAITING
    for done, progress in enumerate(steps, start=1):
        if done >= first_after and progress < 1 and (now := time.thread_time()) >= pause:
            if now >= due:
                drawing, due = picture(progress), now + _SECONDS_BETWEEN_PICTURES
            yield replace(drawing, progress=progress)
            pause = time.thread_time() + _SECONDS_BETWEEN_PAUSES
    yield picture(1)


def coarse_first(offsets: ArrayLike) -> list[int]:
    """An order for grid points, given each one's steps from the sliders: every fourth, every second, then all."""
    steps = np.abs(np.asarray(offsets)).reshape(len(np.asarray(offsets)), -1)
    distance = np.hypot.reduce(steps, axis=1)
    level = np.select([(steps % 4 == 0).all(axis=1), (steps % 2 == 0).all(axis=1) | (distance == 1)], [0, 1], 2)
    return np.lexsort([distance, level]).tolist()


def of_curie_weiss(scene: Scene) -> bool:
    """Whether every point of a sweep is the Curie-Weiss model of its N, β and h. A user's function may do anything."""
    return scene.own_model is None and scene.curie_weiss is not None


def size_label(scene: Scene) -> str:
    return "number of spins N" if of_curie_weiss(scene) else "size N"


def remark_on(logs: Sequence[ArrayLike], no_model: str) -> str:
    """The end of a caption, on times or their ratios that are missing, 0 or infinite."""
    infinite = any(np.isinf(each).any() for each in logs)
    return left_out(logs, no_model) + infinite * (
        f". {NEVER_TURNS}: its τ_{{int}}, τ_{{eq}} and gap are 0. At β = 0 every drawn V is flat"
    )


class Sweep:
    """log10 of some measures, for every dynamics on show, along the slider ``key``."""

    def __init__(
        self, scene: Scene, key: str, values: ArrayLike, measures: Mapping[str, Measure] = MEASURES, log: bool = False
    ) -> None:
        self.scene, self.values, self._key, self._log = scene, np.asarray(values), key, log
        self._measured = {name: Measured(scene, measure) for name, measure in measures.items()}
        self._known: dict[tuple[str, Kind], dict[float, float]] = {
            (name, kind): {} for name in measures for kind in scene.kinds
        }

    def place(self, values: ArrayLike) -> Floats:
        """Where these values are on the axis."""
        return np.log10(values) if self._log else np.asarray(values, dtype=float)

    @property
    def here(self) -> float:
        """The slider's place; the first of the sweep's, if it is below them all on a logarithmic axis."""
        return float(self.place(getattr(self.scene.settings, self._key) or self.values[0]))

    def at(self, measure: str, kind: Kind, value: float) -> float:
        """The result at a value, which does not join the curve."""
        return self._measured[measure].log10(kind, **{self._key: value})

    def add(self, measure: str, kind: Kind, value: float) -> float:
        self._known[measure, kind][value] = result = self.at(measure, kind, value)
        return result

    def add_all(self, kinds: Sequence[Kind], value: float) -> None:
        """Every measure of these dynamics."""
        for measure in self._measured:
            for kind in kinds:
                self.add(measure, kind, value)

    def fill(self) -> Iterator[float]:
        """Yields the progress after each point, the family that is quoted first."""
        order = coarse_first(np.arange(self.values.size) - np.abs(self.place(self.values) - self.here).argmin())
        steps = [(family, value) for family in self.scene.families for value in self.values[order].tolist()]
        for done, (family, value) in enumerate(steps, start=1):
            self.add_all(FAMILIES[family], value)
            yield done / len(steps)

    def logs(self, measure: str, kind: Kind) -> Floats:
        """At each of ``values``; NaN where there is no result, or none yet."""
        known = self._known[measure, kind]
        return np.array([known.get(value, np.nan) for value in self.values.tolist()])

    def gain(self, measure: str) -> Floats:
        """log10 of DB's time over SDB's, for the pair that is quoted."""
        db, sdb = FAMILIES[self.scene.family]
        return self.logs(measure, db) - self.logs(measure, sdb)

    def curve(self, measure: str, kind: Kind) -> Curve:
        """Through the points that are known so far."""
        values, logs = np.array(sorted(self._known[measure, kind].items())).reshape(-1, 2).T
        return Curve(NAMES[kind], self.place(values), logs, **style(kind))

    def in_view(self, measure: str, x: Axis) -> Axis:
        """A steep rise past the slider would flatten all else, so the view ends before it."""
        db = self.curve(measure, FAMILIES[self.scene.family][0])
        reached = min(max(int(db.x.searchsorted(self.here - 1e-9)), 1), db.x.size - 1)
        ceiling = np.nanmax(db.y[: reached + 1], initial=0) + 1
        if not (beyond := np.flatnonzero(db.y[reached:] > max(ceiling, _DECADES_IN_VIEW))).size:
            return x
        first, last = float(self.place(self.values[0])), db.x[reached + beyond[0] - 1]
        return replace(x, low=first - 0.02 * (last - first), high=last + 0.02 * (last - first))

    def remark(self) -> str:
        logs = [(name in MEASURES, np.array(list(known.values()))) for (name, _), known in self._known.items()]
        no_model = next((each.no_model for each in self._measured.values() if each.no_model), "")
        return remark_on([each if is_time else each[~np.isinf(each)] for is_time, each in logs], no_model)


def time_charts(sweep: Sweep, x: Axis) -> list[Chart]:
    """One chart for each time, and one of the three speed-ups."""
    charts, gains, rule = [], [], Rule(x=sweep.here)
    for key, measure in MEASURES.items():
        curves = [sweep.curve(key, kind) for kind in sweep.scene.kinds]
        db, sdb = (sweep.curve(key, kind) for kind in FAMILIES[sweep.scene.family])
        gains.append(Curve(f"speed-up in {measure.symbol}", db.x, db.y - sdb.y, measure.tone))
        view = sweep.in_view(key, x)
        y = Axis.around(key, measure.symbol, [curve.y[curve.x <= view.high] for curve in curves], log=True)
        charts.append(Chart(key, view, y, curves, measure.name, rules=[rule]))
    y = Axis.around("speedup", "DB ÷ SDB", [0, *(curve.y for curve in gains)], log=True)
    return [*charts, Chart("speedup", x, y, gains, "Speed-up", rules=[rule, Rule(y=0)])]


def beyond_view(sweep: Sweep, charts: list[Chart], end: str) -> str:
    """A sentence on where the curves lead, if a view ends before the sweep does, at ``end``."""
    for chart in charts:
        last = sweep.logs(chart.key, FAMILIES[sweep.scene.family][0])[-1] if chart.key in MEASURES else np.nan
        if chart.x.high < sweep.place(sweep.values[-1]) and np.isfinite(last):
            return f" Beyond the view, DB's {chart.y.label} reaches {from_log(last * LOG_10, 1)} at {end}."
    return ""


def recipe(scene: Scene, key: str, values: str, x: str) -> str:
    lines = [f"values = {values}", f"models = [{recipes.model(scene, **{key: 'value'})} for value in values]"]
    for measure in MEASURES.values():
        for name, kind in zip(("db", "sdb"), FAMILIES[scene.family], strict=True):
            code = measure.code.format(recipes.sampler(scene, kind, "each"))
            lines.append(f"{name} = np.array([{code} for each in models])")
        lines.append(f'curves["speed-up in {measure.symbol}"] = {x}, (db - sdb) / np.log(10)')
    return "\n".join(lines)
