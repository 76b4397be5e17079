"""Level 1 on every kind of landscape, rule and refresh rate, against the generator and the continuum's equations."""

import math
from itertools import product

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal

import cwdash as cw
from cwdash.dynamics.level1 import sites
from cwdash.numerics.steps import finished
from tests.oracle import floats, mp
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES, REFRESHES, RULES
from tests.physics.level1_oracle import TiltedOracle, continuum_mismatch


def identity(m):
    return m


def lopsided(m):
    return np.sin(2 * m + 1)


def cases(every):
    """Each landscape under detailed balance (None) and with each refresh rate. Only some are run by default."""
    return [
        pytest.param(name, refresh, marks=[pytest.mark.slow] if index % every else [])
        for index, (name, refresh) in enumerate(product(LANDSCAPES, [None, *REFRESHES]))
    ]


def sampler(family, model, refresh):
    return family[0](model) if refresh is None else family[1](model, refresh)


@pytest.mark.parametrize(("name", "refresh"), cases(4))
def test_chains_against_the_generator(name, refresh):
    chain = sampler(CHAINS, LANDSCAPES[name](9, RULES[len(name) % 3]), refresh)
    oracle, tilts = TiltedOracle(chain, lopsided, 90), [-1e4, -0.7, 1e-20, 5]
    roots = chain.scgf(tilts, lopsided)
    assert all(oracle.confirms(k, root, 1e-9) for k, root in zip(tilts, roots, strict=True))
    value, cost = oracle.legendre_pair(tilts[1], roots[1])
    assert_allclose(chain.rate_function(value, lopsided), cost, rtol=1e-9)
    assert_allclose(chain.scgf_coefficients(lopsided), floats(oracle.coefficients()), rtol=1e-8)


@pytest.mark.parametrize(("name", "refresh"), cases(8))
def test_continuum_against_its_equations(name, refresh):
    process = sampler(CONTINUA, LANDSCAPES[name](8), refresh)
    k = 0.4 if refresh is None or refresh < 1e3 else 1e-3  # a weaker tilt is lost in the integrator's rounding
    root = process.scgf(k, lopsided)
    meeting = np.mean(process.model.domain)
    below, above = (continuum_mismatch(process, lopsided, k, root + by * abs(root), meeting) for by in (-1e-7, 1e-7))
    assert below < 0 < above


@pytest.mark.parametrize(("name", "refresh"), cases(10))
def test_leaving_out_sites_changes_nothing(name, refresh, monkeypatch):
    chain, tilts = sampler(CHAINS, LANDSCAPES[name](3000), refresh), [-900, -1e-12, 3]
    cut_down = chain.scgf(tilts, lopsided)
    monkeypatch.setattr(sites, "_SHORT", math.inf)
    assert_allclose(cut_down, chain.scgf(tilts, lopsided), rtol=2e-10)


@pytest.mark.parametrize("refresh", [0, 1e-12])
def test_a_run_may_gain_more_than_a_float_holds(refresh):
    chain = cw.SDBChain(cw.CurieWeiss(1500, 0.5), refresh)
    assert TiltedOracle(chain, identity, 30).confirms(2000, chain.scgf(2000, identity), 1e-9)


@pytest.mark.parametrize("Dynamics", CHAINS + CONTINUA)
def test_behind_barriers_of_1000_kT_a_bias_picks_the_best_well(Dynamics):
    model = LANDSCAPES["three wells"](10_000)
    dynamics, k = Dynamics(model), np.array([-1e-100, 1e-100])
    assert_allclose(dynamics.scgf(k, identity) / k, [model.minima[0], model.minima[-1]], rtol=1e-4)
    assert dynamics.rate_function(0.3, identity) < 1e-270


@pytest.mark.parametrize("refresh", [1e-3, 2, 1e6])
def test_the_telegraph_process_has_its_closed_form(refresh):
    process = cw.SDBRunAndTumble(LANDSCAPES["flat"](10), refresh)
    second = 2 * refresh * 3**4 / 120
    assert_allclose(process.scgf_coefficients(identity)[:2], [1.5, second], rtol=1e-7)
    # Kept on a stretch of length 1 beside a wall, it is lost at the rate λ (1 - cos θ), where λ sin θ = (π - θ)/2.
    if refresh > 1:
        angle = 2 * math.asin(math.sqrt(process.rate_function(1, lambda m: m < 1) / refresh / 2))
        assert_allclose(2 * refresh * math.sin(angle), math.pi - angle, rtol=1e-7)


def test_high_refresh_is_a_slow_diffusion():
    model, refresh = LANDSCAPES["off centre"](10), 1e6
    lifted, diffusion, slower = cw.SDBRunAndTumble(model, refresh), cw.DBDiffusion(model), 2 * refresh * 4 / 10
    got = lifted.scgf_coefficients(identity) / slower ** np.arange(4)
    assert_allclose(got, diffusion.scgf_coefficients(identity), rtol=2e-5)
    assert_allclose(slower * lifted.rate_function(1.0, identity), diffusion.rate_function(1.0, identity), rtol=2e-5)


@pytest.mark.parametrize(
    ("name", "refresh", "values", "possible"),
    [
        ("monotone", 0, [0.01, 0.499, 0.501], [1, 1, 0]),
        ("monotone", 1e-12, [0.501, 0.99, 1], [1, 1, 0]),
        ("kink", 0, [-0.351, -0.349, 0.649, 0.651], [0, 1, 1, 0]),
        ("wells on the walls", 0, [-0.99, 0.99], [1, 1]),
        ("flat", 0, [1.49, 1.51], [0, 0]),
    ],
)
def test_the_averages_that_run_and_tumble_can_have(name, refresh, values, possible):
    rates = cw.SDBRunAndTumble(LANDSCAPES[name](4), refresh).rate_function(values, identity)
    assert_array_equal(np.isfinite(rates), possible)


def test_a_free_particle_does_not_fluctuate():
    process = cw.SDBRunAndTumble(LANDSCAPES["flat"](10))
    assert_allclose(process.scgf([-40, 1e-9, 2], identity), [-60, 1.5e-9, 3], rtol=1e-7)
    assert_allclose(process.scgf_coefficients(identity), [1.5, 0, 0, 0], rtol=1e-12)


def test_a_rare_event_has_a_cost():
    process, value = cw.DBDiffusion(LANDSCAPES["monotone"](1000)), 0.8

    def beyond(m):
        return m > 0.4

    k = np.linspace(32, 35, 13)
    assert 0 <= process.rate_function(value, beyond) - (k * value - process.scgf(k, beyond)).max() < 0.05


@pytest.mark.parametrize("Dynamics", CHAINS + CONTINUA)
def test_observables_for_scalars_and_for_sites(Dynamics):
    dynamics = Dynamics(cw.CurieWeiss(6, 0.5))
    observables = [math.cos, np.cos(dynamics.model.m)] if Dynamics in CHAINS else [math.cos]
    for observable in observables:
        assert_allclose(dynamics.scgf(2, observable), dynamics.scgf(2, np.cos), rtol=1e-9)


@pytest.mark.parametrize("Chain", CHAINS)
def test_an_absorbing_chain_is_refused(Chain):
    chain = Chain(cw.BirthDeath([0, 1, 0], [0, 1, 1]))
    for call in (lambda f: chain.scgf(1, f), lambda f: chain.rate_function(1, f), chain.scgf_coefficients):
        with pytest.raises(ValueError, match="needs an equilibrium"):
            call(identity)


@pytest.mark.parametrize("N", [800, 901])
@pytest.mark.parametrize("Dynamics", CHAINS + CONTINUA)
def test_a_crossing_rate_whose_square_underflows(Dynamics, N):
    dynamics = Dynamics(cw.CurieWeiss(N, 2.5))
    well = dynamics.mean(np.abs)
    flips = well**2 / dynamics.variance(identity) / (2 * dynamics.autocorrelation_time(identity))
    assert flips < 1e-170
    assert_allclose(dynamics.rate_function(0.6 * well, identity), 0.2 * flips, rtol=1e-7)


def test_a_tilt_that_holds_the_walker_on_one_site_finds_the_cheapest():
    """On a steep slope a lifted walker can only wait, and shares its time between two sites."""
    chain, value = cw.SDBChain(LANDSCAPES["even double well"](10_000)), 1.3733237932942601
    m = chain.model.m
    shares = scipy.optimize.linprog(np.maximum(*chain.model.flip_rates(m)), A_eq=[m**2, m**0], b_eq=[value, 1])
    assert chain.rate_function(value, np.square) == pytest.approx(shares.fun, rel=1e-9)


def test_a_corner_where_a_well_and_a_top_tie_keeps_its_digits():
    chain, value, corner = cw.SDBChain(cw.CurieWeiss(1000, 2), 100), 0.9447551939429595, -5.395526230537843
    oracle = TiltedOracle(chain, lambda m: np.abs(m) - value, 30)
    assert oracle.confirms(corner, -chain.rate_function(value, np.abs), 3e-10)


@pytest.mark.parametrize("kind", [cw.DBChain, cw.SDBChain])
def test_time_in_a_deep_trap_costs_its_share_of_the_escape_rate(kind):
    chain = kind(cw.BirthDeath.from_energies(6 * np.random.default_rng(13).normal(size=201).cumsum()))
    quarter, whole = (chain.rate_function(share, lambda m: 1.0 * (m > 130)) for share in (0.25, 1))
    assert 0 < whole < 1e-18
    assert quarter == pytest.approx(whole / 4, rel=1e-9, abs=0)


@pytest.mark.parametrize("Chain", CHAINS)
def test_two_rare_tails_both_count_however_they_are_penalized(Chain, monkeypatch):
    def in_a_tail(m):
        return (m > 0.25) | (m < -0.2505)

    chain, tilts = Chain(cw.CurieWeiss(4000, 0.5)), [-1e4, -100, -10, -0.1]
    cut_down = [chain.scgf(k, in_a_tail) for k in tilts]
    monkeypatch.setattr(sites, "_SHORT", math.inf)
    assert_allclose(cut_down, chain.scgf(tilts, in_a_tail), rtol=2e-10)


@pytest.mark.parametrize("refresh", [None, 0, 3])
@pytest.mark.parametrize("N", [2, 7, 8])
def test_half_of_a_symmetric_chain_serves_for_an_even_observable(N, refresh):
    chain = sampler(CHAINS, cw.CurieWeiss(N, 1.5), refresh)
    oracle, tilts = TiltedOracle(chain, np.square, 60), [-40, -2, 3]
    for k, root in zip(tilts, chain.scgf(tilts, np.square), strict=True):
        assert oracle.confirms(k, root, 1e-9)
        (line,) = finished(chain._time_average(np.square).tangents([k], 0))
        assert_allclose([line.slope, -line.at(0)], oracle.legendre_pair(k, root), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("Chain", CHAINS)
def test_a_penalty_far_up_the_slope_of_a_rare_well_sets_its_escape_rate(Chain):
    def outside(m):
        return m > -0.7

    chain, tilts = Chain(cw.CurieWeiss(900, 2, h=0.1)), [-3000, -15, 0.7]
    oracle = TiltedOracle(chain, outside, 120)
    assert all(oracle.confirms(k, root, 1e-9) for k, root in zip(tilts, chain.scgf(tilts, outside), strict=True))


@pytest.mark.thorough
def test_a_lifted_walker_does_not_turn_where_a_gentle_slope_is_cut(monkeypatch):
    def outside(m):
        return np.abs(m) > 0.4

    chain = cw.SDBChain(cw.Landscape(lambda m: -1.5e-4 * m, lambda m: -1.5e-4 + 0 * m, 17_849))
    cut_down = chain.rate_function(0.3603, outside)
    monkeypatch.setattr(sites, "_SHORT", math.inf)
    assert_allclose(cut_down, chain.rate_function(0.3603, outside), rtol=1e-9)


@pytest.mark.thorough
def test_the_escape_from_a_middle_well_is_set_far_up_its_slopes():
    def outside(m):
        return np.abs(m) > 0.4

    heights = 1.5 * np.array([0.42, 0.29, 0.35, 0.17, 0.25, 0.17, -0.1, 0.01, -0.16])
    chain, tilts = cw.SDBChain(cw.Landscape.through(np.linspace(-1, 1, 9), heights, 1480), 0.3), [-3000, -30]
    oracle = TiltedOracle(chain, outside, 160)
    assert all(oracle.confirms(k, root, 1e-9) for k, root in zip(tilts, chain.scgf(tilts, outside), strict=True))


@pytest.mark.parametrize("Continuum", CONTINUA)
@pytest.mark.parametrize(
    ("heights", "ks"), [([0.6, 0.4, 0.6, 0.7, 0.6], [-0.1, -3]), ([1, 0.9, 1, 0.6, 0.5], [-1e-4, -0.01, -0.1])]
)
def test_a_penalty_beyond_a_barrier_costs_the_rate_of_crossing_it(Continuum, heights, ks):
    """The penalized well is first a rare one, and then the deepest."""
    dynamics = Continuum(cw.Landscape.through(np.linspace(-1, 1, 5), heights, 300))
    assert_allclose(dynamics.scgf(ks, lambda m: m > 0.9), -1 / dynamics.mfpt(0.9, -0.5), rtol=1e-6)


@pytest.mark.parametrize("Continuum", CONTINUA)
@pytest.mark.parametrize(
    ("rounded", "exact"),
    [(lambda m: m**3, lambda m: m * m * m), (lambda m: scipy.special.expit(2 * m) - 0.5, lambda m: np.tanh(m) / 2)],
)
def test_an_observable_may_be_odd_only_to_rounding(Continuum, rounded, exact):
    dynamics = Continuum(cw.CurieWeiss(100, 0.5))
    assert dynamics.mean(rounded) == 0
    assert dynamics.scgf(1, rounded) == pytest.approx(dynamics.scgf(1, exact), rel=1e-7)


@pytest.mark.parametrize("Continuum", CONTINUA)
def test_an_observable_may_be_even_only_to_rounding(Continuum):
    model = cw.Landscape.through(np.linspace(-1, 1, 5), [0.5, 1, 0.1, 1, 0.5], 20)
    wanted = Continuum(model).autocorrelation_time(lambda m: model.potential(np.abs(m)))
    assert Continuum(model).autocorrelation_time(model.potential) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("Sampler", [cw.DBChain, cw.SDBChain, *CONTINUA])
def test_the_coefficients_take_a_parity_that_holds_only_to_rounding(Sampler):
    cold, hot = Sampler(cw.CurieWeiss(5000, 2)), Sampler(cw.CurieWeiss(30, 0.5))
    wanted = cold.scgf_coefficients(lambda m: m * m)
    assert_allclose(cold.scgf_coefficients(lambda m: (m + 1) ** 2 - 2 * m - 1), wanted, rtol=1e-7)
    assert hot.scgf_coefficients(lambda m: (m + 1) * m * m - m * m)[2] == 0


@pytest.mark.parametrize("N", [20, 100, 400])
def test_the_third_coefficient_of_a_lopsided_observable_behind_a_symmetric_barrier(N):
    """It is ⟨s g²⟩, with -L g = s, and far smaller than its terms."""
    model = cw.CurieWeiss(N, 2)
    with mp.workdps(200):
        up = np.array([mp.mpf(rate) for rate in model.flip_rates(model.m)[0]])
        p = np.cumprod([1, *(up[:-1] / up[-2::-1])])
        p, values = p / p.sum(), np.maximum(model.m, 0)
        s = values - p @ values
        g = np.cumsum([0, *(-np.cumsum(p * s)[:-1] / (p * up)[:-1])])
        wanted = float(p @ (s * (g - p @ g) ** 2))
    assert cw.DBChain(model).scgf_coefficients(values)[2] == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("N", [100, 400])
def test_the_third_coefficient_of_the_time_beyond_a_point_on_the_barrier(N):
    """Each crossing takes the time 0.3 from the top to that point, which delays one stay and prolongs the other."""
    _, second, third, _ = cw.SDBRunAndTumble(cw.CurieWeiss(N, 2)).scgf_coefficients(lambda m: m > 0.3)
    assert third / second == pytest.approx(0.3, rel=1e-6)
