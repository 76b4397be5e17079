"""The continuum processes against their differential equations, solved by SciPy, and against exact limits."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import cwdash as cw
from tests.physics.cases import CONTINUA, spinodal_field

MODELS = [
    cw.CurieWeiss(2, 0),
    cw.CurieWeiss(30, 1),
    cw.CurieWeiss(25, 1.6, h=0.05),
    cw.CurieWeiss(3, 3, h=-0.5),
]


def integral(f, model, *breaks):
    return quad(f, -1, 1, points=[*model.extrema, *breaks], epsabs=1e-11, epsrel=1e-9, limit=200)[0]


def backward_solution(dynamics, target, starts):
    """The times from each copy: integrate the backward equation from the wall, then set T(target) = 0."""
    N, slope = dynamics.model.N, dynamics.model.potential_slope

    def diffusion(m, state):  # (T, T')
        return [state[1], N * slope(m) * state[1] - N / 2]

    def run_and_tumble(m, state):  # (T+, T-)
        force, lead = N * slope(m), state[1] - state[0]
        return [-1 - max(force, 0) * lead, 1 + min(force, 0) * lead]

    equation = run_and_tumble if dynamics.lifted else diffusion
    path = solve_ivp(equation, (-1 + 1e-14, target), [0, 0], "DOP853", [*starts, target], rtol=1e-11, atol=1e-13).y
    return path[: 1 + dynamics.lifted, :-1] - path[0, -1]


@pytest.mark.parametrize("kind", CONTINUA)
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_mfpt_solves_the_backward_equation(kind, model):
    starts = np.array([-0.95, -0.4, 0.1])
    expected = backward_solution(kind(model), 0.7, starts)
    mirrored = kind(cw.CurieWeiss(model.N, model.beta, h=-model.h))
    for times, sigma in zip(expected, (1, -1) if kind.lifted else (None,), strict=True):
        np.testing.assert_allclose(kind(model).mfpt(0.7, starts, sigma), times, rtol=1e-7)
        np.testing.assert_allclose(mirrored.mfpt(-0.7, -starts, sigma and -sigma), times, rtol=1e-7)


@pytest.mark.parametrize("kind", CONTINUA)
def test_green_function_is_orthogonal_and_has_the_equilibrium_time_as_its_trace(kind):
    model = MODELS[2]
    dynamics = kind(model)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    edges = np.array(sorted([-1, 0.3, 1, *model.extrema]))
    m = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    dm = (np.diff(edges)[:, None] * weights / 2).ravel()
    assert dm @ dynamics.equilibrium(m) == pytest.approx(1, rel=1e-8)
    assert dm @ dynamics.green(m, 0.3) == pytest.approx(0, abs=1e-7)
    assert dm @ (dynamics.green(0.3, m) * dynamics.equilibrium(m)) == pytest.approx(0, abs=1e-7)
    assert dm @ dynamics.green(m, m) == pytest.approx(dynamics.equilibrium_time(), rel=1e-7)


def test_tau_tot_is_the_two_times_less_a_term_at_the_target():
    process = cw.SDBRunAndTumble(MODELS[2])
    behind = quad(process.equilibrium, -1, 0.5)[0] / process.equilibrium(0.5)
    assert process.tau_tot(0.5, -0.7) == pytest.approx(2 * process.mfpt(0.5, -0.7) - 2 * behind, rel=1e-8)


def test_gaussian_limit():
    N, stiffness = 10**7, 0.5
    model = cw.CurieWeiss(N, 1 - stiffness)
    diffusion, run = cw.DBDiffusion(model), cw.SDBRunAndTumble(model)
    assert diffusion.variance(np.positive) == pytest.approx(1 / (N * stiffness), rel=1e-5)
    assert diffusion.autocorrelation_time(np.positive) == pytest.approx(1 / (2 * stiffness), rel=1e-5)
    assert diffusion.autocorrelation_time(np.square) == pytest.approx(1 / (4 * stiffness), rel=1e-5)
    assert run.autocorrelation_time(np.positive) == pytest.approx(math.sqrt(2 / (math.pi * N * stiffness)), rel=1e-5)
    assert run.mfpt(0, -0.6, sigma=1) == pytest.approx(0.6, rel=1e-12)


def test_kramers_law():
    model = cw.CurieWeiss(10**6, 1.5, h=0.05)
    well, top, other = model.extrema
    curvatures = [abs(1 / (1 - m * m) - model.beta) for m in (well, top)]
    kramers = model.N * model.barrier + math.log(math.pi / math.sqrt(math.prod(curvatures)))
    assert cw.DBDiffusion(model).log_mfpt(other, well) == pytest.approx(kramers, abs=1e-4)


def test_observable_with_a_jump():
    model = MODELS[1]
    diffusion = cw.DBDiffusion(model)
    p = diffusion.equilibrium
    mean = quad(p, 0.3, 1)[0]
    nodes, weights = np.polynomial.legendre.leggauss(60)

    def flux(x):
        wall, deviation = (-1, mean) if x < 0.3 else (1, 1 - mean)
        return deviation * abs(x - wall) / 2 * weights @ p(wall + (x - wall) * (nodes + 1) / 2)

    expected = model.N / 2 * integral(lambda x: flux(x) ** 2 / p(x), model, 0.3) / (mean * (1 - mean))
    assert diffusion.autocorrelation_time(lambda m: m > 0.3) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("N", "beta_and_h"),
    list(itertools.product([2, 10**7], [(0, 0), (1 + 1e-12, 0), (3, 1e-14), (1.5, spinodal_field(1.5)), (100, -1)])),
)
def test_hard_places_give_finite_ordered_times(N, beta_and_h):
    model = cw.CurieWeiss(N, beta_and_h[0], h=beta_and_h[1])
    starts = np.unique([-1, -0.5, 0, 0.5, *model.extrema[:-1]])
    for dynamics in (kind(model) for kind in CONTINUA):
        times = dynamics.log_mfpt(1, starts, *[1][: dynamics.lifted])
        assert np.isfinite([*times, dynamics.log_equilibrium_time(), dynamics.log_autocorrelation_time(np.abs)]).all()
        assert (np.diff(times) <= 0).all()


@pytest.mark.parametrize("seed", range(40))
def test_a_run_from_the_barrier_down_to_a_well_takes_its_length(seed):
    """Rounding in V' at either end would allow a turn, and so a detour of exp(N ΔV)."""
    rng = np.random.default_rng(seed)
    model = cw.CurieWeiss(10**5, rng.uniform(1.5, 3), h=rng.uniform(-0.12, 0.12))
    particle, (left, top, right) = cw.SDBRunAndTumble(model), model.extrema
    assert particle.mfpt(right, top, sigma=1) == pytest.approx(right - top, rel=1e-12)
    assert particle.mfpt(left, top, sigma=-1) == pytest.approx(top - left, rel=1e-12)
    assert not np.any(particle.switching_rates(model.minima))
