"""Level 1 of the chains against the tilted generator in many digits, and against what is known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cwdash as cw
from tests.oracle import floats
from tests.physics.cases import CHAINS, SMALL_MODELS, random_chain
from tests.physics.level1_oracle import TiltedOracle

pytestmark = pytest.mark.parametrize("Chain", CHAINS)

FLAT = cw.BirthDeath([1] * 40 + [0], [0] + [1] * 40)
TWO_WELLS = cw.CurieWeiss(120, 3)  # the gap is about 1e-43


def identity(m):
    return m


def lopsided(m):
    return np.sin(2 * m + 1)


def assert_roots(chain, observable, tilts, digits):
    oracle = TiltedOracle(chain, observable, digits)
    for k, root in zip(tilts, chain.scgf(tilts, observable), strict=True):
        assert oracle.confirms(k, root, 1e-9), (k, root)


@pytest.mark.parametrize("model", [*SMALL_MODELS, FLAT], ids=repr)
def test_scgf_is_the_perron_root(Chain, model):
    for observable in (identity, lopsided):
        assert_roots(Chain(model), observable, [-1e15, -30, -1e-6, 1e-30, 0.5, 1e3], 150)


@pytest.mark.parametrize("seed", range(3))
def test_rates_may_span_200_decades(Chain, seed):
    chain = Chain(random_chain(seed, decades=200))
    assert_roots(chain, lopsided, [-1e110, -1e20, -1e-120, 1e-60, 1, 1e70], 1500)
    want = TiltedOracle(chain, lopsided, 4000).coefficients()
    if max(map(abs, want)) < 1e300:
        assert_allclose(chain.scgf_coefficients(lopsided), floats(want), rtol=1e-8, atol=1e-300)


@pytest.mark.parametrize("h", [0, 1e-6, 0.05])
@pytest.mark.parametrize("observable", [identity, np.square])
def test_scgf_resolves_the_corner_between_two_wells(Chain, h, observable):
    tilts = [-200, -1e-20, -1e-37, -1e-43, -1e-70, 1e-45, 1]
    assert_roots(Chain(cw.CurieWeiss(120, 3, h=h)), observable, tilts, 160)


def test_long_chain_with_a_barrier_of_e_to_the_1400(Chain):
    if not Chain.lifted:  # only this one cuts a long chain down
        assert_roots(Chain(cw.CurieWeiss(4500, 2)), np.square, [3000], 30)
    assert_allclose(Chain(cw.CurieWeiss(4500, 2)).scgf([-1e-200, 1e-200], identity), 0.9575e-200, rtol=1e-4)


@pytest.mark.parametrize("model", SMALL_MODELS, ids=repr)
def test_coefficients(Chain, model):
    for observable in (np.square, lopsided):
        want = floats(TiltedOracle(Chain(model), observable, 250).coefficients())
        scale = np.abs(want) + np.array([0, 0, 0.01 * np.sqrt(abs(want[1] * want[3])), 0])  # μ₃ may vanish
        assert (np.abs(Chain(model).scgf_coefficients(observable) - want) <= 1e-8 * scale).all()


@pytest.mark.parametrize("model", [TWO_WELLS, cw.CurieWeiss(121, 3), cw.CurieWeiss(120, 3, h=0.1)], ids=repr)
@pytest.mark.parametrize("observable", [identity, np.abs])
def test_coefficients_at_low_temperature(Chain, model, observable):
    oracle = TiltedOracle(Chain(model), observable, 300)
    got = Chain(model).scgf_coefficients(observable)
    if model.h == 0 and observable is identity:
        assert got[::2] == (0, 0)
        assert_allclose(got[1::2], floats(oracle.coefficients())[1::2], rtol=1e-9)
    else:
        assert_allclose(got, floats(oracle.coefficients()), rtol=1e-9)


def test_coefficients_too_large_for_a_float_say_so(Chain):
    with pytest.raises(OverflowError, match=r"μ₄, of size 10\^4\d\d, does not fit.*log_autocorrelation_time"):
        Chain(cw.CurieWeiss(1000, 2)).scgf_coefficients(identity)


@pytest.mark.parametrize(
    ("model", "k"),
    [
        *((random_chain(seed), (-1) ** seed * 0.7) for seed in range(4)),
        (cw.CurieWeiss(5, 0.5), 1e-20),
        (cw.CurieWeiss(6, 20), 1e-26),
        (cw.CurieWeiss(7, 2, h=0.1), -300),
    ],
    ids=repr,
)
def test_rate_function_is_the_legendre_transform(Chain, model, k):
    chain = Chain(model)
    value, want = TiltedOracle(chain, identity, 100).legendre_pair(k, chain.scgf(k, identity))
    assert_allclose(chain.rate_function(value, identity), want, rtol=1e-9)


def test_rate_function_between_two_wells_is_that_of_two_states(Chain):
    chain, shares = Chain(TWO_WELLS), np.array([-0.9, -0.1, 1e-9, 0.5])
    well, second = chain.mean(np.abs), chain.scgf_coefficients(identity)[1]
    want = well**2 / (2 * second) * shares**2 / (1 + np.sqrt(1 - shares**2))
    assert_allclose(chain.rate_function(shares * well, identity), want, rtol=1e-9)


def test_rate_function_of_a_shallow_well_is_its_share_of_the_escape_rate(Chain):
    model = cw.CurieWeiss(300, 2, h=0.1)
    chain, m = Chain(model), model.m
    deep, shallow = chain.mean(identity), np.average(m[m < -0.1], weights=chain.equilibrium(m[m < -0.1]))
    values = np.array([-0.5, 0, 0.7])
    want = (deep - values) / (deep - shallow) / chain.mfpt(model.nearest(deep), model.nearest(shallow))
    assert_allclose(chain.rate_function(values, identity), want, rtol=1e-8)


def test_rate_function_at_the_mean_the_ends_and_beyond(Chain):
    model = cw.CurieWeiss(9, 1.3, h=0.1)
    chain, (up, down) = Chain(model), model.flip_rates(model.m)
    got = chain.rate_function([-1.001, -1, chain.mean(identity), 1, 2], identity)
    assert_allclose(got, [np.inf, up[0], 0, down[-1], np.inf], rtol=1e-10)
    assert_allclose(chain.rate_function(1, np.square), min(up[0], down[-1]), rtol=1e-10)
    assert_allclose(chain.rate_function(1 - 1e-15, identity), down[-1], rtol=1e-6)


def test_rate_function_on_a_plateau_is_the_rate_of_leaving_it(Chain):
    chain = Chain(cw.CurieWeiss(12, 0.8))
    oracle = TiltedOracle(chain, lambda m: m > 0.4, 100)
    for value in (0, 1):
        oracle.values = [-1e60 * ((x > 0.4) != value) for x in np.repeat(chain.model.m, 1 + chain.lifted)]
        assert oracle.confirms(1, -chain.rate_function(value, lambda m: m > 0.4), 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_both_functions_are_convex(Chain, seed):
    chain = Chain(random_chain(seed, decades=4))
    values = lopsided(chain.model.m)
    assert (np.diff(chain.scgf(np.linspace(-20, 20, 11), lopsided), 2) > -1e-9).all()
    rates = chain.rate_function(np.linspace(values.min(), values.max(), 7), lopsided)
    assert (np.diff(rates, 2) > -1e-9 * rates.max()).all()


@pytest.mark.parametrize("seed", range(4))
def test_level2_contracts_to_level1(Chain, seed):
    chain = Chain(random_chain(seed))
    m, k, step = chain.model.m, 0.8, 1e-5

    def nudged(site, by):
        return chain.scgf(1, lambda x: k * lopsided(x) + by * (x == site))

    cheapest = np.array([nudged(site, step) - nudged(site, -step) for site in m]).clip(1e-12)
    cheapest, other = cheapest / cheapest.sum(), np.random.default_rng(seed).dirichlet(np.ones(m.size))
    assert_allclose(chain.level2(cheapest), chain.rate_function(cheapest @ lopsided(m), lopsided), rtol=1e-6)
    assert chain.level2(other) >= chain.rate_function(other @ lopsided(m), lopsided) * (1 - 1e-9)


@pytest.mark.parametrize("N", [2, 101, 1000, pytest.param(20_000, marks=pytest.mark.slow)])
def test_free_spins(Chain, N):
    chain = Chain(cw.CurieWeiss(N, 0))
    k, values = N * np.array([-3, 1e-12, 0.2]), np.array([-0.999, 1e-12, 0.3])
    scgf, rates = k**2 / (N + np.hypot(N, k)), N * values**2 / (1 + np.sqrt(1 - values**2))
    if chain.lifted:  # lifting can only make a deviation rarer
        assert (chain.scgf(k, identity) < scgf).all()
        assert (chain.rate_function(values, identity) > rates).all()
    else:
        assert_allclose(chain.scgf(k, identity), scgf, rtol=1e-9)
        assert_allclose(chain.rate_function(values, identity), rates, rtol=1e-9)
        assert_allclose(chain.scgf_coefficients(identity), [0, 1 / (2 * N), 0, -1 / (8 * N**3)], rtol=1e-8)


def test_tilts_beyond_a_float_are_refused(Chain):
    with pytest.raises(ValueError, match="k must be a finite number from"):
        Chain(TWO_WELLS).scgf(1e308, lambda m: 10 * m)
    with pytest.raises(cw.AccuracyError, match="underflows"):
        Chain(cw.CurieWeiss(3000, 2)).scgf(1e-300, identity)
    assert Chain(TWO_WELLS).scgf(1e-300, np.abs) == pytest.approx(
        1e-300 * Chain(TWO_WELLS).mean(np.abs), abs=0, rel=1e-12
    )
