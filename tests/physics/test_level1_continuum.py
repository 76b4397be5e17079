"""Level 1 of the continuum processes against their differential equations, and the interface of all four."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cwdash as cw
from cwdash.panels.shared.models import model_of
from cwdash.settings import Settings
from tests.physics.cases import CHAINS, CONTINUA
from tests.physics.level1_oracle import continuum_mismatch


def identity(m):
    return m


def kinked(m):
    return np.abs(m - 0.3)


def step(m):
    return 1.0 * (m > 0.3)


@pytest.mark.parametrize("Process", CONTINUA)
@pytest.mark.parametrize(
    ("model", "observable", "k", "meeting"),
    [
        (cw.CurieWeiss(2, 0), identity, 3, 0),
        (cw.CurieWeiss(5, 1), kinked, -4, 0),
        (cw.CurieWeiss(10, 0.5), step, 2, 0),
        (cw.CurieWeiss(20, 1.5, h=0.05), identity, -2, -0.8),
        (cw.CurieWeiss(100, 0.5), np.square, 10, 0),
    ],
)
def test_scgf_solves_the_eigenvalue_equation(Process, model, observable, k, meeting):
    process = Process(model)
    root = process.scgf(k, observable)
    below, above = (continuum_mismatch(process, observable, k, root + by * abs(root), meeting) for by in (-1e-7, 1e-7))
    assert below < 0 < above


@pytest.mark.parametrize("Process", CONTINUA)
@pytest.mark.parametrize(("observable", "reach"), [(identity, 0.005), (np.square, 0.02)])
def test_coefficients_are_those_of_the_scgf(Process, observable, reach):
    process = Process(cw.CurieWeiss(20, 1.5, h=0.05))
    mean, *higher = process.scgf_coefficients(observable)
    k = reach * np.array([-3, -2, -1, 1, 2, 3])
    fitted = np.polynomial.polynomial.polyfit(k, (process.scgf(k, lambda m: observable(m) - mean)) / k**2, 5)
    assert (np.abs(fitted[:3] / higher - 1) < [1e-6, 1e-4, 1e-3]).all()


@pytest.mark.parametrize("Process", CONTINUA)
@pytest.mark.parametrize(("model", "k"), [(cw.CurieWeiss(30, 0.5, h=0.1), -20), (cw.CurieWeiss(40, 1.5), 0.01)])
def test_rate_function_is_the_legendre_transform(Process, model, k):
    process = Process(model)
    before, here, after = process.scgf(k * np.array([0.9999, 1, 1.0001]), identity)
    value = (after - before) / (2e-4 * k)
    assert_allclose(process.rate_function(value, identity), k * value - here, rtol=1e-6)


def test_diffusion_tends_to_ornstein_uhlenbeck():
    N, stiffness = 10**5, 0.5
    diffusion = cw.DBDiffusion(cw.CurieWeiss(N, 1 - stiffness))
    k = np.array([-100, 1e-9])
    assert_allclose(diffusion.scgf(k, identity), k**2 / (2 * N * stiffness**2), rtol=20 / N)
    k = N * np.array([-1, 0.05])
    assert_allclose(diffusion.scgf(k, np.square), stiffness - np.sqrt(stiffness**2 - 2 * k / N), rtol=20 / N)


def test_diffusion_pays_for_resisting_the_drift():
    model, value = cw.CurieWeiss(10**4, 0.5), 0.6
    slope, curvature = model.potential_slope(value), 1 / (1 - value**2) - 0.5
    third = 2 * value / (1 - value**2) ** 2
    zero_point = np.sqrt(curvature**2 + slope * third) - curvature
    want = model.N * slope**2 / 2 + zero_point
    assert_allclose(cw.DBDiffusion(model).rate_function(value, identity), want, rtol=1e-6)


@pytest.mark.parametrize("Process", CONTINUA)
def test_two_wells_are_two_states(Process):
    process = Process(cw.CurieWeiss(400, 2))
    well, (first, second, third, fourth) = process.mean(np.abs), process.scgf_coefficients(identity)
    flips = well**2 / (2 * second)
    assert (first, third) == (0, 0)
    assert_allclose(fourth, -(second**2) / (2 * flips), rtol=1e-6)
    assert_allclose(process.scgf(flips / well, identity), flips * (np.sqrt(2) - 1), rtol=1e-6)
    assert_allclose(process.rate_function(0.6 * well, identity), 0.2 * flips, rtol=1e-6)


@pytest.mark.parametrize("Process", CONTINUA)
def test_an_even_observable_does_not_feel_the_barrier(Process):
    process = Process(cw.CurieWeiss(3000, 2))
    _, second, third, _ = process.scgf_coefficients(np.square)
    assert_allclose(np.diff(process.scgf([-0.5, 0, 0.5], np.square), 2), second / 2, rtol=1e-4)
    assert abs(third) < second / 100
    with pytest.raises(OverflowError, match="μ₂"):
        Process(cw.CurieWeiss(3000, 2, h=0.001)).scgf_coefficients(np.square)


def test_run_and_tumble_must_come_back_to_the_well():
    rates = cw.SDBRunAndTumble(cw.CurieWeiss(10, 0.5)).rate_function
    assert_array_equal(np.isfinite(rates([-0.501, -0.499, 0.499, 0.5, 0.9], identity)), [0, 1, 1, 0, 0])
    assert_array_equal(np.isfinite(rates([0, 1e-4, 0.333, 0.334], np.square)), [0, 1, 1, 0])
    assert rates(1, step) == np.inf


@pytest.mark.parametrize("Process", CONTINUA)
def test_ends_of_the_range(Process):
    process = Process(cw.CurieWeiss(10, 0.5))
    assert_array_equal(process.rate_function([-2, -1, 0, 1], identity), [np.inf, np.inf, 0, np.inf])
    assert_allclose(process.rate_function(0, step), -process.scgf(-1e11, step), rtol=1e-4)
    with pytest.raises(cw.AccuracyError, match="more narrowly"):
        process.scgf(-1e200, np.square)


@pytest.mark.parametrize("Dynamics", CHAINS + CONTINUA)
def test_constants_shapes_and_bad_observables(Dynamics):
    dynamics = Dynamics(cw.CurieWeiss(6, 0.5))
    assert dynamics.scgf_coefficients(lambda m: 3) == (3, 0, 0, 0)
    assert_array_equal(dynamics.scgf([-2, 0], lambda m: 3), [-6, 0])
    assert_array_equal(dynamics.rate_function([2, 3], lambda m: 3), [np.inf, 0])
    assert dynamics.scgf(np.float32(0), identity) == 0
    for method in (dynamics.scgf, dynamics.rate_function):
        assert method([], identity).shape == (0,)
        single = method(0.2, identity)
        assert isinstance(single, float)
        assert_allclose(method([[0.2], [-0.2]], identity), [[single], [single]], rtol=1e-7)
        with pytest.raises(ValueError, match="observable must be a function"):
            method(0.2, "m")


def test_a_place_on_a_slope_holds_the_walker_though_it_gains_less_than_its_escape_rate():
    """The curvature of V makes up the difference, so that slope may not be left out."""
    model, place = cw.CurieWeiss(20_000, 0.7), 0.1**0.5
    assert_allclose(
        cw.DBDiffusion(model).rate_function(place**2, np.square),
        cw.DBDiffusion(model).rate_function(place, identity),
        rtol=2e-3,
    )


def test_a_long_newton_step_does_not_pass_a_root_of_next_to_nothing():
    heights = (0.07, 0.081, 0.17, 0.241, 0.144, 0.229, 0.134, 0.142, 0.116)
    model = model_of(Settings.of(model="drawn", heights=heights, N=5645, beta=1.86308165, h=-0.17016583))
    weaker, stronger = (cw.DBDiffusion(model).scgf(k, lambda m: np.abs(m) > 0.4) for k in (-0.0076, -0.04123075))
    assert -1e-260 < weaker < 0
    assert_allclose(stronger, weaker, rtol=1e-7)  # either is the rate of escape from the inner well


def test_a_root_does_not_depend_on_the_tilts_that_share_its_mesh():
    def beyond(m):
        return m > 0.3

    rare = cw.DBDiffusion(cw.CurieWeiss(385, 0.92954545, h=-0.16704354))
    assert_allclose(rare.scgf([0.05625863, 22.45], beyond)[0], rare.scgf(0.05625863, beyond), rtol=1e-7)
    certain = cw.DBDiffusion(cw.CurieWeiss(393, 2.48726062, h=0.28145317))
    assert_allclose(certain.scgf([-712.8, 15], beyond)[0], certain.scgf(-712.8, beyond), rtol=1e-7)
