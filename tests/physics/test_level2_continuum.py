import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash import Perturbation
from tests.physics.level2_oracle import log_continuum_cost

both_processes = pytest.mark.parametrize("Process", [cw.DBDiffusion, cw.SDBRunAndTumble])
ready_and_own = pytest.mark.parametrize(
    "made", [lambda ready: ready, lambda ready: Perturbation(ready.value, ready.slope)], ids=["ready", "own"]
)


def lifted(beta, h=0.0, N=100):
    return cw.SDBRunAndTumble(cw.CurieWeiss(N, beta, h=h))


def finite(process, perturbation):
    """Whether the exact cost and the quadratic one are finite."""
    return process.level2(perturbation) < np.inf, process.level2_quadratic(perturbation) < np.inf


def spinodal(beta):
    """Where V' touches 0, and the field that makes it."""
    m = -np.sqrt(1 - 1 / beta)
    return m, np.arctanh(m) / beta - m


@both_processes
@pytest.mark.parametrize(
    ("N", "beta", "a", "centre", "width"),
    [(20, 0.5, 0.002, 0.5, 0.2), (4000, 2, 0.01, 0, 0.3), (30_000, 0, 1e-4, 0.6, 0.1)],
)
def test_a_bump_matches_the_integral_however_small_its_cost(Process, N, beta, a, centre, width):
    process, bump = Process(cw.CurieWeiss(N, beta)), Perturbation.bump(a, centre, width)
    assert process.level2_profile(bump, []).log_total == pytest.approx(log_continuum_cost(process, bump), abs=1e-8)


@pytest.mark.parametrize("N", [2, 1000, 10**7])
@pytest.mark.parametrize("beta", [0, 1, 3])
def test_a_tilt_costs_the_diffusion_the_same_wherever_the_weight_goes(N, beta):
    diffusion = cw.DBDiffusion(cw.CurieWeiss(N, beta, h=0.1))
    for a in 1e-12, -0.5:
        assert diffusion.level2(Perturbation.tilt(a)) == pytest.approx(N * a * a / 2, rel=1e-7, abs=0)


@pytest.mark.parametrize("N", [2, 100, 10**5])
@pytest.mark.parametrize("beta", [0, 1 - 1e-12, 1, 1.5, 3])
@pytest.mark.parametrize("a", [-0.9, 0.3])
def test_sharpening_costs_the_total_variation_of_the_density(N, beta, a):
    """N ∫ ρ |U'| = ∫ |ρ'|, which needs ρ only at the walls and the extrema."""
    process = lifted(beta, N=N)
    profile = process.level2_profile(Perturbation.sharpen(process.model, a), [-1, *process.model.extrema, 1])
    variation = np.abs(np.diff(np.exp(profile.log_histogram))).sum()
    assert profile.total == pytest.approx(variation / 2 * (np.log1p(a) - a / (1 + a)), rel=1e-8)


@ready_and_own
@pytest.mark.parametrize(("beta", "h"), [(0, 0), (1, 0), (1 + 1e-12, 0), (1.5, 0.02), (3, 0.5), (30, 0)])
def test_any_tilt_is_infinite_and_sharpening_is_finite_until_it_flips_the_potential(made, beta, h):
    process = lifted(beta, h)
    for a in 0.5, -1e-9, 1e-200:
        assert finite(process, made(Perturbation.tilt(a))) == (False, False)
    for a in 1, 1e-9, 0, -1, -1 - 1e-9:
        assert finite(process, made(Perturbation.sharpen(process.model, a))) == (a >= -1, True)


@ready_and_own
@pytest.mark.parametrize(
    ("beta", "h", "a", "expected"),
    [
        (0.5, 0, 0.5 - 1e-9, (True, True)),
        (0.5, 0, 0.5 + 1e-9, (False, True)),
        (0.9, 0, 0.1, (True, True)),
        (0.5, 1e-9, -0.1, (False, False)),
        (1 - 1e-9, 0, -0.1, (True, True)),
        (1, 0, -1e-9, (True, False)),
        (1, 0, 1e-9, (False, False)),
        (1 + 1e-12, 0, -0.1, (False, False)),
        (1.5, 0, 1e-9, (False, False)),
    ],
)
def test_a_change_of_temperature_is_finite_only_if_it_moves_no_extremum(made, beta, h, a, expected):
    assert finite(lifted(beta, h), made(Perturbation.temperature(a))) == expected


@ready_and_own
def test_a_bump_turns_infinite_at_the_amplitude_that_flattens_the_potential(made):
    process, unit = lifted(0.5), Perturbation.bump(1, 0.5, 0.02)
    steepest = scipy.optimize.minimize_scalar(
        lambda m: unit.slope(m) / process.model.potential_slope(m),
        bounds=(0.5, 0.52),
        options={"xatol": 1e-12},
    )
    below, above = (made(Perturbation.bump(-(1 + by) / steepest.fun, 0.5, 0.02)) for by in (-1e-9, 1e-9))
    assert finite(process, below) == (True, True)
    ((low, high),) = process.level2_profile(above, []).forbidden
    assert low < steepest.x < high < low + 1e-6


@ready_and_own
def test_the_faintest_tail_of_a_bump_moves_an_extremum(made):
    assert finite(lifted(0.5), made(Perturbation.bump(1e-3, 0.299, 0.3))) == (False, False)
    assert finite(lifted(0.5), made(Perturbation.bump(1e-3, 0.3, 0.3))) == (True, True)


def test_a_bump_is_judged_by_its_rim_even_where_that_underflows():
    assert finite(lifted(0.5), Perturbation.bump(1e-3, 0.3 - 1e-9, 0.3)) == (False, False)
    assert finite(lifted(0.5), Perturbation.bump(1e-3, 0.3, 0.1 + 0.2)) == (True, True)
    small, tiny = (lifted(3, N=10**7).level2_profile(Perturbation.bump(a, 0.5, 0.3), []) for a in (1e-20, 1e-300))
    assert small.log_total - tiny.log_total == pytest.approx(560 * np.log(10), abs=1e-6)


def test_at_the_spinodal_a_push_downhill_has_a_finite_cost_but_no_quadratic_one():
    m, h = spinodal(3)
    downhill, uphill = (Perturbation.bump(a, m - 0.01, 0.02) for a in (1e-5, -1e-12))
    assert finite(lifted(3, h), downhill) == (True, False)
    assert finite(lifted(3, h), uphill) == (False, False)
    assert finite(lifted(3, h * (1 + 1e-6)), uphill) == (True, True)


@pytest.mark.parametrize(
    ("beta", "power", "converges"), [(0.5, 1, False), (0.5, 1.5, True), (1, 2, False), (1, 3, True)]
)
def test_the_quadratic_cost_converges_if_the_slope_vanishes_fast_enough(beta, power, converges):
    own = Perturbation(
        lambda m: np.abs(m) ** power / 100, lambda m: power * np.sign(m) * np.abs(m) ** (power - 1) / 100
    )
    assert finite(lifted(beta), own) == (True, converges)


@pytest.mark.parametrize(("beta", "h"), [(0.5, 0), (1, 0), (1 + 1e-9, 0), (1.5, 0.1)])
def test_rounding_in_a_users_slope_is_not_taken_for_a_moved_extremum(beta, h):
    process = lifted(beta, h)
    ready = Perturbation.sharpen(process.model, -0.9)
    own = Perturbation(ready.value, lambda m: 0.9 * beta * (m + h) - 0.9 * np.arctanh(m))
    assert process.level2(own) == pytest.approx(process.level2(ready), rel=1e-8)
    assert process.level2_quadratic(own) == pytest.approx(process.level2_quadratic(ready), rel=1e-8)
    tilted = Perturbation(lambda m: own.value(m) + 1e-9 * m, lambda m: own.slope(m) + 1e-9)
    assert finite(process, tilted) == (False, False)


@pytest.mark.parametrize("a", [0.03, 1e-9])
def test_a_tilt_forbids_the_way_from_each_extremum_to_where_it_moved(a):
    process, m = lifted(1.5), np.linspace(-1, 1, 401)
    profile = process.level2_profile(Perturbation.tilt(a), m)
    expected = np.sort([process.model.extrema, cw.CurieWeiss(100, 1.5, h=a / 1.5).extrema], axis=0).T
    assert np.array(profile.forbidden) == pytest.approx(expected, abs=1e-12)
    inside = ((expected[:, :1] <= m) & (m <= expected[:, 1:])).any(axis=0)
    assert (np.isinf(profile.density) == inside).all()
    assert profile.total == profile.log_total == np.inf


@both_processes
def test_the_profile_integrates_to_the_total_and_tends_to_the_quadratic_cost(Process):
    process, m = Process(cw.CurieWeiss(100, 0.6)), np.linspace(-1, 1, 20_001)
    profile = process.level2_profile(Perturbation.temperature(0.2), m)
    assert profile.total == process.level2(Perturbation.temperature(0.2))
    assert np.trapezoid(profile.density, m) == pytest.approx(profile.total, rel=1e-6)
    assert np.trapezoid(np.exp(profile.log_histogram), m) == pytest.approx(1, rel=1e-9)
    faint = Perturbation.temperature(1e-11)
    assert process.level2(faint) == pytest.approx(process.level2_quadratic(faint), rel=1e-9, abs=0)


@both_processes
def test_a_slope_that_is_not_the_derivative_is_refused(Process):
    with pytest.raises(ValueError, match="slope must be the derivative of its value"):
        Process(cw.CurieWeiss(10, 0.5)).level2(Perturbation(np.square, lambda m: m))


@pytest.mark.parametrize("seed", range(40))
def test_every_setting_of_the_page_gives_a_number_or_infinity(seed):
    rng = np.random.default_rng(seed)
    beta = rng.choice([0, 1 - 1e-9, 1, 1 + 1e-9, 3, *rng.uniform(0, 3, 3)])
    model = cw.CurieWeiss(rng.choice([2, 3, 100, 999, 100_000]), beta, h=rng.choice([0, 1e-12, -0.5, 0.03]))
    perturbation = [
        Perturbation.sharpen(model, rng.uniform(-0.9, 1)),
        Perturbation.tilt(rng.uniform(-0.5, 0.5)),
        Perturbation.temperature(rng.uniform(-0.5, 0.5)),
        Perturbation.bump(rng.uniform(-0.05, 0.05), rng.uniform(-1, 1), rng.choice([0.02, 0.2, 1])),
    ][seed % 4]
    for Dynamics in cw.DBChain, cw.SDBChain, cw.DBDiffusion, cw.SDBRunAndTumble:
        profile = Dynamics(model).level2_profile(perturbation, model.nearest(np.linspace(-1, 1, 51)))
        assert (profile.total == np.inf) == bool(profile.forbidden)
        assert np.isfinite(profile.log_histogram).all()
        assert (profile.density >= 0).all()
        assert Dynamics(model).level2_quadratic(perturbation) >= 0
