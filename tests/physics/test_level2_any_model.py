"""Levels 2 and 2.5 on any landscape, with any rule and any refresh rate."""

import itertools
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash import Flows, Perturbation
from tests.oracle import Oracle, mp
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES, REFRESHES, RULES
from tests.physics.level2_oracle import chain_cost, continuum_cost, donsker_varadhan


def close(value, rel=1e-9):
    return pytest.approx(float(value), rel=rel, abs=0)


def shapes(model):
    low, high = model.domain
    return [
        Perturbation.sharpen(model, -0.4),
        Perturbation.tilt(0.1 / (high - low)),
        Perturbation.temperature(-0.3 / (high - low) ** 2),
        Perturbation.bump(-0.02, low + 0.6 * (high - low), 0.3 * (high - low)),
    ]


def every_landscape_and_refresh(quick):
    """Each pair comes with a number that picks its rule and shape. One in ``quick`` is in the default run."""
    pairs = enumerate(itertools.product(LANDSCAPES, REFRESHES))
    cases = [pytest.param(*pair, i + i // 12, marks=[pytest.mark.slow] * bool(i % quick)) for i, pair in pairs]
    return pytest.mark.parametrize(("name", "refresh", "turn"), cases)


@every_landscape_and_refresh(quick=5)
def test_chains_match_the_variational_formula(name, refresh, turn):
    model = LANDSCAPES[name](6, RULES[turn % 3])
    chain, perturbation = cw.SDBChain(model, refresh), shapes(model)[turn % 4 or int(name == "flat")]
    for each in [chain] if refresh else [chain, cw.DBChain(model)]:
        assert each.level2(perturbation) == close(chain_cost(each, perturbation))
        assert each.level2_quadratic(perturbation) == close(chain_cost(each, perturbation, scale=1e-15))


@every_landscape_and_refresh(quick=5)
def test_behind_high_barriers_the_cost_falls_with_the_refresh_towards_half_that_of_detailed_balance(
    name, refresh, turn
):
    model = LANDSCAPES[name](10_000, RULES[turn % 3])
    for perturbation in shapes(model):
        plain, lifted, faster = (
            chain.level2_profile(perturbation, []).log_total
            for chain in (cw.DBChain(model), cw.SDBChain(model, refresh), cw.SDBChain(model, 2 * refresh + 1e-13))
        )
        assert plain - math.log(2) <= faster + 1e-8 <= lifted + 2e-8


@pytest.mark.parametrize("refresh", [1e-12, 1, 1e6])
def test_a_histogram_with_gaps_and_unequal_copies(refresh):
    chain = cw.SDBChain(cw.CurieWeiss(5, 1.4, h=0.02), refresh)
    shares = np.random.default_rng(1).dirichlet(np.ones(12))
    assert chain.level2(shares.reshape(2, 6)) == close(donsker_varadhan(Oracle(chain), list(map(mp.mpf, shares))))
    gapped = np.array([1, 0, 2, 3, 0, 4]) / 10
    assert chain.level2(gapped) == close(chain.level2(gapped + 1e-200))


def test_a_fast_refresh_gives_detailed_balance_at_half_speed():
    model = LANDSCAPES["three wells"](300, "glauber")
    for perturbation in shapes(model):
        assert cw.SDBChain(model, 1e30).level2(perturbation) == close(cw.DBChain(model).level2(perturbation) / 2)
        slow_diffusion = cw.DBDiffusion(model).level2(perturbation) * model.N / 2.2 / 2e30  # D = 1/(2λ)
        assert cw.SDBRunAndTumble(model, 1e30).level2(perturbation) == close(slow_diffusion, 1e-8)


SMOOTH = {
    "off centre": (
        lambda x: x * (-0.4 + x * (0.9 + x * (-0.55 + x * 0.1))),
        lambda x: -0.4 + x * (1.8 + x * (-1.65 + x * 0.4)),
    ),
    "wells on the walls": (lambda x: 0.02 * x - 0.3 * x * x, lambda x: 0.02 - 0.6 * x),
    "flat": (lambda x: 0, lambda x: 0),
    "kink": (lambda x: abs(x - 0.3) / 2, lambda x: mp.sign(x - 0.3) / 2),
}


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("refresh", [None, 1e-12, pytest.param(1e-3, marks=pytest.mark.slow), 30])
def test_the_continuum_matches_its_integrals_in_many_digits(name, refresh):
    model, (potential, slope), a = LANDSCAPES[name](20), SMOOTH[name], 0.05
    process = cw.SDBRunAndTumble(model, refresh) if refresh else cw.DBDiffusion(model)
    breaks = [mp.mpf(m) for m in (*model.domain, *model.extrema)]
    if name not in ("flat", "kink"):  # the integrands change abruptly at the exact zeros of V' and U'
        breaks[2:] = [mp.findroot(lambda x, b=b: slope(x) - b, m) for m in model.extrema for b in (0, a)]
    expected = process, potential, slope, lambda x: -a * x, lambda x: -mp.mpf(a), sorted(breaks)
    assert process.level2(Perturbation.tilt(a)) == close(continuum_cost(*expected), 1e-8)
    assert process.level2_quadratic(Perturbation.tilt(a)) == close(continuum_cost(*expected, quadratic=True), 1e-8)


@pytest.mark.parametrize("model", [cw.CurieWeiss(100_000, 3, h=0.1), LANDSCAPES["ten wells"](10_000)], ids=repr)
def test_each_decade_of_a_tiny_refresh_adds_the_same_to_the_quadratic_cost(model):
    """Each side of a well adds p N a²/(4 V'') for each factor e, also where λ/(N V'') is below the floats' spacing."""
    costs = [cw.SDBRunAndTumble(model, rate).level2_quadratic(Perturbation.tilt(1)) for rate in (1e-9, 1e-12, 1e-99)]
    m = np.array(model.extrema)
    curvature = np.abs(model.potential_slope(m + 1e-7) - model.potential_slope(m - 1e-7)) / 2e-7
    per_decade = math.log(10) * model.N / 2 * np.sum(cw.DBDiffusion(model).equilibrium(m) / curvature)
    assert np.diff(costs) / [3, 87] == pytest.approx([per_decade] * 2, rel=1e-6)


@pytest.mark.parametrize("name", LANDSCAPES)
@pytest.mark.parametrize("N", [5, 10_000])
def test_sharpening_costs_the_total_variation_and_a_tiny_refresh_changes_nothing(name, N):
    model, a = LANDSCAPES[name](N), -0.3
    sharpen, turns = Perturbation.sharpen(model, a), sorted([*model.domain, *model.extrema])
    profile = cw.SDBRunAndTumble(model).level2_profile(sharpen, turns)
    variation = np.abs(np.diff(np.exp(profile.log_histogram))).sum()
    assert profile.total == close(variation / 2 * (np.log1p(a) - a / (1 + a)), 1e-8)
    assert cw.SDBRunAndTumble(model, 1e-12).level2(sharpen) == close(profile.total, 1e-8)
    assert cw.SDBRunAndTumble(model).level2_quadratic(sharpen) == close(
        cw.SDBRunAndTumble(model, 1e-12).level2_quadratic(sharpen), 1e-8
    )


BOWL_AT_A_WALL = cw.Landscape(lambda x: x * x / 2, lambda x: x, 30, (0, 2))
SHOULDER = cw.Landscape(lambda x: (x - 0.2) ** 3 / 3, lambda x: (x - 0.2) ** 2, 30)


@pytest.mark.parametrize(
    ("model", "perturbation", "forbidden", "quadratic_is_finite"),
    [
        (LANDSCAPES["flat"](30), Perturbation.tilt(1e-200), [(0, 3)], False),
        (LANDSCAPES["flat"](30), Perturbation.tilt(0), [], True),
        (LANDSCAPES["flat stretches"](30), Perturbation.bump(1e-9, 1.5, 0.25), [(1.25, 1.75)], False),
        (LANDSCAPES["flat stretches"](30), Perturbation.bump(1e-4, 2.5, 0.5), [], True),
        (LANDSCAPES["kink"](30), Perturbation.tilt(0.49), [], True),
        (LANDSCAPES["kink"](30), Perturbation.tilt(0.51), [(0.3, 1)], True),
        (LANDSCAPES["monotone"](30), Perturbation.tilt(0.29), [], True),
        (LANDSCAPES["monotone"](30), Perturbation.tilt(0.375), [(0, 0.5)], True),
        (LANDSCAPES["wells on the walls"](30), Perturbation.tilt(0.02), [(0, 1 / 30)], False),
        (BOWL_AT_A_WALL, Perturbation.tilt(0.1), [(0, 0.1)], False),
        (BOWL_AT_A_WALL, Perturbation.tilt(1e-200), [(0, 0)], False),
        (BOWL_AT_A_WALL, Perturbation.tilt(-0.1), [], False),
        (BOWL_AT_A_WALL, Perturbation.temperature(0.5), [], True),
        (SHOULDER, Perturbation.tilt(0.01), [(0.1, 0.3)], False),
        (SHOULDER, Perturbation.tilt(-0.01), [], False),
    ],
    ids=repr,
)
def test_what_is_forbidden_with_no_refresh_is_finite_with_any(model, perturbation, forbidden, quadratic_is_finite):
    profile = cw.SDBRunAndTumble(model).level2_profile(perturbation, [])
    assert np.ravel(profile.forbidden) == pytest.approx(np.ravel(forbidden), abs=1e-9)
    assert (profile.total == math.inf) == bool(forbidden)
    assert (cw.SDBRunAndTumble(model).level2_quadratic(perturbation) < math.inf) == quadratic_is_finite
    refreshed = cw.SDBRunAndTumble(model, 1e-12)
    assert refreshed.level2_profile(perturbation, []).forbidden == ()
    assert max(refreshed.level2(perturbation), refreshed.level2_quadratic(perturbation)) < math.inf


def cheapest_switches(through, natural_product, at_walls=(0, 0)):
    """The switches that balance a flow, and whose product is that of the natural ones; and the turns at the walls."""
    gains = np.diff(through, prepend=at_walls[0], append=at_walls[1])
    both = np.sqrt(gains**2 + 4 * natural_product)
    flows = Flows(through, through, (both - gains) / 2, (both + gains) / 2)
    flows.minus_to_plus[0] += at_walls[0]
    flows.plus_to_minus[-1] += at_walls[1]
    return flows


def test_the_refreshed_chain_contracts_from_level_2_5():
    model, shares = LANDSCAPES["off centre"](4, "metropolis"), np.array([0.1, 0.3, 0.2, 0.15, 0.25])
    chain = cw.SDBChain(model, 0.7)
    product = np.prod(chain.switching_rates(model.m), axis=0) * shares**2 / 4
    best = scipy.optimize.minimize(lambda x: chain.level25(shares, cheapest_switches(np.exp(x), product)), np.zeros(4))
    assert best.fun == close(chain.level2(shares), 1e-6)


@pytest.mark.parametrize("name", ["off centre", "flat stretches", "wells on the walls"])
def test_binned_costs_tend_to_the_exact_ones_on_any_domain(name):
    model, tilt = LANDSCAPES[name](12), Perturbation.tilt(0.1)
    particle, diffusion = cw.SDBRunAndTumble(model, 2), cw.DBDiffusion(model)

    def errors(count):
        m = np.linspace(*model.domain, 2 * count + 1)
        density = np.exp(particle.level2_profile(tilt, m).log_histogram)
        shares = density[1::2] / density[1::2].sum()
        product = np.prod(particle.switching_rates(m[1::2]), axis=0) * shares**2 / 4
        flows = cheapest_switches(density[2:-1:2] / 2, product, density[[0, -1]] / 2)
        assert particle.level2(shares) <= particle.level25(shares, flows)
        got = particle.level2(shares), particle.level25(shares, flows), particle.level25(tilt, flows)
        return np.abs(
            np.append(np.divide(got, particle.level2(tilt)), diffusion.level2(shares) / diffusion.level2(tilt)) - 1
        )

    coarse, fine = errors(300), errors(19_200)
    assert (fine < coarse / 4).all()  # the slowest falls as the square root of the width
    assert fine.max() < 0.03


def test_a_chain_that_absorbs_has_no_costs():
    chain = cw.DBChain(cw.BirthDeath([0, 1, 0], [0, 1, 1]))
    for call in lambda: chain.level2(Perturbation.tilt(1)), lambda: chain.level25([1, 0, 0], Flows([1, 0], [0, 0])):
        with pytest.raises(ValueError, match="needs an equilibrium"):
            call()


def test_any_model_can_be_sharpened():
    model = cw.BirthDeath.from_energies([0, 2, 1, 3], positions=[0, 0.1, 0.5, 2])
    chain = cw.SDBChain(model, 0.5)
    squared = chain.equilibrium(model.m) ** 2
    assert chain.level2(Perturbation.sharpen(model, 1)) == close(chain.level2(squared / squared.sum()))


def test_costs_can_be_computed_in_a_process_pool():
    model = cw.Landscape.through([0, 1, 2, 3], [1, 0, 0.5, 0.2], N=30)
    particle, perturbations = cw.SDBRunAndTumble(model, 1), shapes(model)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        profiles = list(pool.map(particle.level2_profile, perturbations, [1.5] * 4))
    assert profiles == [particle.level2_profile(each, 1.5) for each in perturbations]
    assert repr(pickle.loads(pickle.dumps(perturbations))) == repr(perturbations)
    assert pickle.loads(pickle.dumps(Flows([1], [2]))) == Flows([1], [2])


@pytest.mark.parametrize("kind", CHAINS + CONTINUA)
def test_ordinary_arguments_are_taken(kind):
    sampler = kind(cw.CurieWeiss(8, 0.5))
    scalar = Perturbation(lambda m: math.cos(m) / 100, lambda m: -math.sin(m) / 100)
    assert sampler.level2(scalar) == close(
        sampler.level2(Perturbation(lambda m: np.cos(m) / 100, lambda m: -np.sin(m) / 100))
    )
    assert sampler.level2(Perturbation.temperature(Fraction(1, 8))) == sampler.level2(Perturbation.temperature(0.125))
    shares, through = np.full(9, 1 / 9), np.array([1, 2, 3, 4, 4, 3, 2, 1]) / 7
    flows = cheapest_switches(through, 0) if sampler.lifted else Flows(through, through)
    single = Flows(*(None if each is None else each.astype(np.float32) for each in flows))
    assert sampler.level25(shares.astype(np.float32), single) == close(sampler.level25(shares, flows), 1e-5)
    assert sampler.level25(shares, flows) < math.inf
    with pytest.raises(ValueError, match="must be a Perturbation") as error:
        sampler.level2_quadratic(list(range(1000)))
    assert len(str(error.value)) < 200


@pytest.mark.slow
@pytest.mark.parametrize("refresh", [1e-12, 1e-6, 1])
def test_a_tiny_refresh_in_a_well_that_is_pressed_against_a_wall(refresh):
    process = cw.SDBRunAndTumble(cw.CurieWeiss(50, 3, h=0.5), refresh)

    def potential(x):
        return ((1 + x) * mp.log(1 + x) + (1 - x) * mp.log(1 - x)) / 2 - 1.5 * x * x - 1.5 * x

    def slope(x):
        return mp.atanh(x) - 3 * x - 1.5

    well = mp.tanh(mp.findroot(lambda u: u - 3 * mp.tanh(u) - 1.5, 4.5))
    breaks = [-mp.one / 2, *(well - mp.mpf(10) ** -k for k in (1, 3, 6, 10, 14)), well]
    breaks += [*(well + mp.mpf(10) ** -k for k in (14, 10, 6)), 1 - mp.mpf(10) ** -25]
    expected = continuum_cost(process, potential, slope, None, lambda x: 1, breaks, quadratic=True)
    assert process.level2_quadratic(Perturbation.tilt(1)) == close(expected, 1e-8)


def difference(heights, others):
    model, other = (cw.Landscape.through(np.linspace(-1, 1, len(each)), each, 10) for each in (heights, others))
    return model, Perturbation(
        lambda m: other.potential(m) - model.potential(m), lambda m: other.potential_slope(m) - model.potential_slope(m)
    )


@pytest.mark.parametrize(
    ("model", "error"),
    [
        (cw.CurieWeiss(50, 0.5), Perturbation(lambda m: 0.05 * m**3, lambda m: 0.15 * m**2)),
        difference([0.2, 1, 0.8, 0.5, 0.8], [0.2, 1, 0.9, 0.5, 0.8]),
        difference([0.56, 0.19, 0.77, 0.48, 0.55], [0, -0.37, 0.32, 0.15, 0.22]),
    ],
)
def test_a_slope_that_fades_at_an_extremum_does_not_move_it(model, error):
    """ε' has one sign on both sides of it, but U' has the signs of V'."""

    def integral(f):
        return scipy.integrate.quad(f, -1, 1, points=[-0.5, 0, 0.5], epsabs=0, epsrel=1e-11, limit=200)[0]

    def weight(m):
        return math.exp(-model.N * (model.potential(m) + error.value(m)))

    def price(m):
        ratio = 1 + error.slope(m) / model.potential_slope(m)
        return model.N / 2 * abs(model.potential_slope(m)) * (scipy.special.xlogy(ratio, ratio) - ratio + 1)

    wanted = integral(lambda m: weight(m) * price(m)) / integral(weight)
    assert cw.SDBRunAndTumble(model).level2(error) == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize(("force", "curvature"), [(1e-40, 0), (1e-11, 0.1)])
def test_a_faint_force_of_ones_own_still_moves_an_extremum(force, curvature):
    error = Perturbation(lambda m: force * m + curvature * m**2 / 2, lambda m: force + curvature * m)
    assert cw.SDBRunAndTumble(cw.CurieWeiss(50, 0.5)).level2(error) == math.inf
