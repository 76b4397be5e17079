"""Every panel, over the whole range of every control: no exception, warning, NaN or empty chart."""

import itertools
import json
import re

import numpy as np
import pytest

from cwdash.panels import LAYOUT, PANELS
from cwdash.settings import Settings
from cwdash.ui.wire import Packer
from tests.panels.sampling import random_settings
from tests.physics.cases import spinodal_field

OVERVIEW = [panel for panel, _ in LAYOUT["overview"]]
OTHERS = [PANELS[key] for key in ("green", "spectrum", "relaxation", "level1", "run_length", "own_chain")]
CORNERS = [
    *itertools.product([0, 1 - 1e-9, 1, 1 + 1e-9, 3], [2, 3, 100_000], [0]),
    *itertools.product([0, 3], [2, 100_000], [-0.5, 0.5]),
    (1.5, 1000, spinodal_field(1.5)),
    (2, 1000, 1e-12),
]
# Where NaN is the way to leave a point out: the ratio 0/0 at the target.
GAPS = {("mfpt", "speedup")}


def check(panel, settings):
    drawings = list(panel.draw(panel.scene(settings)))
    *partial, drawing = drawings
    assert drawing.progress == 1
    assert all(each.progress < 1 for each in partial)
    for each in drawings:
        json.dumps(Packer().pack(each), allow_nan=False)
    assert drawing.charts
    assert not drawing.awaited
    words = " ".join([drawing.caption, drawing.headline, *drawing.readings.values()])
    assert drawing.caption.endswith(".")
    assert not re.search(r"\b(nan|inf)\b", words), words
    declined = "could not be computed" in words
    assert not declined or (panel.key in ("scaling", "cooling") and settings.show != "chains"), words
    for chart in drawing.charts:
        assert chart.x.low < chart.x.high
        assert chart.y.low < chart.y.high
        if chart.heatmap:
            assert np.isfinite(chart.heatmap.z).all()
            continue
        x, y = (np.concatenate([getattr(curve, axis) for curve in chart.curves]) for axis in "xy")
        assert ((x >= chart.x.low) & (x <= chart.x.high) & (y >= chart.y.low) & (y <= chart.y.high)).sum() >= 2, (
            chart.key
        )
        for curve in chart.curves:
            assert declined or (panel.key, chart.key) in GAPS or not np.isnan(curve.y).any(), (chart.key, curve.label)


@pytest.mark.parametrize(("beta", "N", "h"), CORNERS)
def test_overview_in_the_corners(beta, N, h):
    for panel in OVERVIEW:
        check(panel, Settings.of(beta=beta, N=N, h=h))


@pytest.mark.parametrize("seed", [*range(16), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(16, 400))])
def test_overview_anywhere(seed):
    settings = random_settings(np.random.default_rng(seed), **({} if seed % 10 == 0 else {"passages": False}))
    for panel in OVERVIEW:
        check(panel, settings)


@pytest.mark.parametrize("panel", OTHERS, ids=lambda panel: panel.key)
@pytest.mark.parametrize("seed", range(6))
def test_other_tabs_at_moderate_sizes(panel, seed):
    rng = np.random.default_rng(seed)
    check(panel, random_settings(rng, N=[2, 3, 17, 60, 200, 1000][seed], show="chains" if seed % 3 else "both"))


@pytest.mark.slow
@pytest.mark.parametrize("panel", [*OTHERS, PANELS["scaling"], PANELS["cooling"]], ids=lambda panel: panel.key)
@pytest.mark.parametrize("seed", range(100, 125))
def test_other_tabs_anywhere(panel, seed):
    check(panel, random_settings(np.random.default_rng(seed)))
