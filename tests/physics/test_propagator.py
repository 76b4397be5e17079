import itertools

import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash.dynamics.propagation import chains
from cwdash.dynamics.propagation.passage_time import PassageTime
from cwdash.numerics.errors import AccuracyError
from tests.oracle import Oracle, mp
from tests.physics.cases import CHAINS, LANDSCAPES, REFRESHES, RULES, random_chain

QUICK = ("off centre", "flat stretches", "kink", "wells on the walls")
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


def by_doubling(chain, start, sigma, last, target=None):
    """log₂ t and P_t of each site, for t doubling up to 2^last: exp(Lt) is squared in integers that lose no digit."""
    oracle = Oracle(chain)
    first = -int(mp.log(mp.mnorm(oracle.generator, 1), 2)) - 12
    bits = last - first + 100
    with mp.workprec(bits):
        rates = np.array(
            [[int(mp.ldexp(rate, first + bits)) for rate in row] for row in oracle.generator.tolist()], object
        )
    rates[[] if target is None else oracle.states(target)] = 0
    np.fill_diagonal(rates, 0)
    np.fill_diagonal(rates, -rates.sum(axis=1))
    transitions = term = np.eye(oracle.size, dtype=object) << bits
    for power in range(1, 6):
        term = (term @ rates >> bits) // power
        transitions = transitions + term
    rows = []
    for _ in range(first, last):
        transitions = transitions @ transitions >> bits
        rows.append(from_start(oracle, transitions / (1 << bits), start, sigma))
    return np.arange(first, last) + 1, np.array(rows)


def assert_like_the_generator(chain, rng, last):
    m, sigma = chain.model.m, rng.choice([None, 1, -1]) if chain.lifted else None
    start, target = rng.choice(m.size, 2, replace=False)
    powers, wanted = by_doubling(chain, start, sigma, last)
    assert np.abs(chain.propagator(m, m[start], 2.0**powers, sigma) - wanted).sum(axis=1).max() < 1e-8
    powers, wanted = by_doubling(chain, start, sigma, last, target)
    assert np.abs(chain.survival(m[target], m[start], 2.0**powers, sigma) - (1 - wanted[:, target])).max() < 1e-8


def landscape_cases():
    for seed, case in enumerate(itertools.product(LANDSCAPES, RULES, [None, *REFRESHES])):
        yield pytest.param(seed, *case, marks=[pytest.mark.slow] if seed % 17 else [])


@pytest.mark.parametrize(("seed", "name", "rule", "refresh"), list(landscape_cases()))
def test_landscapes_at_all_times(seed, name, rule, refresh):
    model, height = LANDSCAPES[name](6, rule), [0, 20, 100][seed % 4 % 3]
    if height and name != "flat":
        V = model.potential(model.m)
        model = cw.BirthDeath.from_energies(height * V / np.ptp(V), model.m, rule)
    chain = cw.DBChain(model) if refresh is None else cw.SDBChain(model, refresh)
    assert_like_the_generator(chain, np.random.default_rng(seed), last=100)


@pytest.mark.parametrize("seed", [*range(7), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(7, 40))])
def test_rates_over_many_decades_and_absorbing_ends(seed):
    rng, decades = np.random.default_rng(seed), 280 if seed % 8 == 7 else [4, 12, 40][seed % 3]
    model = random_chain(seed, decades)
    up, down = model.up.copy(), model.down.copy()
    if up.size > 2:
        up[0], down[-1] = up[0] * (rng.random() < 0.6), down[-1] * (rng.random() < 0.6)
    model = cw.BirthDeath(up, down)
    chain = cw.SDBChain(model, rng.choice(REFRESHES)) if seed % 2 else cw.DBChain(model)
    assert_like_the_generator(chain, rng, last=min(8 * decades, 1023))


@pytest.mark.parametrize("chain", CHAINS)
def test_a_bistable_reaction_network_keeps_its_mass_and_reaches_equilibrium(chain):
    i = np.arange(801.0)
    up = (0.015 * i * (i - 1) + 200) * (i < 800)
    dynamics = chain(cw.BirthDeath(up, 1e-4 / 6 * i * (i - 1) * (i - 2) + 3.5 * i))
    p = dynamics.propagator(i, 0, [2e6, 1e9, 1.7e308])
    assert np.abs(p.sum(axis=1) - 1).max() < 1e-10
    assert np.abs(p[1:] - dynamics.equilibrium(i)).sum(axis=1).max() < 1e-8


@pytest.mark.parametrize("chain", CHAINS)
def test_a_high_barrier_is_crossed_at_random_or_never(chain):
    dynamics = chain(cw.CurieWeiss(2000, 1.5))
    mean, waits = dynamics.mfpt(0.8, -0.8), np.array([0, 1e-3, 1, 20])
    assert mean > 1e99
    np.testing.assert_allclose(dynamics.survival(0.8, -0.8, mean * waits), np.exp(-waits), rtol=0, atol=1e-8)
    dynamics = chain(cw.CurieWeiss(2000, 3))
    m = dynamics.model.m
    assert dynamics.log_mfpt(0.8, -0.8) > 1000
    assert np.abs(dynamics.propagator(m, -0.8, 1e308) - 2 * dynamics.equilibrium(m) * (m < 0)).sum() < 1e-8


@pytest.mark.parametrize("chain", CHAINS)
def test_a_crossing_whose_time_times_the_fastest_rate_is_beyond_any_float(chain):
    dynamics = chain(cw.BirthDeath([1e100, 1e-140, 1e-60, 1e140, 1e100, 0], [0, 1e100, 1e60, 1e140, 1e-120, 2e100]))
    mean, waits = dynamics.mfpt(5, 0), np.array([1e-3, 1, 5])
    assert mean > 1e250
    np.testing.assert_allclose(dynamics.survival(5, 0, mean * waits), np.exp(-waits), rtol=0, atol=1e-8)
    m = dynamics.model.m
    assert np.abs(dynamics.propagator(m, 0, 1e308) - dynamics.equilibrium(m)).sum() < 1e-8


def test_a_passage_with_no_turn_takes_a_gamma_distributed_time():
    chain, times = cw.SDBChain(cw.BirthDeath([2] * 3000 + [0], [0] + [1] * 3000)), np.linspace(1400, 1600, 21)
    assert np.abs(chain.survival(3000, 0, times, sigma=1) - scipy.stats.gamma.sf(2 * times, 3000)).max() < 1e-8


def test_survival_levels_off_at_the_chance_of_never_arriving():
    i = np.arange(21)
    moran = cw.DBChain(cw.BirthDeath(1.1 * i * (20 - i), i * (20 - i)))
    assert moran.survival(20, 1, [1e3, 1e300]) == pytest.approx(1 - 0.10678148, abs=1e-8)
    assert moran.survival(20, 0, 5) == 1
    assert moran.survival(7, 7, [[0, 1]]).tolist() == [[0, 0]]
    assert moran.survival(20, 1, []).shape == (0,)


@pytest.mark.parametrize(
    ("refresh", "sigma"),
    [(None, None), *(pytest.param(*each, marks=pytest.mark.slow) for each in [(0, -1), (1e-3, None)])],
)
@pytest.mark.parametrize(
    ("start", "target"), [(0, 6), *(pytest.param(*ends, marks=pytest.mark.slow) for ends in [(3, 6), (5, 0)])]
)
def test_passage_times_beyond_the_range_of_floats(refresh, sigma, start, target):
    model = cw.BirthDeath.from_energies([0, 680, 1, 680, 600, 680.5, 200] if start else [0, 400, 800, 400, 1, 400, 800])
    chain = cw.DBChain(model) if refresh is None else cw.SDBChain(model, refresh)
    law = PassageTime(chain._process, target, start, chains.TOLERANCE)
    for step in chain._propagation(chain._process).steps(start, sigma, target):
        law.add(step)
        if law.complete:
            break
    powers, wanted = by_doubling(chain, start, sigma, int(law.log_times[-1] / np.log(2)), target)
    assert wanted[-1, target] > 0.99
    assert np.abs(law.survival(powers * np.log(2)) - (1 - wanted[:, target])).max() < 1e-7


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


def test_refusals(monkeypatch):
    model = cw.CurieWeiss(10**4, 1)
    with pytest.raises(ValueError, match="has not turned yet"):
        cw.SDBRunAndTumble(model).propagator(0, 0, 1)
    with pytest.raises(ValueError, match="times must be above 0"):
        cw.DBDiffusion(model).propagator(0, 0, [0, 1])
    with pytest.raises(ValueError, match="at most 100,000,000 values"):
        cw.DBChain(model).propagator(model.m, 0, np.arange(10**4))
    with pytest.raises(ValueError, match="at index 1 follows 2"):
        cw.DBChain(model).evolve(0, [2, 1])
    with pytest.raises(ValueError, match="target must be one position"):
        cw.DBChain(model).survival([0, 1], 0, 1)
    monkeypatch.setattr(chains, "_MOST_WORK", 5000)
    with pytest.raises(AccuracyError, match="takes too long"):
        cw.SDBChain(model).survival(1, 0, 1)


@pytest.mark.parametrize("model", [cw.CurieWeiss(4, 1, h=-0.1), cw.CurieWeiss(3, 10, J=0.1, h=1)], ids=repr)
def test_diffusion_of_few_spins_reaches_equilibrium_up_to_the_walls(model):
    diffusion, m = cw.DBDiffusion(model), np.array([-1, -1 + 1e-5, 0.3, 1 - 1e-6, 1])
    wanted = diffusion.equilibrium(m)
    assert np.abs(diffusion.propagator(m, -0.5, 30) - wanted).max() < 1e-5 * diffusion.equilibrium(model.minima[0])


def by_finite_elements(model, cuts, start, times, m):
    """The density from the Fokker-Planck equation in its weak form, with a polynomial between each two cuts."""
    legendre, degree = np.polynomial.legendre, 24
    nodes, weights = legendre.leggauss(60)
    shapes = np.zeros((degree + 1, degree + 1))  # columns: the left hat, the bubbles, the right hat
    shapes[:2, 0], shapes[:2, -1] = [0.5, -0.5], [0.5, 0.5]
    shapes[:, 1:-1] = np.eye(degree + 1)[:, 2:] - np.eye(degree + 1)[:, :-2]

    def basis(x, order=0):
        cells = np.clip(np.searchsorted(cuts, x) - 1, 0, len(cuts) - 2)
        halves, values = np.diff(cuts)[cells] / 2, np.zeros((x.size, degree * (len(cuts) - 1) + 1))
        local = legendre.legval((x - cuts[cells]) / halves - 1, legendre.legder(shapes, order)) / halves**order
        np.put_along_axis(values, degree * cells[:, None] + np.arange(degree + 1), local.T, axis=1)
        return values

    x = (cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2).ravel()
    mass = np.outer(np.diff(cuts) / 2, weights).ravel() * np.exp(-model.N * model.potential(x))
    stiffness, overlap = (basis(x, order).T * mass @ basis(x, order) for order in (1, 0))
    rates, modes = scipy.linalg.eigh(stiffness * np.ptp(cuts) / model.N, overlap)
    amplitudes = basis(np.array([start])) @ modes * np.exp(-np.outer(times, rates.clip(0)))
    return amplitudes @ (basis(m) @ modes).T * np.exp(-model.N * model.potential(m))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in LANDSCAPES]
)
def test_diffusion_on_any_landscape(name):
    model = LANDSCAPES[name](4)
    (low, high), length = model.domain, np.ptp(model.domain)
    cuts = np.linspace(low, high, 21 if name in ("kink", "ten wells") else 7)  # with a cut at each kink
    m, start, times = np.linspace(low, high, 201), low + 0.37 * length, length * np.array([0.03, 0.3, 30])
    m = np.append(m, low + 0.65 * length + 1e-4)
    wanted = by_finite_elements(model, cuts, start, times, m)
    errors = np.abs(cw.DBDiffusion(model).propagator(m, start, times) - wanted)
    assert (errors.max(axis=1) < 1e-5 * wanted.max(axis=1)).all()


def test_diffusion_crosses_a_high_barrier_at_the_rate_of_its_gap():
    diffusion = cw.DBDiffusion(LANDSCAPES["even double well"](200))
    wells, gap = np.array(diffusion.model.minima), diffusion.spectral_gap()
    assert gap < 1e-20
    wanted = diffusion.equilibrium(wells) * (1 + np.array([1, -1]) / np.e)
    np.testing.assert_allclose(diffusion.propagator(wells, wells[0], 1 / gap), wanted, rtol=0, atol=1e-5 * wanted[0])


@pytest.mark.parametrize(("chain", "sigma"), STARTS)
def test_short_steps_keep_the_accuracy_of_a_screen(chain, sigma):
    """At this tolerance nearly every step is short, and at the library's nearly every step is long."""
    dynamics, times = chain(cw.CurieWeiss(600, 1.1, h=0.01)), np.geomspace(1e-3, 1e3, 13)
    steps = dynamics._propagation(dynamics._process).steps(100, sigma, tolerance=1e-4)
    step, m = next(steps), dynamics.model.m
    for time, exact in zip(times, dynamics.propagator(m, m[100], times, sigma), strict=True):
        while step.end < time:
            step = next(steps)
        assert np.abs(step.at(time, m.size) - exact).sum() < 1e-4
