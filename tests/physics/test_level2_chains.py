import numpy as np
import pytest

import cwdash as cw
from cwdash import Perturbation
from cwdash.dynamics.costs import cheapest_flows
from tests.oracle import Oracle, mp
from tests.physics.level2_oracle import chain_cost, donsker_varadhan

both_chains = pytest.mark.parametrize("Chain", [cw.DBChain, cw.SDBChain])


def close(value, rel=1e-9):
    return pytest.approx(float(value), rel=rel, abs=0)


def random_model(rng, sites, decades):
    up, down = 10 ** rng.uniform(-decades / 2, decades / 2, (2, sites))
    if rng.random() < 0.5:
        down[sites // 2] = up[sites // 2] if sites > 2 else 1  # a site where neither copy turns
    up[-1] = down[0] = 0
    return cw.BirthDeath(up, down)


def random_perturbation(rng, sites, size):
    values = size / sites * rng.normal(size=sites)
    return Perturbation(lambda m: values[m.astype(int)], np.zeros_like)


@both_chains
@pytest.mark.parametrize("seed", range(8))
def test_random_chains_match_the_variational_formula_and_its_second_order_term(Chain, seed):
    rng = np.random.default_rng(seed)
    sites = 2 + seed % 5
    chain = Chain(random_model(rng, sites, decades=[2, 12][seed % 2]))
    perturbation = random_perturbation(rng, sites, size=[1e-10, 1e-4, 1, 5][seed // 2])
    assert chain.level2(perturbation) == close(chain_cost(chain, perturbation))
    assert chain.level2_quadratic(perturbation) == close(chain_cost(chain, perturbation, scale=1e-15))


@both_chains
@pytest.mark.parametrize(
    ("model", "perturbation"),
    [
        (cw.CurieWeiss(2, 0), Perturbation.tilt(0.5)),
        (cw.CurieWeiss(3, 1), Perturbation.temperature(1e-12)),
        (cw.CurieWeiss(7, 1.5, J=2, h=0.1), Perturbation.tilt(-0.5)),
        (cw.CurieWeiss(8, 20), Perturbation.bump(0.05, 0.1, 0.3)),  # paid where P is 1e-30
    ],
    ids=repr,
)
def test_curie_weiss_chains_match_the_variational_formula(Chain, model, perturbation):
    assert Chain(model).level2(perturbation) == close(chain_cost(Chain(model), perturbation))


@pytest.mark.parametrize("seed", range(6))
def test_the_lifted_cost_lies_between_its_bounds_for_rates_of_any_size(seed):
    """Each link's term is at least half that of detailed balance, and standing still is always possible."""
    rng = np.random.default_rng(seed)
    model = random_model(rng, 2000, decades=[0.01, 2, 200][seed % 3])
    perturbation = random_perturbation(rng, 2000, size=[0.1, 100][seed % 2])
    plain, lifted = (Chain(model).level2_profile(perturbation, model.m) for Chain in (cw.DBChain, cw.SDBChain))
    standing_still = np.exp(lifted.log_histogram) @ np.maximum(model.up, model.down)
    assert plain.total / 2 <= lifted.total * (1 + 1e-9) <= standing_still * (1 + 2e-9)


@both_chains
def test_a_histogram_costs_the_same_as_its_perturbation(Chain):
    model, perturbation = cw.CurieWeiss(300, 1.2, h=0.01), Perturbation.tilt(-0.05)
    chain = Chain(model)
    histogram = np.exp(chain.level2_profile(perturbation, model.m).log_histogram)
    assert chain.level2(histogram) == close(chain.level2(perturbation))
    assert chain.level2(chain.equilibrium(model.m)) < 1e-24


@both_chains
@pytest.mark.parametrize("occupied", ["000100", "110011", "011110", "101111", "111100"])
def test_empty_sites_are_the_limit_of_nearly_empty_ones(Chain, occupied):
    chain = Chain(cw.CurieWeiss(5, 1.4, h=0.02))
    histogram = np.array(list(occupied), dtype=float) * np.arange(3, 9)
    histogram /= histogram.sum()
    assert chain.level2(histogram) == close(chain.level2(histogram + 1e-200))


def test_the_copies_may_have_different_histograms():
    rng = np.random.default_rng(0)
    chain, shares = cw.SDBChain(random_model(rng, 5, decades=2)), rng.dirichlet(np.ones(10))
    expected = donsker_varadhan(Oracle(chain), [mp.mpf(share) for share in shares])
    assert chain.level2(shares.reshape(2, 5)) == close(expected)


@pytest.mark.parametrize(
    "perturbation",
    [
        Perturbation.tilt(0.003),
        Perturbation.tilt(-0.2),
        Perturbation.temperature(-0.5),
        Perturbation.bump(0.05, 0.7, 0.02),
        Perturbation.bump(-0.05, 0, 0.3),
        Perturbation.bump(1e-9, 0.3, 0.1),
    ],
    ids=repr,
)
def test_dropping_sites_changes_nothing(perturbation, monkeypatch):
    chain = cw.SDBChain(cw.CurieWeiss(5000, 1.25))
    quick = chain.level2_profile(perturbation, []).log_total, chain.level2_quadratic(perturbation)
    monkeypatch.setattr(cheapest_flows, "_NEGLIGIBLE", np.inf)
    assert chain.level2_profile(perturbation, []).log_total == pytest.approx(quick[0], abs=1e-10)
    assert chain.level2_quadratic(perturbation) == close(quick[1])


@both_chains
def test_a_cost_too_small_for_a_float_keeps_its_logarithm(Chain):
    """It scales as the square of the amplitude, and is set by the weight under the bump."""
    chain = Chain(cw.CurieWeiss(20_000, 2))
    small, smaller = (chain.level2_profile(Perturbation.bump(a, 0, 0.02), 0) for a in (1e-13, 1e-14))
    assert small.total == 0
    assert small.log_total - smaller.log_total == pytest.approx(np.log(100), abs=1e-7)
    assert small.log_total - 2 * np.log(1e-13) == pytest.approx(chain.log_equilibrium(0), abs=30)


@both_chains
def test_the_profile_adds_up_to_the_total(Chain):
    model = cw.CurieWeiss(401, 1.3, h=0.05)
    chain, perturbation = Chain(model), Perturbation.temperature(-0.3)
    profile = chain.level2_profile(perturbation, model.m)
    assert profile.total == chain.level2(perturbation) == close(profile.density.sum() * 2 / model.N)
    assert np.exp(profile.log_histogram).sum() == close(1)
    assert profile.forbidden == ()
    assert chain.level2_profile(perturbation, model.m[300]).density == profile.density[300]


@pytest.mark.parametrize(("Chain", "Limit"), [(cw.DBChain, cw.DBDiffusion), (cw.SDBChain, cw.SDBRunAndTumble)])
def test_the_chains_approach_the_continuum_at_high_temperature(Chain, Limit):
    def gap(N):
        model = cw.CurieWeiss(N, 0.5)
        sharpen = Perturbation.sharpen(model, 0.2)
        return abs(Chain(model).level2(sharpen) / Limit(model).level2(sharpen) - 1)

    assert gap(100_000) < gap(1000) / 3 < 0.015


@both_chains
def test_a_constant_changes_nothing(Chain):
    chain, constant = Chain(cw.CurieWeiss(30, 1.5)), Perturbation(lambda m: 3.0, lambda m: 0.0)
    assert chain.level2(constant) == chain.level2_quadratic(constant) == 0
