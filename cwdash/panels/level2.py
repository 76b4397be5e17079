"""The Level-2 cost of a wrong histogram: what it looks like, where it is paid for, and how it grows."""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..dynamics.costs import CostProfile
from ..dynamics.costs.base import Costs
from ..dynamics.costs.perturbation import Perturbation
from ..dynamics.samplers import Chain, SDBChain, SDBRunAndTumble
from ..numerics.arrays import Floats
from ..numerics.logspace import LOG_10, log
from .shared import recipes
from .shared.cost_sweep import Sweep, sweep
from .shared.drawing import WAITING, Axis, Band, Chart, Curve, Drawing, Handle, Mark, Rule
from .shared.panel import Panel
from .shared.perturbations import bump_place, chosen_perturbation, chosen_size, perturbation_code
from .shared.scene import FAMILIES, NAMES, Kind, Scene, style
from .shared.windows import Window, far_apart, span
from .shared.words import advantage, from_log, left_out

Profiles = dict[Kind, CostProfile]

_SITES_IN_A_STEP = 200_000
_FLATTENED = math.log(50)  # a cost this far below the top of a linear axis lies on the other axis
_TOO_SMALL = -600.0


def draw(scene: Scene) -> Iterator[Drawing]:
    if not scene.quick:
        yield WAITING
    error = chosen_perturbation(scene)
    costs = {kind: scene.sampler(kind)._costs_of(error) for kind in scene.kinds}
    drawing, profiles = _where_it_is_paid(scene, error, costs)

    size, sweeps = chosen_size(scene) or (0.001 if scene.settings.shape == "bump" else 0.1), {}
    for row, kind in enumerate(scene.kinds):
        step = replace(drawing, progress=(row + 1) / (len(costs) + 1), awaited=["growth"])
        if row == 0:
            yield step
        resized = costs[kind] if chosen_size(scene) else scene.sampler(kind)._costs_of(chosen_perturbation(scene, size))
        together = _SITES_IN_A_STEP // (scene.model.N if issubclass(kind, Chain) else 1) + 1
        for sweeps[kind] in sweep(resized, together, exact=scene.full_resolution):
            yield step
    remark = left_out(each.log_reduced for each in sweeps.values())
    charts = [*drawing.charts, _growth(scene, size, sweeps, profiles)]
    yield replace(drawing, charts=charts, caption=drawing.caption + remark)


def _where_it_is_paid(scene: Scene, error: Perturbation, costs: dict[Kind, Costs]) -> tuple[Drawing, Profiles]:
    """The first two charts, and the words."""
    model, (low, high) = scene.model, scene.domain

    def wrong(m: Floats) -> Floats:
        return np.add(model.potential(m), error.value(m))

    windows, details, handles, rims = [*scene.peaks(), *scene.peaks(wrong)], [], [], []
    if scene.settings.shape == "bump":
        centre, width = bump_place(scene)
        windows.append((max(centre - width, low), min(centre + width, high)))
        # At large N it is paid for in a thin layer at its rim, and by the lifted chain also around that.
        details = scene.peaks(lambda m: wrong(m) - 2 * log(np.abs(error.slope(m))) / model.N)
        details += [(3 * a - 2 * b, 3 * b - 2 * a) for a, b in details]
        rims = [Rule(x=m) for m in windows[-1] if low < m < high]
        handles = [Handle("centre", "the bump", centre, zero=scene.from_setting(0), unit=scene.half_length)]
    grid = scene.grid([*windows, *details], model.extrema)
    places = {kind: scene.positions(scene.sampler(kind), grid) for kind in costs}
    profiles = {kind: each.profile(each.process.space.locate("m", places[kind])) for kind, each in costs.items()}
    forbidden = profiles[SDBRunAndTumble].forbidden if SDBRunAndTumble in profiles else ()
    view, part = _view(scene, windows, forbidden)
    x, bands = scene.axis(view, f"m{part}"), [Band(*interval, "forbidden") for interval in forbidden]

    histograms = _histograms(scene, places[type(scene.pair.db)], profiles[type(scene.pair.db)], view)
    paid = [scene.curve(scene.sampler(kind), places[kind], _share(profiles[kind]), view) for kind in costs]
    density = Axis.around("density", "density of m", [curve.y for curve in histograms], from_zero=True)
    inside = [each.y if each.dash == "solid" else each.y[(low < each.x) & (each.x < high)] for each in paid]
    cost = Axis.around("cost_share", "share of I₂ per unit of m", inside, from_zero=True)  # V' may diverge on a wall
    where = scene.axis(_paid_range(paid), "m") if details and not forbidden else x
    charts = [
        Chart("histogram", x, density, histograms, "The wrong histogram", rules=rims, bands=bands, handles=handles),
        Chart("paid", where, cost, paid, "Where it is paid for", bands=[replace(band, text="") for band in bands]),
    ]
    db, sdb = (profiles[kind].log_total for kind in FAMILIES[scene.family])
    caption = _why_infinite(scene, error, profiles) if forbidden else _caption(scene, db, sdb)
    totals = {NAMES[kind]: from_log(profile.log_total) for kind, profile in profiles.items()}
    return Drawing(charts, caption, _headline(db, sdb), totals), profiles


def _view(scene: Scene, windows: list[Window], forbidden: tuple[Window, ...]) -> tuple[Window, str]:
    """The range of m to show, and what to add to its label when that is only the well of the last window."""
    minima = scene.model.minima
    tops = [m for m in scene.model.extrema if m not in minima]
    wells = [bisect(tops, sum(window) / 2) for window in windows]
    near = [window for window, well in zip(windows, wells, strict=True) if well == wells[-1]]
    one_well = far_apart(windows) and 1 < len(near) < len(windows)
    low, high = span(near if one_well else windows)
    if forbidden and not any(a < high and low < b for a, b in forbidden):
        low, high = span([(low, high), min(forbidden, key=lambda interval: abs(interval[0] - low))])
    name = {0: "left well", len(minima) - 1: "right well"}.get(wells[-1], f"well {wells[-1] + 1} of {len(minima)}")
    return (low, high), f", {name}" if one_well else ""


def _paid_range(shares: list[Curve]) -> Window:
    """Where any of the curves can be told from 0, out to the next point on either side."""
    seen = [curve.x[np.convolve(curve.y >= 1e-3 * curve.y.max(), [1, 1, 1])[1:-1] > 0] for curve in shares]
    return span((float(m[0]), float(m[-1])) for m in seen)


def _share(profile: CostProfile) -> Floats:
    """The cost density over its total, since the samplers' totals may be orders of magnitude apart."""
    if math.isinf(profile.log_total):
        return np.where(profile.log_density == math.inf, math.inf, 0.0)
    return np.exp(profile.log_density - profile.log_total)


def _histograms(scene: Scene, m: Floats, profile: CostProfile, view: Window) -> list[Curve]:
    db = scene.pair.db
    right, wrong = np.exp([db.log_equilibrium(m), profile.log_histogram]) * scene.per_unit_m(db, m)
    return [
        scene.curve(db, m, right, view, label="equilibrium", tone="muted", fill=True, thin=True),
        scene.curve(db, m, wrong, view, label="wrong", tone="ink"),
    ]


def _growth(scene: Scene, size: float, sweeps: dict[Kind, Sweep], profiles: Profiles) -> Chart:
    """On a logarithmic axis if a linear one would flatten a curve; an export always has the costs themselves."""
    curves, in_range = [], []
    for kind, (multiples, reduced) in sweeps.items():
        sizes, order, some = multiples * size + 0.0, np.argsort(multiples * size), multiples != 0
        exact, quadratic = np.full((2, sizes.size), -np.inf)
        squares = 2 * np.log(np.abs(multiples[some]))
        exact[some], quadratic[some] = reduced[some] + squares, reduced[~some] + squares
        name, looks = NAMES[kind], style(kind)
        curves.append(Curve(name, sizes[order], exact[order], **looks))
        curves.append(
            Curve(f"{name}, quadratic", sizes[order], quadratic[order], thin=True, legend="quadratic", **looks)
        )
        in_range.extend(exact[(np.abs(multiples) > 0.15) & np.isfinite(exact)])  # a logarithm has no floor at a = 0
    chosen = {kind: each.log_total for kind, each in profiles.items() if each.log_total < math.inf}
    least, top = min(filter(math.isfinite, chosen.values()), default=math.inf), max(in_range, default=-math.inf)
    logarithmic = not scene.full_resolution and least < max(top - _FLATTENED, _TOO_SMALL)

    def shown(log_costs: ArrayLike) -> Floats:
        return np.asarray(log_costs) / LOG_10 if logarithmic else np.exp(log_costs)

    curves = [replace(curve, y=shown(curve.y)) for curve in curves]
    marks = [Mark(chosen_size(scene), float(shown(total)), tone=style(kind)["tone"]) for kind, total in chosen.items()]
    x = Axis.around("a", "size a", [curves[0].x])
    y = Axis.around("cost", "cost I₂", [shown(in_range)], log=logarithmic, from_zero=not logarithmic)
    return Chart("growth", x, y, curves, "Cost against size", marks=marks, rules=[Rule(x=chosen_size(scene))])


def _headline(db: float, sdb: float) -> str:
    if db == -math.inf:
        return "no error, no cost"
    return "SDB forbids it: cost ∞" if sdb == math.inf else advantage(sdb - db, "makes it {} as costly")


def _caption(scene: Scene, db: float, sdb: float) -> str:
    if db == -math.inf:
        cause = (
            f"This perturbation moves no weight in the {scene.family}, so"
            if chosen_size(scene)
            else "With no perturbation"
        )
        return f"{cause} the histogram is the equilibrium itself, and costs nothing."
    return (
        "A run of length T shows this histogram with probability exp(−T I₂), so the higher cost is the better sampler: "
        f"the odds fall e-fold in a time {from_log(-db)} under DB and {from_log(-sdb)} under SDB."
    )


def _why_infinite(scene: Scene, error: Perturbation, profiles: Profiles) -> str:
    chain = profiles.get(SDBChain) or scene.sampler(SDBChain).level2_profile(error, [])
    slopes = [
        scene.model.potential_slope(low + 0.4 * (high - low)) for low, high in profiles[SDBRunAndTumble].forbidden
    ]
    where = "while going downhill" if all(slopes) else "where it is not climbing"
    instead = (
        f"The SDB chain fakes it with unusual waits, and pays {from_log(chain.log_total)}."
        if chain.log_total > -math.inf
        else "The error moves no weight between the chains' sites, so they pay nothing."
    )
    return (
        f"The run-and-tumble cost is ∞: in the shaded range this histogram needs it to turn round {where}, which it "
        f"never does. {instead}"
    )


def _recipe(scene: Scene) -> str:
    return f"""{perturbation_code(scene)}{recipes.each_sampler(scene)}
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
        r"\rho \propto e^{-N U}, \quad U = V + \varepsilon, \qquad \text{Prob} \approx e^{-T I_2},"
        r" \qquad I_2^{\text{DB}} = \frac{N^2 \delta}{4} \int \rho\, \varepsilon'^2",
        r"I_2^{\text{SDB}} = \frac12 \int \rho \left[u \ln \frac{s + u}{2\gamma^+} - s + \gamma^+ + \gamma^-\right],"
        r" \quad u = N U', \quad s = \sqrt{u^2 + 4\gamma^+\gamma^-}",
    ],
    explanation="This is the Level-2 rate function; the formulas are the continuum's, and the chains' costs are exact "
    "sums. The shapes are ε = aV (sharpen), −am (tilt), −am²/2 (temperature) and a smooth bump of height a. The step δ "
    "is 2/N for a magnet, and γ± = N max(0, ±V′) + λ. With no refresh rate λ, the run-and-tumble cost is infinite if U "
    "slopes against V. To second order in ε, SDB wins wherever γ⁺ + γ⁻ < 1/δ: for a magnet with λ = 0, where |V′| < ½.",
    recipe=_recipe,
)
