"""A caption holds at the settings where the usual sentence would not."""

import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.settings import Settings


@pytest.mark.parametrize(
    ("panel", "values", "true", "false"),
    [
        ("scaling", {"beta": 1.5, "h": 0.08}, "too rarely visited", "famous"),
        ("scaling", {"beta": 1.5, "h": 0}, "exp(NΔV)", "too rarely visited"),
        ("cooling", {"refresh": 100}, "at none of these temperatures", "largest speed-up"),
        ("level2", {"shape": "bump", "height": 0.01, "N": 2}, "they pay nothing", "fakes"),
        ("potential", {"beta": 0, "h": 0.3}, "near 0", "field"),
        ("equilibrium", {"model": "drawn", "heights": (0, 0.2, 0.2, 0.1, *[0.01] * 3, 0.1, 0.2)}, "deepest", "stable"),
    ],
)
def test_what_is_said(panel, values, true, false):
    caption = PANELS[panel].finished(Settings.of(**values)).caption
    assert true in caption
    assert false not in caption


def test_the_best_refresh_on_a_flat_v_damps_the_longest_wave_critically():
    """That is λ = π/L."""
    drawing = PANELS["refresh"].finished(Settings.of(model="drawn", heights="flat", show="continuum"))
    assert drawing.headline == "widest gap at λ = 1.6"
    assert all(chart.y.low < mark.y < chart.y.high for chart in drawing.charts for mark in chart.marks)


def test_a_small_chance_of_absorption_is_not_written_as_none():
    up, down = [0, *[6] * 9, 0], [0, *[1] * 9, 0]
    drawing = PANELS["passage_distribution"].finished(Settings(), own_model=cw.BirthDeath(up, down))
    assert "infinite: under 0.1% of DB's" in drawing.caption
