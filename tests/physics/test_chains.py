"""The chains against their generator matrix, and against what is known exactly."""

import math

import numpy as np
import pytest

import cwdash as cw
from tests.oracle import Oracle, floats, mp
from tests.physics.cases import CHAINS, SMALL_MODELS, random_chain


def assert_logs(got, want):
    np.testing.assert_allclose(got, floats(mp.log(value) for value in want), rtol=1e-12, atol=1e-10)


@pytest.fixture(scope="module", params=[D(model) for model in SMALL_MODELS for D in CHAINS], ids=repr)
def pair(request):
    return request.param, Oracle(request.param)


def test_equilibrium(pair):
    chain, oracle = pair
    assert_logs(chain.log_equilibrium(oracle.m), map(oracle.equilibrium, range(oracle.n)))


def test_mfpt(pair):
    chain, oracle = pair
    for target in {0, oracle.n // 2, oracle.n - 1}:
        times = oracle.mfpt(target)
        by_copy = [[0 if i == target else times[oracle.states(i)[c]] for i in range(oracle.n)] for c in (0, -1)]
        assert_logs(chain.log_mfpt(oracle.m[target], oracle.m), [(a + b) / 2 for a, b in zip(*by_copy, strict=True)])
        if chain.lifted:
            assert_logs(chain.log_mfpt(oracle.m[target], oracle.m, sigma=1), by_copy[0])
            assert_logs(chain.log_mfpt(oracle.m[target], oracle.m, sigma=-1), by_copy[1])


def test_green_function_and_what_follows_from_it(pair):
    chain, oracle = pair
    sites = range(oracle.n)
    green = [[oracle.green(site, start) for start in sites] for site in sites]
    expected = np.array([floats(row) for row in green])
    error = np.abs(chain.green(oracle.m[:, None], oracle.m) - expected)
    assert (error <= 1e-10 * np.abs(expected) + 1e-13 * np.diag(expected)[:, None]).all()
    assert_logs([chain.log_equilibrium_time()], [mp.fsum(green[i][i] for i in sites)])
    assert_logs([chain.log_kemeny()], [mp.fsum(oracle.deviation[x, x] for x in range(oracle.size))])
    if chain.lifted:
        totals = [2 * (green[t][t] - green[t][i]) / oracle.equilibrium(t) for t in sites for i in sites]
        assert_logs(chain.log_tau_tot(oracle.m[:, None], oracle.m).ravel(), totals)


@pytest.mark.parametrize("observable", [np.positive, np.square, np.exp])
def test_autocorrelation_time(pair, observable):
    chain, oracle = pair
    assert_logs([chain.log_autocorrelation_time(observable)], [oracle.autocorrelation_time(observable)])


@pytest.mark.parametrize("seed", range(20))
def test_green_function_solves_both_equations_and_is_orthogonal(seed):
    model = random_chain(seed)
    chain, m = cw.DBChain(model), model.m
    rates = np.diag(model.up[:-1], -1) + np.diag(model.down[1:], 1) - np.diag(model.up + model.down)
    green, p = chain.green(m[:, None], m), chain.equilibrium(m)
    source = p[:, None] - np.eye(m.size)
    np.testing.assert_allclose([rates @ green, green @ rates], [source, source], atol=1e-9)
    np.testing.assert_allclose(p @ chain.mfpt(m[:, None], m), chain.equilibrium_time(), rtol=1e-12)
    for either in (green, cw.SDBChain(model).green(m[:, None], m)):
        np.testing.assert_allclose([either.sum(axis=0), either @ p], 0, atol=1e-12 * np.abs(either).max())


@pytest.mark.parametrize("N", [2, 11, 1000, 10**6])
def test_infinite_temperature(N):
    chain = cw.DBChain(cw.CurieWeiss(N, 0))
    assert chain.equilibrium_time() == pytest.approx(float(mp.harmonic(N)) / 2, rel=1e-9)
    assert chain.autocorrelation_time(np.positive) == pytest.approx(1 / 2, rel=1e-10)
    assert chain.log_equilibrium(1) == pytest.approx(-N * math.log(2), rel=1e-14)


@pytest.mark.parametrize("n", [2, 4, 10, 1000])
def test_kemeny_constant_of_the_square_wave(n):
    """Robichon, Monthus and Krauth: weights 1, 2, 1, 2, ... with Metropolis rates."""
    weights = np.tile([1, 2], n // 2)
    up, down = np.minimum(1, weights[1:] / weights[:-1]), np.minimum(1, weights[:-1] / weights[1:])
    assert cw.SDBChain(cw.BirthDeath([*up, 0], [0, *down])).kemeny() == pytest.approx((9 * n - 5) / 6)


@pytest.mark.parametrize(("beta", "exponents"), [(0.5, (1, 1 / 2)), (1, (3 / 2, 3 / 4))])
def test_exponents_of_bierkens_and_roberts(beta, exponents):
    for dynamics, in_steps in zip(CHAINS, exponents, strict=True):
        sizes = [100, 1000, 10**4, 10**5]
        times = [dynamics(cw.CurieWeiss(N, beta)).log_autocorrelation_time(np.positive) for N in sizes]
        misses = np.abs(np.diff(times) / math.log(10) + 1 - in_steps)
        assert misses[2] < misses[1] < misses[0]
        assert misses[2] < 0.01


def exact_db_autocorrelation_time(model, observable):
    """The defining sum with 120 digits, which is enough to survive a barrier of exp(100)."""
    oracle = Oracle(cw.DBChain(model))
    weights = [mp.one]
    for up, down in zip(oracle.up, oracle.down[1:], strict=False):
        weights.append(weights[-1] * up / down)
    values = oracle.values(observable)
    mean = mp.fdot(values, weights) / mp.fsum(weights)
    flux = dissipation = variance = 0
    for value, weight, up in zip(values, weights, oracle.up, strict=True):
        flux += (value - mean) * weight
        variance += (value - mean) ** 2 * weight
        dissipation += flux**2 / (up * weight) if up else 0
    return dissipation / variance


@pytest.mark.parametrize("h", [0, 1e-40, 1e-22, 1e-13, -1e-6, 0.01])
@pytest.mark.parametrize("N", [300, 301])
def test_even_observable_over_a_high_barrier_in_a_tiny_field(N, h):
    model = cw.CurieWeiss(N, 2, h=h)
    exact = exact_db_autocorrelation_time(model, np.square)
    assert cw.DBChain(model).log_autocorrelation_time(np.square) == pytest.approx(float(mp.log(exact)), abs=1e-9)


def test_a_result_that_rounding_would_decide_is_refused():
    chain = cw.DBChain(cw.CurieWeiss(1000, 2, h=0.001))
    left, right = (chain.mean(lambda m, side=side: m * (side * m > 0)) / chain.mean(lambda m, side=side: side * m > 0)
                   for side in (-1, 1))  # fmt: skip
    with pytest.raises(cw.AccuracyError, match="same mean on both sides"):
        chain.log_autocorrelation_time(lambda m: m - np.where(m < 0, left, right))


def test_rates_that_span_200_orders_of_magnitude():
    model = cw.BirthDeath([1e100, 1e-100, 1, 0], [0, 1e-100, 1e50, 1e100])
    with mp.workdps(900):
        for chain in (dynamics(model) for dynamics in CHAINS):
            oracle = Oracle(chain)
            assert_logs([chain.log_kemeny()], [mp.fsum(oracle.deviation[x, x] for x in range(oracle.size))])
            assert_logs([chain.log_autocorrelation_time(np.square)], [oracle.autocorrelation_time(np.square)])
