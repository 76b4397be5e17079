"""Every panel, over the range of every control and on users' models: no exception, warning, NaN or empty chart."""

import itertools
import json
import re

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import LAYOUT, PANELS
from cwdash.panels.shared import status
from cwdash.settings import Settings
from cwdash.ui.wire import Packer
from tests.panels.sampling import OWN_MODELS, random_settings
from tests.physics.cases import spinodal_field

slow = pytest.mark.slow
OVERVIEW = [panel for panel, _ in LAYOUT["overview"]]
SWEEPS = [PANELS[key] for key in ("scaling", "cooling", "refresh", "map")]
OTHERS = [panel for panel in PANELS.values() if panel not in OVERVIEW + SWEEPS]
CORNERS = [
    *itertools.product([0, 1 - 1e-9, 1, 1 + 1e-9, 3], [2, 3, 100_000], [0]),
    *itertools.product([0, 3], [2, 100_000], [-0.5, 0.5]),
    (1.5, 1000, spinodal_field(1.5)),
    (2, 1000, 1e-12),
]
# Where NaN is the way to leave a point out: the ratio 0/0 at the target.
GAPS = {("mfpt", "speedup")}
# The race's charts are filled in by the browser.
EMPTY_AT_FIRST = {("race", "path")}
OF_CURIE_WEISS = r"magnetization|\bspins?\b|[Cc]ritical|predicted:|[Ee]ntropy|N\^\{|√N"


def check(panel, settings, own_model=None):
    scene = panel.scene(settings, own_model=own_model)
    *partial, drawing = drawings = list(panel.drawings(scene))
    assert drawing.progress == 1
    assert all(each.progress < 1 for each in partial)
    for each in drawings:
        json.dumps(Packer().pack(each), allow_nan=False)
    assert not drawing.awaited
    assert drawing.caption.endswith(".")
    no_passage = panel.key == "passage_distribution" and not drawing.charts
    assert bool(drawing.charts) != bool(panel.why_not(scene) or no_passage)
    words = [drawing.caption, drawing.headline, *drawing.readings.values()]
    words += [status.phase(scene), *status.facts(scene), status.caveat(scene)] if panel.shows_model else []
    for chart in drawing.charts:
        words += [chart.title, chart.subtitle, chart.x.label, chart.y.label]
        words += [each.text for each in (*chart.rules, *chart.marks)]
    words = " | ".join(words)
    assert not re.search(r"\b(nan|inf)\b", words), words
    assert isinstance(scene.model, cw.CurieWeiss) or not re.search(OF_CURIE_WEISS, words), words
    declined = "could not be computed" in words
    assert not declined or (panel in SWEEPS and "continuum" in scene.families), words
    for chart in drawing.charts:
        check_chart(chart, (panel.key, chart.key), declined)


def check_chart(chart, name, declined):
    assert chart.x.low < chart.x.high, name
    assert chart.y.low < chart.y.high, name
    if chart.heatmap:
        assert declined or not np.isnan(chart.heatmap.z).any(), name
        for cells in (chart.heatmap.x, chart.heatmap.y) if name[0] != "map" else ():
            np.testing.assert_allclose(np.diff(cells), cells[1] - cells[0], rtol=1e-4)
        return
    x, y = (np.concatenate([getattr(curve, axis) for curve in chart.curves]) for axis in "xy")
    in_view = (x >= chart.x.low) & (x <= chart.x.high) & (y >= chart.y.low) & (y <= chart.y.high)
    if np.isinf(y).all():
        in_view = y > 0  # drawn as triangles at the top
    assert in_view.sum() >= (1 if name in GAPS else 2) or name in EMPTY_AT_FIRST, name
    for curve in chart.curves:
        assert declined or name in GAPS or not np.isnan(curve.y).any(), (name, curve.label)


def by_key(panel):
    return panel.key


@pytest.mark.parametrize(("beta", "N", "h"), CORNERS)
def test_overview_in_the_corners(beta, N, h):
    for panel in OVERVIEW:
        check(panel, Settings.of(beta=beta, N=N, h=h))


@pytest.mark.parametrize("panel", OVERVIEW, ids=by_key)
@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=slow) for seed in range(12, 400))])
def test_overview_anywhere(panel, seed):
    check(panel, random_settings(np.random.default_rng(seed), **({} if seed % 10 == 0 else {"passages": False})))


@pytest.mark.parametrize("panel", OTHERS, ids=by_key)
@pytest.mark.parametrize("seed", range(6))
def test_other_tabs_at_moderate_sizes(panel, seed):
    rng = np.random.default_rng(seed)
    check(panel, random_settings(rng, N=[2, 3, 17, 60, 200, 1000][seed], show="chains" if seed % 3 else "both"))


@slow
@pytest.mark.parametrize("panel", [*OTHERS, *SWEEPS], ids=by_key)
@pytest.mark.parametrize("seed", range(100, 125))
def test_other_tabs_anywhere(panel, seed):
    check(panel, random_settings(np.random.default_rng(seed)))


@pytest.mark.parametrize(
    "key", ["green", "refresh", *(pytest.param(key, marks=slow) for key in ("scaling", "cooling", "map"))]
)
def test_a_particle_that_never_turns_has_its_zeros_explained(key):
    settings = Settings.of(model="drawn", heights="flat", show="continuum", N=10)
    check(PANELS[key], settings)
    assert key == "refresh" or "only bounces between the walls" in PANELS[key].finished(settings).caption


def _own_cases():
    """By default the Overview meets every model, and the other tabs a few."""
    sorts = ("function", "uneven chain", "Moran")
    for panel, name in itertools.product([*OVERVIEW, *OTHERS, *SWEEPS], OWN_MODELS):
        quick = panel in OVERVIEW or (name in sorts and (name != "function" or panel not in SWEEPS))
        if panel.shows_model:
            yield pytest.param(panel, name, id=f"{panel.key}-{name}", marks=() if quick else slow)


@pytest.mark.parametrize(("panel", "name"), list(_own_cases()))
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 4))])
def test_a_users_own_model(panel, name, seed):
    rng = np.random.default_rng([seed, list(OWN_MODELS).index(name)])
    fixed = {} if seed else {"N": 50, "beta": 1.2, "passages": False, "averages": False}
    check(panel, random_settings(rng, **fixed), OWN_MODELS[name])
