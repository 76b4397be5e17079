import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.settings import Settings


def test_the_ranked_rates_are_in_view_and_a_tiny_gap_is_named():
    drawing = PANELS["spectrum"].finished(Settings.of(N=1500, beta=3, refresh=1, show="chains"))
    plane, ranked = drawing.charts
    gap = cw.SDBChain(cw.CurieWeiss(1500, 3), refresh=1).log_spectral_gap() / np.log(10)
    assert ranked.curves[1].y[0] == pytest.approx(gap)
    assert [mark.text[:5] for mark in ranked.marks] == ["↓ gap"] * 2
    for points, ranks in zip(plane.curves, ranked.curves, strict=True):
        np.testing.assert_allclose(10 ** ranks.y[1:], points.x[1:])
        assert ranked.y.low < ranks.y[1:].min() < ranks.y[1:].max() < ranked.y.high


def test_a_free_particle_is_said_to_have_no_gap():
    drawing = PANELS["spectrum"].finished(Settings.of(model="drawn", heights=[0] * 9, show="continuum"))
    assert "none of its modes decays" in drawing.caption
    assert not drawing.headline
