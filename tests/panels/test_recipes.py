"""The Python lines of a panel give its numbers, for any model, rule and refresh rate."""

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS, scaling
from cwdash.settings import Settings
from tests.panels.sampling import OWN_MODELS, triple_well

WITH_CURVES = [key for key in PANELS if key not in ("map", "green", "run_length", "spectrum")]
COSTLY = ("scaling", "cooling", "refresh", "level1", "race")
CASES = {
    "default": ({}, None),
    "rule and refresh": ({"rule": "metropolis", "refresh": 0.7}, None),
    "drawn": ({"model": "drawn", "rule": "glauber", "refresh": 2}, None),
    "function": ({}, triple_well),
    "uneven chain": ({"refresh": 0.1}, OWN_MODELS["uneven chain"]),
    "Moran": ({}, OWN_MODELS["Moran"]),
}


def run_recipe(panel, settings, own_model=None):
    names = {} if own_model is None else {"model" if isinstance(own_model, cw.Model) else "make_model": own_model}
    exec(panel.python(settings, own_model), names)
    return names["curves"]


def curves_by_name(drawing):
    """A recipe names a curve by its label; where several charts have that label, it says which it means."""
    drawn = {}
    for chart in drawing.charts:
        for curve in chart.curves:
            drawn.setdefault(curve.label, curve)
            drawn[f"{chart.key}: {curve.label}"] = curve
    return drawn | {name.replace("rate: ", "I₁ of the "): curve for name, curve in drawn.items()}


def _cases():
    for key in WITH_CURVES:
        for name, (values, own_model) in CASES.items():
            settings = Settings.of(
                **{"N": 20, "beta": 1.3, "h": 0.02, "show": "chains" if key in COSTLY else "both"},
                **{"flips": True, "tau_tot": True, "copy": "minus", "scale": "log", **values},
            )
            if not PANELS[key].why_not(PANELS[key].scene(settings, own_model=own_model)):
                marks = pytest.mark.slow if key in COSTLY and name != "default" else ()
                yield pytest.param(PANELS[key], settings, own_model, id=f"{key}-{name}", marks=marks)


@pytest.mark.parametrize(("panel", "settings", "own_model"), list(_cases()))
def test_the_python_lines_reproduce_the_panel(panel, settings, own_model, monkeypatch):
    monkeypatch.setattr(scaling, "MAX_N", 100)
    drawn = curves_by_name(panel.finished(settings, full_resolution=True, own_model=own_model))
    reproduced = run_recipe(panel, settings, own_model)
    assert reproduced
    assert set(reproduced) <= set(drawn)
    for label, (x, y) in reproduced.items():
        _, mine, theirs = np.intersect1d(np.round(x, 11), drawn[label].x.round(11), return_indices=True)
        assert mine.size >= 2, label
        np.testing.assert_allclose(np.asarray(y)[mine], drawn[label].y[theirs], rtol=1e-7, atol=1e-10, err_msg=label)


@pytest.mark.parametrize("case", ["default", pytest.param("drawn", marks=pytest.mark.slow)])
def test_the_python_lines_of_the_other_panels(case):
    settings = Settings.of(N=20, beta=1.3, show="chains", **CASES[case][0])
    sdb = PANELS["green"].finished(settings).charts[1].heatmap
    m, (sign, log_size) = run_recipe(PANELS["green"], settings)["SDB chain"]
    sites = np.unique(m, return_index=True)[1]
    np.testing.assert_allclose((sign * np.exp(log_size))[np.ix_(sites, sites)] * 10, sdb.z)
    rates = PANELS["spectrum"].finished(settings).charts[0].curves[1]
    np.testing.assert_allclose(
        run_recipe(PANELS["spectrum"], settings)["SDB chain"], [rates.x[:12], rates.y[:12]], atol=1e-9
    )
    mark = PANELS["run_length"].finished(settings).charts[0].marks[1]
    np.testing.assert_allclose(np.ravel(run_recipe(PANELS["run_length"], settings)["SDB chain"]), [mark.x, mark.y])
    betas, gains = run_recipe(PANELS["map"], settings)[100]
    db, lifted = PANELS["map"].scene(settings.changed(N=100, beta=betas[10])).pair
    assert 10 ** gains[10] == pytest.approx(
        db.autocorrelation_time(np.positive) / lifted.autocorrelation_time(np.positive)
    )


def test_the_lines_never_stand_another_model_in_for_a_users_own():
    for own_model, name in ((OWN_MODELS["kink"], "model"), (triple_well, "make_model")):
        code = PANELS["potential"].python(Settings(), own_model)
        assert "cannot rebuild your own model" in code
        with pytest.raises(NameError, match=f"'{name}'"):
            exec(code, {})
    names = {}
    exec(PANELS["potential"].python(Settings(), OWN_MODELS["strong coupling"]), names)
    assert names["model"] == OWN_MODELS["strong coupling"]


def test_the_recipe_of_a_spectrum_that_is_cut_short_gives_the_rates_on_the_page():
    settings = Settings.of(N=6760, beta=2.7, h=0.5, show="continuum")
    _, rates = PANELS["spectrum"].finished(settings).charts[0].curves
    assert 0 < rates.x.size < 12
    np.testing.assert_allclose(run_recipe(PANELS["spectrum"], settings)[rates.label], [rates.x, rates.y], rtol=1e-6)
