import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash.numerics.errors import AccuracyError
from tests.oracle import Oracle, mp

STARTS = [(cw.DBChain, None), (cw.SDBChain, None), (cw.SDBChain, 1), (cw.SDBChain, -1)]


def from_start(oracle, transitions, site, sigma):
    states = oracle.states(site) if sigma is None else [oracle.states(site)[sigma < 0]]
    return np.array(transitions, dtype=float)[states].mean(axis=0).reshape(-1, oracle.n).sum(axis=0)


@pytest.mark.parametrize(("chain", "sigma"), STARTS)
@pytest.mark.parametrize(
    "model",
    [cw.CurieWeiss(2, 0), cw.CurieWeiss(81, 1.3, h=0.02), cw.BirthDeath([1e3, 0.01, 5, 0], [0, 2, 30, 0.1])],
    ids=repr,
)
def test_matrix_exponential(chain, sigma, model):
    dynamics, times = chain(model), [2, 0, 1e-3, 0.3, 2, 500]
    oracle = Oracle(dynamics)
    generator = np.array(oracle.generator.tolist(), dtype=float)
    wanted = [from_start(oracle, scipy.linalg.expm(generator * time), 1, sigma) for time in times]
    got = dynamics.propagator(model.m, model.m[1], times, sigma)
    assert np.abs(got - wanted).sum(axis=1).max() < 1e-8
    assert got.min() >= 0


@pytest.mark.parametrize("chain", [cw.DBChain, cw.SDBChain])
def test_crossing_a_barrier(chain):
    dynamics = chain(cw.CurieWeiss(6, 12, h=0.002))
    oracle, time = Oracle(dynamics), 1 / dynamics.spectral_gap()
    assert time > 1e12
    wanted = from_start(oracle, mp.expm(oracle.generator * time).tolist(), 1, None)
    assert np.abs(dynamics.propagator(oracle.m, oracle.m[1], time) - wanted).sum() < 1e-8


def test_free_spins_flip_independently():
    model, times = cw.CurieWeiss(5000, 0), np.array([0.01, 0.5, 3, 1e300])
    wanted = scipy.stats.binom.pmf(np.arange(5001), 5000, -np.expm1(-2 * times[:, None]) / 2)
    assert np.abs(cw.DBChain(model).propagator(model.m, -1, times) - wanted).sum(axis=1).max() < 1e-8


def test_a_packet_runs_round_a_flat_ladder():
    model = cw.BirthDeath([1] * 2999 + [0], [0] + [1] * 2999)
    got = cw.SDBChain(model).propagator(model.m, 0, 2000, sigma=1)
    assert np.abs(got - scipy.stats.poisson.pmf(model.m, 2000)).sum() < 1e-8


def test_diffusion_integrates_to_its_green_function():
    dynamics, m = cw.DBDiffusion(cw.CurieWeiss(10, 0.8, h=0.1)), np.array([-1, -0.5, 0.95])
    times = np.geomspace(0.01, 30, 41)
    excess = dynamics.propagator(m, 0.2, times) - dynamics.equilibrium(m)
    before = -dynamics.equilibrium(m) * times[0]  # the walker has not come so far yet
    integral = before + scipy.integrate.simpson(excess * times[:, None], x=np.log(times), axis=0)
    np.testing.assert_allclose(integral, dynamics.green(m, 0.2), atol=2e-5)


def test_diffusion_near_the_centre_is_ornstein_uhlenbeck():
    N, time = 10**6, 0.4
    m, width = np.linspace(-4e-3, 4e-3, 9), np.sqrt(-2 / N * np.expm1(-2 * time))
    wanted = scipy.stats.norm.pdf(m, 1e-3 * np.exp(-time), width)
    got = cw.DBDiffusion(cw.CurieWeiss(N, 0.5)).propagator(m, 1e-3, time)
    np.testing.assert_allclose(got, wanted, atol=1e-5 * wanted.max())


@pytest.mark.parametrize("dynamics", [cw.DBChain, cw.SDBChain, cw.DBDiffusion])
def test_shapes(dynamics):
    propagator = dynamics(cw.CurieWeiss(4, 1)).propagator
    assert isinstance(propagator(0, 0.5, np.float32(1)), float)
    assert propagator([[0, 1, -1]], 0.5, [[1], [2]]).shape == (2, 1, 1, 3)
    assert propagator([], 0.5, [1, 2]).shape == (2, 0)
    assert propagator([0, 1], 0.5, []).shape == (0, 2)


def test_refusals():
    model = cw.CurieWeiss(10**4, 1)
    with pytest.raises(ValueError, match="has not turned yet"):
        cw.SDBRunAndTumble(model).propagator(0, 0, 1)
    with pytest.raises(ValueError, match="times must be above 0"):
        cw.DBDiffusion(model).propagator(0, 0, [0, 1])
    with pytest.raises(ValueError, match="at most 100,000,000 values"):
        cw.DBChain(model).propagator(model.m, 0, np.arange(10**4))
    three_wells = cw.BirthDeath([1e-20, 1, 1e-20, 1, 0], [0, 1, 1e-20, 1, 1e-20])
    with pytest.raises(AccuracyError, match="times must be at most"):
        cw.DBChain(three_wells).propagator(0, 0, 1e20)


@pytest.mark.parametrize("model", [cw.CurieWeiss(4, 1, h=-0.1), cw.CurieWeiss(3, 10, J=0.1, h=1)], ids=repr)
def test_diffusion_of_few_spins_reaches_equilibrium_up_to_the_walls(model):
    diffusion, m = cw.DBDiffusion(model), np.array([-1, -1 + 1e-5, 0.3, 1 - 1e-6, 1])
    wanted = diffusion.equilibrium(m)
    assert np.abs(diffusion.propagator(m, -0.5, 30) - wanted).max() < 1e-5 * diffusion.equilibrium(model.minima[0])
