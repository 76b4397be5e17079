"""What a panel is given, and when it is asked again."""

from dataclasses import dataclass

import numpy as np
import pytest

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared.scene import Scene
from cwdash.settings import Settings
from tests.panels.sampling import OWN_MODELS, triple_well


def test_position_settings_span_the_domain():
    scene = Scene(Settings(), own_model=OWN_MODELS["off centre"])
    assert scene.from_setting([-1, 0, 0.5, 1]).tolist() == [-0.5, 1.5, 2.5, 3.5]
    assert scene.to_setting(2.5) == 0.5
    assert Scene(Settings()).from_setting(-0.3) == -0.3


@pytest.mark.parametrize("slope", [1, 100])
def test_a_peak_far_narrower_than_the_domain_is_found_with_its_width(slope):
    model = cw.Landscape(lambda x: slope * (x - 3) ** 2, lambda x: 2 * slope * (x - 3), 100_000, (-20, 20))
    ((low, high),) = Scene(Settings(), own_model=model).peaks()
    reach = (9 / (model.N * slope)) ** 0.5
    assert reach < 3 - low < 1.5 * reach + 40 / model.N
    assert reach < high - 3 < 1.5 * reach + 40 / model.N


def test_the_density_of_an_uneven_chain_is_its_probability_over_the_room_of_each_site():
    chain = cw.BirthDeath.from_energies([0, 0, 0, 0], positions=[0, 1, 3, 7])
    (curve,) = PANELS["equilibrium"].finished(Settings(), own_model=chain).charts[0].curves
    assert curve.y == pytest.approx(0.25 / np.array([1, 1.5, 3, 4]))


@pytest.mark.parametrize(
    ("key", "own_model", "idle", "active"),
    [
        ("potential", None, {"rule": "glauber", "refresh": 1, "heights": "flat"}, {"model": "drawn"}),
        ("rates", None, {"heights": "flat"}, {"rule": "glauber"}),
        ("mfpt", None, {"seed": 2, "target_m": 0.1, "origin_m": 0.1}, {"refresh": 1}),
        ("mfpt", triple_well, {"model": "drawn", "rule": "glauber"}, {"beta": 2}),
        ("green", OWN_MODELS["kink"], {"beta": 2, "N": 7, "h": 0.1}, {"refresh": 1}),
    ],
)
def test_a_panel_is_out_of_date_only_for_what_it_depends_on(key, own_model, idle, active):
    before, same, other = (PANELS[key].scene(Settings.of(**each), own_model=own_model) for each in ({}, idle, active))
    assert before == same != other


def test_new_settings_come_after_the_released_columns():
    released = ("beta", "N", "h", "show", "target", "target_m", "copy", "tau_tot", "passages", "seed")
    assert PANELS["mfpt"].reads[: len(released)] == released


def test_a_users_model_need_not_be_hashable_and_is_never_taken_for_another():
    @dataclass
    class Harmonic(cw.Model):
        N = 20

        def potential(self, m):
            return np.square(m) / 2

        def potential_slope(self, m):
            return np.positive(m)

    one, other = Harmonic(), Harmonic()
    assert len({Scene(Settings(), own_model=model) for model in (one, one, other)}) == 2


@pytest.mark.parametrize(("key", "name", "why"), [("green", "Moran", "no equilibrium"), ("map", "kink", "fixed")])
def test_what_does_not_apply_is_a_note_and_no_failure(key, name, why):
    drawing = PANELS[key].finished(Settings(), own_model=OWN_MODELS[name])
    assert (drawing.charts, drawing.failure, drawing.progress) == ((), "", 1)
    assert why in drawing.caption
    with pytest.raises(ValueError, match=why):
        PANELS[key].python(Settings(), OWN_MODELS[name])
