"""Landscapes, rules, absorbing ends and models of one's own: their exact values and their refusals."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cwdash as cw
from tests.oracle import Oracle, mp
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES, RULES

SIZES = np.arange(21)


def moran(advantage=1.1):
    return cw.BirthDeath(advantage * SIZES * (20 - SIZES), SIZES * (20 - SIZES))


def test_one_mutant_fixes():
    assert cw.DBChain(moran()).committor(0, 20, 1) == pytest.approx(0.10678148, abs=5e-9)
    assert_allclose(cw.DBChain(moran()).committor(0, 20, SIZES), (1 - 1.1**-SIZES) / (1 - 1.1**-20), rtol=1e-12)


def test_the_variance_of_a_flat_walk():
    assert cw.DBChain(cw.BirthDeath.from_energies([0] * 11)).passage_variance(10, 0) == pytest.approx(2035, rel=1e-12)


def test_the_variance_keeps_its_digits_where_the_passage_is_nearly_certain_or_nearly_exponential():
    N = 10**6
    assert cw.SDBChain(LANDSCAPES["flat"](N)).passage_variance(3, 0, sigma=1) == pytest.approx(9 / N, rel=1e-9)
    assert cw.SDBRunAndTumble(LANDSCAPES["monotone"](N)).log_passage_variance(0, 1, sigma=-1) == -math.inf
    model = cw.CurieWeiss(10_000, 2)
    left, right = model.nearest(model.minima)
    for kind in CHAINS + CONTINUA:
        sampler = kind(model)
        assert sampler.log_passage_variance(right, left) == pytest.approx(2 * sampler.log_mfpt(right, left), abs=1e-7)


def test_a_place_that_may_never_be_reached_takes_for_ever():
    db, sdb = cw.DBChain(moran()), cw.SDBChain(moran())
    assert db.mfpt([0, 5, 20, 3], [1, 3, 19, 3]).tolist() == [math.inf] * 3 + [0]
    assert db.passage_variance(20, 1) == sdb.mfpt(20, 1) == sdb.mfpt(20, 0, sigma=1) == math.inf
    # Mutants are favoured everywhere, so the copy + never turns, unless it is refreshed.
    assert sdb.mfpt(20, 1, sigma=1) == pytest.approx(np.sum(1 / moran().up[1:-1]))
    assert cw.SDBChain(moran(), refresh=1e-12).mfpt(20, 1, sigma=1) == math.inf
    assert db.committor(2, 10, [0, 15, 20]) == pytest.approx([0, 1 - (1 - 1.1**-5) / (1 - 1.1**-10), 0])


@pytest.mark.parametrize(("kind", "options"), [(cw.DBChain, {}), (cw.SDBChain, {}), (cw.SDBChain, {"refresh": 0.7})])
def test_an_epidemic_dies_out_as_its_generator_says(kind, options):
    ill = np.arange(9.0)
    chain = kind(cw.BirthDeath(1.5 * ill * (8 - ill) / 8, ill), **options)
    mean, variance = Oracle(chain).passage_laws(0)(None)
    assert_allclose(chain.mfpt(0, ill), np.array(mean, dtype=float), rtol=1e-10)
    assert_allclose(chain.passage_variance(0, ill), np.array(variance, dtype=float), rtol=1e-10)


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.equilibrium(3),
        lambda d: d.mean(abs),
        lambda d: d.green(1, 2),
        lambda d: d.equilibrium_time(),
        lambda d: d.kemeny(),
        lambda d: d.autocorrelation_time(abs),
        lambda d: d.spectral_gap(),
        lambda d: d.relaxation_rates(2),
        lambda d: d.scgf(1, abs),
        lambda d: d.rate_function(3, abs),
        lambda d: d.level2(cw.Perturbation.tilt(0.1)),
        lambda d: d.sample_time_averages(abs, 1, 2),
    ],
)
def test_an_absorbing_chain_has_no_equilibrium(kind, call):
    with pytest.raises(ValueError, match=r"needs an equilibrium.*absorbed at m = 0"):
        call(kind(moran()))


@pytest.mark.parametrize(
    ("name", "extrema", "minima", "barrier"),
    [
        ("flat", [], [1.5], 0),
        ("monotone", [], [0], 0),
        ("kink", [0.3], [0.3], 0),
        ("flat stretches", [1.5, 3.5, 5], [1.5, 5], 0.125),
        ("wells on the walls", [1 / 30], [-1, 1], 0.3 * (29 / 30) ** 2),
        ("even double well", [-(0.5**0.5), 0, 0.5**0.5], [-(0.5**0.5), 0.5**0.5], 0.25),
    ],
)
def test_the_shape_of_a_landscape(name, extrema, minima, barrier):
    model = LANDSCAPES[name](10)
    for got, want in ((model.extrema, extrema), (model.minima, minima), (model.barrier, barrier)):
        assert got == pytest.approx(want, abs=1e-14)


def test_a_well_that_is_just_being_born_is_found():
    model = cw.Landscape(lambda x: (x - 0.2) ** 3 / 3 - 1e-11 * x, lambda x: (x - 0.2) ** 2 - 1e-11, 100)
    assert model.extrema == pytest.approx([0.2 - 1e-11**0.5, 0.2 + 1e-11**0.5], abs=1e-12)


@pytest.mark.parametrize("kind", CONTINUA)
@pytest.mark.parametrize(("N", "beta", "h"), [(30, 0.5, 0.1), (2000, 2, 0), (10**6, 1, 0)])
def test_the_continuum_of_curie_weiss_is_that_of_its_landscape(kind, N, beta, h):
    spins = cw.CurieWeiss(N, beta, h=h)
    ours, general = kind(spins), kind(cw.Landscape(spins.potential, spins.potential_slope, N))
    for result in (lambda d: d.log_mfpt(0.5, -0.9), lambda d: d.log_autocorrelation_time(np.square)):
        assert result(general) == pytest.approx(result(ours), abs=1e-7)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_changes_the_rates_and_keeps_the_equilibrium(rule):
    paper, model = cw.CurieWeiss(100_000, 1, h=1e-9), cw.CurieWeiss(100_000, 1, h=1e-9, rule=rule)
    assert_allclose(cw.DBChain(model).log_equilibrium(model.m), cw.DBChain(paper).log_equilibrium(model.m), atol=1e-9)
    oracle = Oracle(cw.SDBChain(small := cw.CurieWeiss(12, 1, h=1e-9, rule=rule)))
    want = [float(mp.mpf(up) - down) for up, down in zip(oracle.up, oracle.down, strict=True)]
    assert_allclose(-np.subtract(*cw.SDBChain(small).switching_rates(small.m)), want, rtol=1e-6)


def test_a_great_refresh_rate_gives_detailed_balance_at_half_speed():
    model = cw.CurieWeiss(40, 1.3, h=0.02)
    db, sdb = cw.DBChain(model), cw.SDBChain(model, refresh=1e12)
    assert sdb.mfpt(0.5, -0.5) == pytest.approx(2 * db.mfpt(0.5, -0.5), rel=1e-9)
    assert sdb.passage_variance(0.5, -0.5) == pytest.approx(4 * db.passage_variance(0.5, -0.5), rel=1e-9)
    assert sdb.committor(-0.5, 0.5, 0) == pytest.approx(db.committor(-0.5, 0.5, 0), rel=1e-9)


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("first", [7, 10])
@pytest.mark.thorough
def test_the_indicator_of_sites_whose_weight_underflows(kind, side, first):
    energies = np.array([300, 0, 300, 600, 900, 1200, 1500, 1200, 900, 1200, 1500, 1800.0])
    chain, inside = kind(cw.BirthDeath.from_energies(energies[::side])), (np.arange(12) >= first)[::side]
    with mp.workdps(2500):
        want = float(mp.log(Oracle(chain).autocorrelation_time(lambda m: inside)))
    assert chain.log_autocorrelation_time(inside) == pytest.approx(want, abs=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_the_indicator_of_a_stretch_whose_weight_underflows(side):
    """Far up a slope N V' = u, the diffusion forgets in the time 2/(D u²)."""
    N = 10_000
    process = cw.DBDiffusion(cw.Landscape(lambda m: side * m, lambda m: side, N))
    for edge in (-0.9275, -0.5, 0.5):  # the first has a subnormal weight
        time = process.autocorrelation_time(lambda m, edge=edge: side * m > edge)
        assert time == pytest.approx(2 / (2 / N * N**2), rel=1e-7)


@pytest.mark.parametrize("wall", [0, 0.7, -3])
def test_the_slope_may_diverge_as_a_power_on_any_wall(wall):
    model = cw.Landscape(lambda m: np.sqrt(m - wall), lambda m: 0.5 / np.sqrt(m - wall), 4, (wall, wall + 1))
    assert cw.DBDiffusion(model).equilibrium(wall) == pytest.approx(8 / (1 - 5 * math.exp(-4)), rel=1e-7)
    assert cw.SDBRunAndTumble(model).committor(wall, wall + 1, wall + 0.25, 1) == pytest.approx(math.exp(-2), rel=1e-7)


def test_an_integral_is_refined_on_a_landscape_of_many_pieces():
    x = np.linspace(0, 1, 2001)
    process = cw.DBDiffusion(cw.Landscape.through(x, x, 3))
    assert process.mean(lambda m: m < 0.3001) == pytest.approx(math.expm1(-0.9003) / math.expm1(-3), rel=1e-8)


def test_a_chain_far_from_the_origin_is_the_same_chain():
    def passage(wall, N=100_000):
        model = cw.Landscape(lambda m: (m - wall) / N, lambda m: 1 / N, N, (wall, wall + 1))
        return cw.DBChain(model).mfpt(wall + 1, wall)

    assert passage(1e6) == pytest.approx(passage(0), rel=1e-9)
    with pytest.raises(ValueError, match="domain is too narrow"):
        passage(1e12)


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize(("N", "centre"), [(200, 2), (201, 0.7), (1000, -30.1)])
def test_a_double_well_that_is_even_to_rounding_is_even_wherever_it_lies(kind, N, centre):
    def V(m):
        return m**4 - 2 * m**2 + 1

    def double_well(at):
        return cw.Landscape(lambda m: V(m - at), lambda m: 4 * (m - at) ** 3 - 4 * (m - at), N, (at - 1.5, at + 1.5))

    m = np.linspace(centre - 1.5, centre + 1.5, N + 1)
    loaded = cw.BirthDeath.from_energies(N * V(m - centre), m)
    for observable in (np.square, V):
        want = kind(double_well(0)).autocorrelation_time(observable)
        assert want < 1  # it does not wait for a crossing
        for model, clock in ((double_well(centre), 1), (loaded, N / 3)):
            got = kind(model).autocorrelation_time(observable(m - centre))
            assert got == pytest.approx(clock * want, rel=1e-9)


class InAField(cw.CurieWeiss):
    def potential(self, m):
        return super().potential(m) - 0.15 * np.asarray(m)

    def potential_slope(self, m):
        return super().potential_slope(m) - 0.15


class TwiceAsFast(cw.CurieWeiss):
    def flip_rates(self, m):
        return tuple(2 * rate for rate in super().flip_rates(m))


class OneRate(cw.CurieWeiss):
    def flip_rates(self, m):
        return np.ones_like(m)


@pytest.mark.parametrize("kind", CHAINS + CONTINUA)
def test_what_a_subclass_overrides_is_used(kind):
    plain, shifted = cw.CurieWeiss(20, 1.5), cw.CurieWeiss(20, 1.5, h=0.1)
    assert InAField(20, 1.5).minima == pytest.approx(shifted.minima)
    assert kind(InAField(20, 1.5)).mfpt(0.5, -0.5) == pytest.approx(kind(shifted).mfpt(0.5, -0.5), rel=1e-8)
    gain = 2 if kind in CHAINS else 1
    assert kind(TwiceAsFast(20, 1.5)).mfpt(0.5, -0.5) == pytest.approx(kind(plain).mfpt(0.5, -0.5) / gain)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cw.Landscape(np.square, lambda x: x, 10), r"slope must be the derivative .* at m = -0\.99"),
        (lambda: cw.Landscape(np.square, lambda x: 2.0001 * x, 10), "slope must be the derivative"),
        (lambda: cw.Landscape(np.square, lambda x: 2 * x + (abs(x - 0.3) < 1e-3), 10), r"derivative .* m = 0\.(29|30)"),
        (lambda: cw.Landscape(np.log, np.reciprocal, 10, (0, 1)), r"potential must be finite, but is -inf at m = 0\.0"),
        (
            lambda: cw.Landscape(lambda x: (x - 0.3) ** -2, lambda x: -2 * (x - 0.3) ** -3, 10),
            r"diverges near m = 0\.3",
        ),
        (lambda: cw.Landscape(lambda x: 1.0 * (x > 0.3), lambda x: 0, 10), r"jumps at m = 0\.3"),
        (lambda: cw.Landscape(lambda x: np.sin(1e6 * x), lambda x: 1e6 * np.cos(1e6 * x), 10), "too rough to resolve"),
        (lambda: cw.Landscape(np.sin, np.cos, 10, (1, 0)), "domain must be two rising numbers"),
        (lambda: cw.Landscape(np.sin, None, 10), "slope must be a function"),
        (lambda: cw.Landscape(np.sin, np.cos, 1.5), "N must be a whole number"),
        (lambda: cw.Landscape(np.sin, np.cos, 10, rule="heat bath"), "rule must be one of .* not 'heat bath'"),
        (lambda: cw.CurieWeiss(10, 1, rule=None), "rule must be one of exponential, metropolis, glauber"),
        (lambda: cw.Landscape.through([0, 2, 1], [0, 1, 0], 10), r"1\.0 at index 2 follows 2\.0"),
        (lambda: cw.Landscape.through([0, 1, 2.5], [0, 1, math.nan], 10), r"is nan at the position 2\.5"),
        (
            lambda: cw.BirthDeath.from_energies([0, math.inf, 1], [3, 4.5, 6]),
            r"is inf at the position 4\.5 .*empty bin",
        ),
        (lambda: cw.BirthDeath.from_energies(-np.ma.log([1, 0, 2])), r"is nan at the position 1 .*empty bin"),
        (lambda: cw.Landscape(math.log, lambda x: 1 / x, 10, (0, 1)), r"^potential must be finite, but fails at m = 0"),
        (lambda: cw.DBChain(OneRate(4, 1)), r"flip_rates must return the pair \(up, down\)"),
        (lambda: cw.BirthDeath.from_energies([0, 1, 900]), "changes by 899 kT in one step from m = 1"),
        (lambda: cw.BirthDeath([1, 0, 1, 0], [0, 1, 1, 1]), r"each rate of up .* not 0\.0 at index 1"),
        (lambda: cw.SDBChain(moran(), refresh=-1), "refresh must be a finite number .* not -1"),
        (lambda: cw.DBChain(moran()).exit_time(5, 5, 5), "low must be below high"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_place(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "call",
    [
        lambda: cw.BirthDeath([1] * 999 + [0], [0] + [1] * 999, list(range(1000, 0, -1))),
        lambda: cw.BirthDeath([1] * 999 + ["x"], [0] + [1] * 999),
        lambda: cw.CurieWeiss(list(range(1000)), 1),
        lambda: cw.DBChain(list(range(1000))),
        lambda: cw.DBChain(moran()).mfpt([[1], *[2] * 1000], 0),
        lambda: cw.DBChain(moran()).evolve(0, list(range(1000, 0, -1))),
        lambda: cw.DBChain(cw.CurieWeiss(4, 1)).mean([0.5] * 1000),
        lambda: cw.DBChain(cw.CurieWeiss(4, 1)).simulate(1, 0, seed=["x"] * 1000),
        lambda: cw.DBChain(cw.CurieWeiss(4, 1)).level2_quadratic([0.5] * 1000),
        lambda: cw.Perturbation("x" * 1000, abs),
    ],
)
def test_an_error_is_brief(call):
    with pytest.raises(ValueError, match=r"^.{10,250}$"):
        call()


def test_numbers_of_any_real_type_are_taken():
    chain = cw.DBChain(cw.CurieWeiss(100, 0.5))
    assert chain.mfpt(np.float32(0.6), [np.float32(-0.3)]) == chain.mfpt(0.6, -0.3)
    grid = cw.BirthDeath([1] * 20 + [0], [0] + [1] * 20, np.linspace(-1, 1, 21, dtype=np.float32))
    assert cw.DBChain(grid).mfpt(-0.3, -1) == pytest.approx(28)
    assert chain.mfpt([0, np.float32(0.6)], 0)[1] == chain.mfpt(0.6, 0)
    drawn = cw.Landscape.through(np.float32([-0.7, 0.1, 0.7]), [1, 0, 1], 10)
    assert drawn.domain == cw.Landscape(np.sin, np.cos, 10, np.float32([-0.7, 0.7])).domain == (-0.7, 0.7)
    exact = cw.BirthDeath([Fraction(1, 2), mp.mpf(3), 0], [0, Decimal("0.25"), 1])
    assert (exact.up.tolist(), exact.down.tolist()) == ([0.5, 3, 0], [0, 0.25, 1])
    with pytest.raises(ValueError, match="must be a site"):
        chain.mfpt(np.float32(0.61), 0)


@pytest.mark.parametrize("kind", CHAINS + CONTINUA)
@pytest.mark.parametrize(
    ("scalar", "array"),
    [(math.cos, np.cos), (lambda m: 1 if m > 0 else 0, lambda m: m > 0), (lambda m: np.sum(m**2), np.square)],
)
def test_an_observable_may_be_written_for_scalars(kind, scalar, array):
    sampler = kind(cw.CurieWeiss(10, 0.5, h=0.1))
    for call in (sampler.mean, sampler.autocorrelation_time, lambda observable: sampler.scgf(0.5, observable)):
        assert call(scalar) == pytest.approx(call(array), rel=1e-9)


@pytest.mark.parametrize("kind", CHAINS)
def test_a_chain_takes_one_value_for_each_site(kind):
    chain = kind(cw.CurieWeiss(10, 0.5, h=0.1))
    values, run = np.cos(chain.model.m).tolist(), chain.simulate(10, 0, seed=np.random.SeedSequence(1))
    calls = [chain.mean, chain.variance, chain.autocorrelation_time, chain.scgf_coefficients, run.time_average]
    calls += [lambda o: chain.scgf(1, o), lambda o: chain.rate_function(0.9, o)]
    for call in [*calls, lambda o: chain.sample_time_averages(o, 5, 3, seed=1)]:
        assert call(values) == pytest.approx(call(np.cos), rel=1e-12)


def test_a_pickle_holds_no_cached_arrays_and_stays_immutable():
    model = cw.CurieWeiss(100_000, 1.2, rule="glauber")
    cw.SDBChain(model).log_equilibrium_time()
    assert len(pickle.dumps(cw.SDBChain(model, refresh=2))) < 500
    assert not pickle.loads(pickle.dumps(moran())).up.flags.writeable


class Tagged(cw.SDBChain):
    def __init__(self, model, tag):
        super().__init__(model, 2)
        self.tag = tag


def test_a_subclass_with_arguments_of_its_own_survives_a_pickle():
    copy = pickle.loads(pickle.dumps(Tagged(cw.CurieWeiss(4, 1), "x")))
    assert (copy.tag, copy.refresh) == ("x", 2)
