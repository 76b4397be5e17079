import numpy as np
import pytest

import cwdash as cw
from cwdash import Perturbation

MODEL = cw.CurieWeiss(N=50, beta=1.3, h=0.1)
READY = [
    Perturbation.sharpen(MODEL, 0.3),
    Perturbation.tilt(-0.2),
    Perturbation.temperature(0.4),
    Perturbation.bump(0.05, 0.3, 0.4),
]


@pytest.mark.parametrize("perturbation", READY, ids=repr)
def test_the_slope_is_the_derivative_of_the_value(perturbation):
    m = np.linspace(-0.95, 0.95, 77)
    measured = (perturbation.value(m + 1e-6) - perturbation.value(m - 1e-6)) / 2e-6
    assert perturbation.slope(m) == pytest.approx(measured, abs=1e-9)


@pytest.mark.parametrize("perturbation", READY, ids=repr)
def test_ready_ones_take_scalars_and_lists_and_print_as_their_call(perturbation):
    copy = eval(repr(perturbation), vars(cw))
    assert copy.value(0.25) == perturbation.value([0.25, 0.5])[0]
    assert copy.slope(0.25) == perturbation.slope([0.25, 0.5])[0]


def test_a_bump_has_its_height_at_the_centre_and_is_exactly_zero_outside():
    bump = Perturbation.bump(-0.03, 0.25, 0.125)
    outside = np.array([-1, 0.1, 0.125, 0.375, 0.4, 1e300])
    assert (bump.value(0.25), bump.slope(0.25)) == (-0.03, 0)
    assert not bump.value(outside).any()
    assert not bump.slope(outside).any()


def test_sharpening_is_infinitely_steep_at_the_walls_unless_it_is_nothing():
    assert Perturbation.sharpen(MODEL, 0.1).slope([-1, 1]).tolist() == [-np.inf, np.inf]
    assert Perturbation.sharpen(MODEL, 0).slope([-1, 1]).tolist() == [0, 0]


@pytest.mark.parametrize("perturbation", [READY[1], Perturbation(np.sin, np.cos)], ids=["ready", "own"])
def test_a_perturbation_is_immutable(perturbation):
    with pytest.raises(AttributeError):
        perturbation.value = np.cos


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (Perturbation, (0.1, np.cos), "value must be a function .* not 0.1"),
        (Perturbation, (np.sin, None), "slope must be a function .* not None"),
        (Perturbation.sharpen, (0.1, MODEL), "model must be .* Model, not 0.1"),
        (Perturbation.sharpen, (MODEL, np.nan), "a must be a finite number, not nan"),
        (Perturbation.tilt, ("0.1",), "a must be a finite number, not '0.1'"),
        (Perturbation.temperature, (np.inf,), "a must be a finite number, not inf"),
        (Perturbation.bump, (0.1, None, 0.2), "centre must be a finite number, not None"),
        (Perturbation.bump, (0.1, 0, 0), "width must be a finite number of at least 1e-06, not 0"),
    ],
)
def test_bad_arguments_are_named(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)
