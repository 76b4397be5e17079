"""The Level-2 cost of a wrong histogram: what it looks like, where it is paid for, and how it grows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..dynamics.costs import CostProfile
from ..dynamics.costs.perturbation import Perturbation
from ..dynamics.samplers import SDBChain
from ..numerics.arrays import Floats
from .shared.drawing import WAITING, Axis, Band, Chart, Curve, Drawing, Mark, Rule
from .shared.panel import EACH_SAMPLER, Panel
from .shared.scene import NAMES, Scene, Window, far_apart, m_axis, span, style
from .shared.words import advantage, from_log


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    error = _perturbation(scene, _size(scene))
    windows = _windows(scene, error)
    grid = scene.grid(windows, scene.model.extrema)
    places = [scene.positions(sampler, grid) for sampler in scene.dynamics]
    profiles = [sampler.level2_profile(error, m) for sampler, m in zip(scene.dynamics, places, strict=True)]
    forbidden = profiles[-1].forbidden
    view, part = _view(windows, forbidden)
    x, bands = m_axis(view, f"m{part}"), [Band(*interval, "forbidden") for interval in forbidden]

    histograms = _histograms(scene, places[0], profiles[0], view)
    paid = [
        scene.curve(sampler, m, _share(profile), view)
        for sampler, m, profile in zip(scene.dynamics, places, profiles, strict=True)
    ]
    density = Axis.around("density", "density of m", [curve.y for curve in histograms], from_zero=True)
    inside = [curve.y if curve.dash == "solid" else curve.y[np.abs(curve.x) < 1] for curve in paid]  # V' diverges
    cost = Axis.around("cost_share", "share of I₂ per unit of m", inside, from_zero=True)
    charts = [
        Chart("histogram", x, density, histograms, "The wrong histogram", bands=bands),
        Chart("paid", x, cost, paid, "Where it is paid for", bands=[replace(band, text="") for band in bands]),
    ]
    totals = {curve.label: from_log(profile.log_total) for curve, profile in zip(paid, profiles, strict=True)}
    drawing = Drawing(charts, _caption(scene, profiles), _headline(profiles), totals)
    sizes = _sizes(scene)
    exact, quadratic = np.zeros((2, len(scene.kinds), sizes.size))
    for column in np.flatnonzero(sizes):
        resized = _perturbation(scene, sizes[column])
        for row, sampler in enumerate(scene.dynamics):
            yield replace(drawing, progress=(column * len(exact) + row) / exact.size, awaited=["growth"])
            exact[row, column] = profiles[row].total if sizes[column] == _size(scene) else sampler.level2(resized)
    for row, sampler in enumerate(scene.dynamics):
        # Exactly a parabola, so one point gives all.
        unit = sampler.level2_quadratic(_perturbation(scene, sizes[-1]))
        quadratic[row] = [unit * (size / sizes[-1]) ** 2 if size else 0 for size in sizes]
    yield replace(drawing, charts=[*charts, _growth(scene, sizes, exact, quadratic, profiles)])


def _sizes(scene: Scene) -> Floats:
    """Out to one and a half times the chosen size, either way; fewer of them where each is slow."""
    quarters = np.arange(-6, 7) if scene.quick or scene.full_resolution else np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6])
    return quarters / 4 * (abs(_size(scene)) or (0.001 if scene.settings.shape == "bump" else 0.1))


def _size(scene: Scene) -> float:
    return scene.settings.height if scene.settings.shape == "bump" else scene.settings.a


def _perturbation(scene: Scene, size: float) -> Perturbation:
    settings = scene.settings
    if settings.shape == "sharpen":
        return Perturbation.sharpen(scene.model, size)
    if settings.shape == "bump":
        return Perturbation.bump(size, settings.centre, settings.width)
    return Perturbation.tilt(size) if settings.shape == "tilt" else Perturbation.temperature(size)


def _windows(scene: Scene, error: Perturbation) -> list[Window]:
    """Where the equilibrium lies, the bump if there is one, and last the wrong histogram."""
    settings = scene.settings
    bump = (max(settings.centre - settings.width, -1), min(settings.centre + settings.width, 1))
    wrong = scene.peaks(lambda m: scene.model.potential(m) + error.value(m))
    return [*scene.peaks(), *([bump] if settings.shape == "bump" else []), *wrong]


def _view(windows: list[Window], forbidden: tuple[Window, ...]) -> tuple[Window, str]:
    """The range of m to show, and what to add to its label when that is only one of two narrow wells."""
    side = [window for window in windows if sum(window) * sum(windows[-1]) > 0]
    one_well = far_apart(windows) and 0 < len(side) < len(windows) and len(side) > 1
    low, high = span(side if one_well else windows)
    if forbidden and not any(a < high and low < b for a, b in forbidden):
        low, high = span([(low, high), min(forbidden, key=lambda interval: abs(interval[0] - low))])
    return (low, high), f", {'right' if sum(windows[-1]) > 0 else 'left'} well" if one_well else ""


def _share(profile: CostProfile) -> Floats:
    """The cost density over its total, since the samplers' totals may be orders of magnitude apart."""
    if math.isinf(profile.log_total):
        return np.where(profile.log_density == math.inf, math.inf, 0.0)
    return np.exp(profile.log_density - profile.log_total)


def _histograms(scene: Scene, m: Floats, profile: CostProfile, view: Window) -> list[Curve]:
    lead = scene.dynamics[0]
    right, wrong = (np.exp(y) * scene.per_unit_m(lead) for y in (lead.log_equilibrium(m), profile.log_histogram))
    return [
        scene.curve(lead, m, right, view, label="equilibrium", tone="muted", fill=True, thin=True),
        scene.curve(lead, m, wrong, view, label="wrong", tone="ink"),
    ]


def _growth(scene: Scene, sizes: Floats, exact: Floats, quadratic: Floats, profiles: list[CostProfile]) -> Chart:
    curves, marks = [], []
    for kind, costs, parabola, profile in zip(scene.kinds, exact, quadratic, profiles, strict=True):
        curves.append(Curve(NAMES[kind], sizes, costs, **style(kind)))
        curves.append(Curve(f"{NAMES[kind]}, quadratic", sizes, parabola, thin=True, legend="quadratic", **style(kind)))
        if math.isfinite(profile.total):
            marks.append(Mark(_size(scene), profile.total, tone=style(kind)["tone"]))
    x, y = Axis.around("a", "size a", [sizes]), Axis.around("cost", "cost I₂", [exact], from_zero=True)
    return Chart("growth", x, y, curves, "Cost against size", marks=marks, rules=[Rule(x=_size(scene))])


def _headline(profiles: list[CostProfile]) -> str:
    db, sdb = profiles[0].log_total, profiles[1].log_total
    if db == -math.inf:
        return "no error, no cost"
    return "SDB forbids it: cost ∞" if sdb == math.inf else advantage(sdb - db, "makes it {} as costly")


def _caption(scene: Scene, profiles: list[CostProfile]) -> str:
    db, sdb = profiles[0].log_total, profiles[1].log_total
    if profiles[-1].total == math.inf:
        chain = sdb if scene.family == "chains" else _chain_log_cost(scene)
        return (
            "The run-and-tumble cost is ∞: in the shaded range this histogram needs it to turn round while going "
            f"downhill, which it never does. The SDB chain fakes it with unusual waits, and pays {from_log(chain)}."
        )
    if db == -math.inf:
        return "With no perturbation the histogram is the equilibrium itself, and costs nothing."
    return (
        "A run of length T shows this histogram with probability exp(−T I₂), so the higher cost is the better sampler: "
        f"the odds fall e-fold in a time {from_log(-db)} under DB and {from_log(-sdb)} under SDB."
    )


def _chain_log_cost(scene: Scene) -> float:
    return SDBChain(scene.model).level2_profile(_perturbation(scene, _size(scene)), []).log_total


def _recipe(scene: Scene) -> str:
    settings = scene.settings
    arguments = {"sharpen": "model, a", "bump": f"a, {settings.centre}, {settings.width}"}.get(settings.shape, "a")
    return f"""a = {_size(scene)}
error = cw.Perturbation.{settings.shape}({arguments}){EACH_SAMPLER}
    profile = sampler.level2_profile(error, m)
    if np.isfinite(profile.log_total):
        curves[name] = m, np.exp(profile.log_density - profile.log_total)
    print(name, "exact", sampler.level2(error), "quadratic", sampler.level2_quadratic(error))"""


PANEL = Panel(
    key="level2",
    title="Level 2: the cost of a wrong histogram",
    draw=draw,
    controls=["shape", "a", "height", "centre", "width"],
    formulas=[
        r"\rho \propto e^{-N U}, \quad U = V + \varepsilon, \qquad \text{Prob} \approx e^{-T I_2}",
        r"I_2^{\text{DB}} = \frac{N}{2} \int \rho\, (U' - V')^2, \qquad"
        r" I_2^{\text{SDB}} = \frac{N}{2} \int \rho\, |V'| \left(r \ln r - r + 1\right), \quad r = \frac{U'}{V'}",
    ],
    explanation="This is the Level-2 rate function; the formulas are the continuum's, and the chains' costs are exact "
    "sums. The shapes are ε = aV (sharpen), −am (tilt), −am²/2 (temperature) and a smooth bump of height a. Where "
    "r < 0 the run-and-tumble cost is infinite. To second order in ε, SDB wins wherever |V′| < ½.",
    recipe=_recipe,
)
