import itertools

import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash.dynamics.spectra import cells, chains, sites, straight_slope
from cwdash.numerics import transfer_matrices, zeros
from cwdash.numerics.errors import AccuracyError
from cwdash.panels.shared.models import model_of
from cwdash.settings import Settings
from tests.oracle import Oracle, mp
from tests.physics.cases import CHAINS, LANDSCAPES, REFRESHES, RULES

ZIG_ZAG = np.array([0.425665 + 1.022952j, 0.957995 + 1.408180j, 1.266162 + 1.667570j])


def chain_of(up, down):
    return cw.BirthDeath([*up, 0], [0, *down])


def random_chain(seed, size, decades):
    return chain_of(*10 ** np.random.default_rng(seed).uniform(-decades / 2, decades / 2, (2, size - 1)))


def exact_rates(dynamics, digits=50):
    with mp.workdps(digits):
        rates = sorted(mp.eig(-Oracle(dynamics).generator, left=False, right=False), key=abs)[1:]
    return sorted(rates, key=lambda rate: rate.real)


def assert_slowest(got, every_rate, tolerance=1e-9):
    """Rates with equal real parts may come in either order."""
    wanted = np.array([complex(rate) for rate in every_rate])
    np.testing.assert_allclose(got.real, np.sort(wanted.real)[: got.size], rtol=tolerance)
    assert (np.abs(got[:, None] - wanted).min(axis=1) <= tolerance * np.abs(got)).all()


def determinant(oracle, rate):
    """det(L + rate) up to a constant, by carrying a mode from the left wall to the right."""
    ahead, behind = mp.mpf(1), mp.mpf(0)
    for a, b in zip(oracle.up, oracle.down, strict=True):
        if oracle.copies == 1:  # the mode on this site and on the last
            ahead, behind = (a + b - rate) * ahead - b * behind, a * ahead
        else:  # the copy + on this site, and the copy - on the last
            total = max(a, b) + oracle.refresh
            minus = b * behind + (total - b) * ahead
            ahead, behind = (total - rate) ** 2 * ahead - (total - a) * minus, a * minus
    return ahead


def assert_zeros(dynamics, rates, tolerance, digits):
    """Within the tolerance of each rate, the determinant has a zero: its phase turns on a circle round it."""
    with mp.workdps(digits):
        oracle = Oracle(dynamics)
        for rate in rates:
            circle = [determinant(oracle, rate + tolerance * rate.real * mp.expjpi(k / 2)) for k in range(4)]
            assert abs(determinant(oracle, rate)) < 0.5 * min(map(abs, circle))


def landscape_cases(quick):
    """Every landscape with every refresh rate and a changing rule; one in ``quick`` of them by default."""
    for index, (name, refresh) in enumerate(itertools.product(LANDSCAPES, [None, *REFRESHES])):
        yield pytest.param(name, RULES[index % 3], refresh, marks=[pytest.mark.slow] * (index % quick > 0))


def chain_with(model, refresh):
    return cw.DBChain(model) if refresh is None else cw.SDBChain(model, refresh)


@pytest.mark.parametrize(("name", "rule", "refresh"), list(landscape_cases(8)))
def test_every_rate_of_a_small_landscape(name, rule, refresh):
    dynamics = chain_with(LANDSCAPES[name](4, rule), refresh)
    wanted = exact_rates(dynamics, 40)
    count = 4 if refresh == 1e6 else len(wanted)  # the others lie within a part in 10⁶ of 2λ
    assert_slowest(dynamics.relaxation_rates(count), wanted, 1e-6 if dynamics.lifted else 1e-9)


@pytest.mark.parametrize(("name", "rule", "refresh"), list(landscape_cases(8)))
def test_no_rate_of_a_landscape_is_skipped(name, rule, refresh):
    dynamics = chain_with(LANDSCAPES[name](30, rule), refresh)
    oracle, rates = Oracle(dynamics), dynamics.relaxation_rates(11)
    root = np.tile(np.exp(dynamics.log_equilibrium(dynamics.model.m) / 2), oracle.copies)
    wanted = scipy.linalg.eigvals(-np.array(oracle.generator.tolist(), dtype=float) * np.outer(root, 1 / root))
    np.testing.assert_allclose(rates.real, np.sort(wanted.real)[1:12], rtol=1e-6, atol=1e-14 * np.abs(wanted).max())
    assert_zeros(dynamics, [mp.mpc(rates[0])], 1e-6 if dynamics.lifted else 1e-9, 40)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rule", "refresh"), list(landscape_cases(1)))
def test_rates_of_a_cold_landscape(name, rule, refresh):
    dynamics = chain_with(LANDSCAPES[name](1000, rule), refresh)
    rates = dynamics.relaxation_rates(len(dynamics.model.minima) + 1)
    slowest = mp.mpc(rates[0]) if rates[0] else mp.exp(dynamics.log_spectral_gap())
    assert_zeros(dynamics, [slowest, mp.mpc(rates[-1])], 1e-6 if dynamics.lifted else 1e-9, 500)
    assert dynamics.log_spectral_gap() == pytest.approx(float(mp.log(slowest.real)), abs=1e-6)


@pytest.mark.parametrize("refresh", [None, 0, 30])
def test_nine_crossings_of_ten_wells_add_up_to_kemeny(refresh):
    dynamics = chain_with(LANDSCAPES["ten wells"](1000), refresh)
    rates = dynamics.relaxation_rates(12).real
    assert rates[8] < 1e-70 < 1e-3 < rates[9]
    assert np.sum(1 / rates[:9]) == pytest.approx(dynamics.kemeny(), rel=1e-9)


@pytest.mark.parametrize(
    ("beta", "gaps"),
    [
        (0.5, [3.029, 4.240, 5.579, 7.308, 3.200]),
        (1, [0.396, 1.448, 2.551, 1.476, 0.536]),
        (1.2, [0.248, 0.142, 0.102, 0.080, 0.041]),
    ],
)
def test_the_gap_may_peak_at_a_refresh_rate(beta, gaps):
    got = [cw.SDBChain(cw.CurieWeiss(100, beta), refresh).spectral_gap() for refresh in (0, 1, 2, 3, 8)]
    np.testing.assert_allclose(got, gaps, atol=5e-4)


def test_the_gap_is_right_where_two_rates_collide():
    model = cw.CurieWeiss(20, 1)
    oracle = Oracle(cw.SDBChain(model))

    def characteristic(rate, refresh):
        oracle.refresh = refresh
        return determinant(oracle, rate) / determinant(oracle, mp.mpf(-1))

    def slope(rate, refresh):
        return mp.diff(lambda z: characteristic(z, refresh), rate)

    with mp.workdps(40):
        double, peak = mp.findroot([characteristic, slope], (2, 1.4))
        bend = mp.diff(lambda z: characteristic(z, peak), double, 2)
        for offset in (0, 1e-15, -1e-13, 1e-12, -1e-11, 1e-10, -1e-9):
            refresh = float(peak) + offset
            wanted = double - mp.sqrt(-2 * characteristic(double, mp.mpf(refresh)) / bend)
            assert cw.SDBChain(model, refresh).spectral_gap() == pytest.approx(float(wanted.real), rel=1e-6)


def test_a_large_refresh_rate_gives_detailed_balance_at_half_speed():
    model = cw.CurieWeiss(3000, 1.02, h=0.001)
    np.testing.assert_allclose(
        cw.SDBChain(model, 1e30).relaxation_rates(3), cw.DBChain(model).relaxation_rates(3) / 2, rtol=1e-9
    )


@pytest.mark.parametrize("chain", CHAINS)
def test_an_absorbing_chain_has_no_gap(chain):
    with pytest.raises(ValueError, match="needs an equilibrium"):
        chain(cw.BirthDeath([0, 1, 0], [0, 1, 1])).spectral_gap()


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(
    "model",
    [
        cw.CurieWeiss(2, 0),
        cw.CurieWeiss(3, 1 + 1e-12),
        cw.CurieWeiss(4, 3, h=0.5),
        cw.CurieWeiss(4, 4, J=0.7, h=1e-9),
        chain_of([1, 1, 1], [1, 1, 1]),
        chain_of([2], [3]),
        *(random_chain(seed, 5, decades) for seed, decades in enumerate([1, 4])),
    ],
    ids=repr,
)
def test_every_rate_of_a_small_chain(chain, model):
    dynamics = chain(model)
    wanted = exact_rates(dynamics)
    assert_slowest(dynamics.relaxation_rates(len(wanted)), wanted)
    assert dynamics.log_spectral_gap() == pytest.approx(float(mp.log(wanted[0].real)), abs=1e-9)


@pytest.mark.parametrize("model", [cw.CurieWeiss(3, 23.3), random_chain(2, 5, 40)], ids=repr)
def test_coinciding_rates_keep_the_documented_accuracy(model):
    """A double zero of the characteristic function moves by the square root of the rounding."""
    dynamics = cw.SDBChain(model)
    wanted = exact_rates(dynamics, 120)
    assert_slowest(dynamics.relaxation_rates(len(wanted)), wanted, 1e-6)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("seed", range(3))
def test_gap_with_rates_over_200_decades(chain, seed):
    dynamics = chain(random_chain(seed, 4, 200))
    wanted = mp.log(exact_rates(dynamics, 700)[0].real)
    assert dynamics.log_spectral_gap() == pytest.approx(float(wanted), abs=1e-7)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("model", [cw.CurieWeiss(9, 1.3, h=0.1), random_chain(7, 12, 2)], ids=repr)
def test_inverse_rates_add_up_to_kemeny(chain, model):
    dynamics = chain(model)
    rates = dynamics.relaxation_rates(model.m.size * (1 + dynamics.lifted) - 1)
    assert np.sum(1 / rates) == pytest.approx(dynamics.kemeny(), rel=1e-9)


@pytest.mark.parametrize(
    "model",
    [cw.CurieWeiss(40, 1), cw.CurieWeiss(41, 1.5, h=0.14), cw.CurieWeiss(30, 1.6), random_chain(3, 40, 0.2)],
    ids=repr,
)
def test_no_lifted_rate_is_skipped(model):
    dynamics = cw.SDBChain(model)
    rates = scipy.linalg.eigvals(-np.array(Oracle(dynamics).generator.tolist(), dtype=float))
    got = dynamics.relaxation_rates(12)
    assert_slowest(got, sorted(rates, key=abs)[1:], 1e-6)
    first_of_pair = np.flatnonzero(got.imag[:-1] < 0)
    assert first_of_pair.size
    np.testing.assert_array_equal(got[first_of_pair + 1], got[first_of_pair].conj())


def test_gap_is_not_the_rate_of_smallest_modulus():
    dynamics = cw.SDBChain(cw.CurieWeiss(30, 1.5, h=0.14))
    rates = dynamics.relaxation_rates(4)
    assert abs(rates[0]) > np.abs(rates).min()
    assert dynamics.spectral_gap() == pytest.approx(rates.real.min())


def test_free_spins_relax_at_even_rates():
    rates = cw.DBChain(cw.CurieWeiss(20_000, 0)).relaxation_rates(10)
    np.testing.assert_allclose(rates, 2 * np.arange(1, 11), rtol=1e-11)


def test_flat_ladder_is_a_ring():
    turns = np.pi / 500 * np.array([1, -1, 2, -2])
    rates = cw.SDBChain(chain_of(np.ones(499), np.ones(499))).relaxation_rates(4)
    assert_slowest(rates, -np.expm1(1j * turns))


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("h", [0, 1e-7, 0.1])
def test_gap_behind_a_high_barrier_is_the_whole_of_kemeny(chain, h):
    dynamics = chain(cw.CurieWeiss(3000, 3, h=h))
    assert dynamics.log_spectral_gap() < -1000
    assert dynamics.log_spectral_gap() == pytest.approx(-dynamics.log_kemeny(), abs=1e-9)


@pytest.mark.parametrize("chain", CHAINS)
def test_a_gap_that_underflows_does_not_cost_the_other_rates(chain):
    rates = chain(cw.CurieWeiss(3000, 3)).relaxation_rates(3)
    assert rates[0] == 0
    assert (rates[1:].real > 1).all()
    assert chain(cw.CurieWeiss(3000, 3)).relaxation_rates(1).tolist() == [0]


@pytest.mark.parametrize("chain", CHAINS)
def test_three_deep_wells(chain):
    def wells(slow):
        return chain(chain_of([slow, slow, 1, 1] * 2, [1, 1, slow, slow] * 2))

    dynamics = wells(1e-20)
    rates = dynamics.relaxation_rates(3)
    # Three equal weights in a row relax at the rates k and 3k.
    assert rates[1] / rates[0] == pytest.approx(3)
    assert np.sum(1 / rates[:2]) == pytest.approx(dynamics.kemeny())
    deeper = chain(chain_of(([1e-150] * 3 + [1] * 3) * 2, ([1] * 3 + [1e-150] * 3) * 2))
    assert deeper.log_spectral_gap() == pytest.approx(np.log(4 / 3) - deeper.log_kemeny(), abs=1e-9)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize(("beta", "h"), [(1, 0), (1.5, 0.13), (1.5, 0.14)])
def test_shortcuts_change_nothing(chain, beta, h, monkeypatch):
    """With h = 0.13 the second well weighs exp(-1000), yet the gap is its own."""
    dynamics = chain(cw.CurieWeiss(4000, beta, h=h))
    quick = dynamics.relaxation_rates(3)
    monkeypatch.setattr(chains, "OUT_OF_REACH", 1e9)
    monkeypatch.setattr(transfer_matrices, "_STAGES", ())
    np.testing.assert_allclose(quick, dynamics.relaxation_rates(3), rtol=1e-9)


@pytest.mark.parametrize(
    ("chain", "beta", "exponent"),
    [(cw.DBChain, 0.5, 1), (cw.SDBChain, 0.5, 1 / 2), (cw.DBChain, 1, 3 / 2), (cw.SDBChain, 1, 3 / 4)],
)
def test_exponents_of_bierkens_and_roberts(chain, beta, exponent):
    """They count steps, N of which make a unit of time."""
    sizes = np.array([100, 1000, 10_000, 100_000])
    log_steps = np.log(sizes) - [chain(cw.CurieWeiss(N, beta)).log_spectral_gap() for N in sizes]
    misses = np.abs(np.diff(log_steps) / np.log(10) - exponent)
    assert (np.diff(misses) < 0).all()
    assert misses[-1] < 0.01


@pytest.mark.parametrize("lifted", [cw.SDBChain, cw.SDBRunAndTumble])
def test_zig_zag_spectrum_of_bierkens_and_verduyn_lunel(lifted):
    coarse, fine = (lifted(cw.CurieWeiss(N, 0.5)).relaxation_rates(6) / np.sqrt(N / 2) for N in (25_000, 100_000))
    wanted = np.column_stack([ZIG_ZAG.conj(), ZIG_ZAG]).ravel()
    np.testing.assert_allclose((4 * fine - coarse) / 3, wanted, atol=1e-6)  # the error is of order 1/N


def test_rates_lost_to_rounding_are_refused_with_the_number_that_can_be_had():
    dynamics = cw.SDBChain(cw.CurieWeiss(2000, 0.5))
    with pytest.raises(AccuracyError, match=r"only the \d+ slowest") as refusal:
        dynamics.relaxation_rates(200)
    assert 20 <= refusal.value.reliable < 200
    np.testing.assert_array_equal(refusal.value.rates[:4], dynamics.relaxation_rates(4))


@pytest.mark.parametrize("count", [0, 1.5, 6, "2", None])
def test_count_is_checked(count):
    with pytest.raises(ValueError, match="count must be a whole number from 1 to 5"):
        cw.SDBChain(cw.CurieWeiss(2, 1)).relaxation_rates(count)


@pytest.mark.parametrize("crossing", [2.2245665828277377e-07, 2.9002630903514733e-07, 4.929709967724917e-07])
def test_two_rates_that_lie_about_the_tolerance_apart(crossing):
    up = [1.5 - crossing, 0.75, crossing]
    dynamics = cw.SDBChain(chain_of(up, up[::-1]), refresh=1)
    assert_slowest(dynamics.relaxation_rates(7), exact_rates(dynamics), 1e-6)


def test_a_mode_at_the_wall_of_a_straight_slope_can_be_slower_than_the_band():
    chain = cw.SDBChain(chain_of(np.ones(309), np.full(309, 0.238)), refresh=1.1e-4)
    rates = chain.relaxation_rates(5)
    assert rates[1].imag > 50 * rates[4].imag > 0
    assert_zeros(chain, rates, 1e-6, digits=300)
    assert chain.spectral_gap() == pytest.approx(rates[0].real, rel=1e-6)


@pytest.mark.parametrize(("down", "refresh"), [(1, 0), (0.9, 0), (0.9, 2)])
def test_the_band_of_a_straight_slope_gives_the_generators_gap(down, refresh):
    exact = exact_rates(cw.SDBChain(chain_of(np.ones(11), np.full(11, down)), refresh), digits=30)[0].real
    assert straight_slope.lifted_gap(11, down, refresh, 1e-6) == pytest.approx(float(exact), rel=1e-8)


@pytest.mark.parametrize("refresh", [0, 0.01])
def test_on_a_steep_straight_slope_the_gap_is_that_of_a_mode_at_the_wall(refresh):
    gap = straight_slope.lifted_gap(100, 0.05, refresh, 1e-6)
    assert gap < 0.5 * (1 - 0.05**0.5)
    assert_zeros(cw.SDBChain(chain_of(np.ones(100), np.full(100, 0.05)), refresh), [complex(gap)], 1e-8, digits=300)


def test_a_straight_slope_has_the_gap_that_a_search_finds():
    rng = np.random.default_rng(0)
    for _ in range(60):
        links, refresh = int(10 ** rng.uniform(0, 3)), rng.choice([0, 10 ** rng.uniform(-5, 2)])
        up, down = np.exp(rng.uniform(-2, 2, 2))
        chain = cw.SDBChain(chain_of(np.full(links, up), np.full(links, down)), refresh)
        assert chain.spectral_gap() == pytest.approx(chain.relaxation_rates(1)[0].real, rel=1e-6)


@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
@pytest.mark.parametrize("energies", [[0, 133, 133], [0, 100, 100, 200]])
def test_a_high_flat_stretch_has_the_same_gap_on_either_side(kind, energies):
    x, V = np.arange(len(energies)), np.divide(energies, 1000)
    one, other = (kind(cw.Landscape.through(x, V[::side], 1000)).spectral_gap() for side in (1, -1))
    assert one == pytest.approx(other, rel=1e-6)


def test_the_gap_of_a_staircase():
    dynamics = cw.SDBChain(cw.BirthDeath.from_energies([0, 0, 20, 40, 40, 40, 40], rule="glauber"))
    assert dynamics.spectral_gap() == pytest.approx(float(exact_rates(dynamics)[0].real), rel=1e-6)


def test_a_long_flat_ladder_is_still_a_ring():
    turns = np.pi / 100_000 * np.array([1, -1, 2, -2])
    rates = cw.SDBChain(chain_of(np.ones(99_999), np.ones(99_999))).relaxation_rates(4)
    np.testing.assert_allclose(rates.real, 2 * np.sin(turns / 2) ** 2, rtol=1e-6)
    np.testing.assert_allclose(rates.imag, -np.sin(turns), rtol=1e-9)


@pytest.mark.parametrize("refresh", [0, 0.01, 30])
@pytest.mark.parametrize("energies", [[0, 60, 120, 180], [900, 0, 0, 0, 400], [900, 0, 0, 0, 900], [0, 20, 20, 20, 0]])
@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
def test_a_straight_stretch_is_a_power_of_one_matrix(kind, energies, refresh, monkeypatch):
    dynamics = kind(cw.Landscape.through(range(len(energies)), np.divide(energies, 3001), 3001), refresh)
    quick = dynamics.relaxation_rates(4)
    monkeypatch.setattr(cells, "CLOSED_FORM_COST", np.inf)
    np.testing.assert_allclose(quick.real, dynamics.relaxation_rates(4).real, rtol=1e-7)


@pytest.mark.parametrize("refresh", [0, 1e-3])
def test_the_gap_of_a_long_straight_slope_is_at_the_edge_of_its_band(refresh):
    up, down, links = 1.0, 0.8, 100_000
    edge = up + refresh - np.sqrt(up * down) - np.sqrt(refresh * (refresh + up - down))
    chain = cw.SDBChain(chain_of(np.full(links, up), np.full(links, down)), refresh)
    assert chain.spectral_gap() == pytest.approx(edge, rel=1e-6)


@pytest.mark.parametrize("down", [1, 0.999, 0.2])
def test_the_closed_form_of_a_straight_slope_is_what_bisection_gives(down):
    straight, bent = (cw.DBChain(chain_of([*np.ones(599), last], np.full(600, down))) for last in (1, 1 + 1e-8))
    np.testing.assert_allclose(straight.relaxation_rates(5), bent.relaxation_rates(5), rtol=1e-9)


@pytest.mark.thorough
def test_no_rate_of_a_long_and_slightly_rough_chain_is_skipped():
    x = np.linspace(-1, 1, 450)
    dynamics = cw.SDBChain(cw.BirthDeath.from_energies(3 * x**4 + 0.01 * np.random.default_rng(0).normal(size=x.size)))
    rates = scipy.linalg.eigvals(-np.array(Oracle(dynamics).generator.tolist(), dtype=float))
    assert_slowest(dynamics.relaxation_rates(8), sorted(rates, key=abs)[1:], 1e-6)


@pytest.mark.parametrize("model", [(300, 0.5), (20_000, 1.02), (60_000, 1.02), (5000, 1.3, 1, 0.07)])
def test_iteration_gives_the_gap_that_bisection_gives(model):
    chain = cw.DBChain(cw.CurieWeiss(*model))
    assert chain.spectral_gap() == pytest.approx(chain.relaxation_rates(2)[0].real, rel=1e-10)


@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
def test_half_of_a_symmetric_model_gives_the_rates_of_the_whole(kind):
    """A turn before the flat top would leave rounding that the top magnifies."""
    heights = np.array([0.36, 0, 0.24, 0.55, 0.55, 0.55, 0.24, 0, 0.36])
    half, whole = (
        kind(cw.Landscape.through(np.linspace(-1, 1, 9), V, 435, "metropolis")).relaxation_rates(13)
        for V in (heights, heights + 1e-11 * (np.arange(9) == 0))
    )
    np.testing.assert_allclose(half.real, whole.real, rtol=1e-6)


@pytest.mark.thorough
def test_matrices_that_are_merged_twice_give_the_same_function():
    rates = cw.SDBChain(cw.CurieWeiss(15_056, 1.7632, rule="metropolis")).relaxation_rates(13)
    np.testing.assert_allclose(rates[1::4].real, rates[3::4].real, rtol=1e-6)  # one for each well


@pytest.mark.parametrize("spin", [0, 3000])
def test_close_and_double_zeros_are_all_found(spin):
    wanted = np.array([1, 1.01, 2, 2 + 1e-5, 3, 3, 2.5 - 1j, 2.5 + 1j])
    function = zeros.Analytic(lambda z: np.log(z[:, None] - wanted).sum(axis=1) + spin * z, 1e-6, 10_000)
    found = list(zeros.rising_zeros(zeros.Box(function, 0.5 + 0j, 4 + 2j)))
    np.testing.assert_allclose(found, np.sort(wanted), rtol=1e-6)


@pytest.mark.parametrize("N", [2, 3, 4, 6])
@pytest.mark.parametrize("refresh", [0.25, 0.5, 1, 1.5, 2, 3])
def test_round_rates_that_may_lie_on_the_end_of_a_strip(N, refresh):
    """On flat ground the lifted chain is a ring of 2(N + 1) states, with a rung between each two mirror images."""
    ring, states = np.roll(np.eye(2 * N + 2), 1, axis=1), np.eye(2 * N + 2)
    rates = np.linalg.eigvals(N / 2 * (states - ring) + refresh * (states - states[::-1]))
    chain = cw.SDBChain(cw.Landscape(np.zeros_like, np.zeros_like, N), refresh)
    assert chain.spectral_gap() == pytest.approx(np.sort(rates.real)[1], rel=1e-6)


def curved_slope(N):
    """It falls all the way to a wall, and is gentlest half-way down."""
    V = np.polynomial.Polynomial([0, -0.3, 0, -0.1])
    return cw.SDBChain(cw.Landscape(V, V.deriv(), N))


def test_quick_modes_of_a_long_slope_are_sought_among_few_sites(monkeypatch):
    rates = curved_slope(1500).relaxation_rates(4)
    assert_zeros(curved_slope(1500), rates[:1], 1e-6, digits=300)
    monkeypatch.setattr(chains, "_LONG_FLIGHT", np.inf)
    np.testing.assert_allclose(rates, curved_slope(1500).relaxation_rates(4), rtol=1e-7)


@pytest.mark.parametrize("side", [-1, 1])
def test_silent_sites_of_a_long_slope_are_passed_in_one_flight(side, monkeypatch):
    V, flights = np.polynomial.Polynomial([0, 0.3 * side, 0, 0.1 * side]), []
    chain = cw.SDBChain(cw.Landscape(V, V.deriv(), 6000))
    monkeypatch.setattr(chains, "log_flight", lambda *given: flights.append(given) or sites.log_flight(*given))
    rates = chain.relaxation_rates(2)
    assert max(times.size for times, _ in flights) > 2000
    assert_zeros(chain, rates[1:], 1e-6, digits=60)
    monkeypatch.setattr(cells, "CLOSED_FORM_COST", np.inf)
    np.testing.assert_allclose(rates, chain.relaxation_rates(2), rtol=1e-9)


def test_a_slow_site_high_on_a_slope_is_not_silent():
    """Few walkers reach it, but they stay so long that it outweighs its well."""
    up, down = np.ones((2, 8000))
    up[:4000] = down[4000:] = np.exp(-60 / 4000)
    up[3000], down[2999] = 1e-22 * up[3000], 1e-22
    chain = cw.SDBChain(chain_of(up, down))
    assert_zeros(chain, [mp.mpc(chain.spectral_gap())], 1e-6, digits=80)


@pytest.mark.parametrize("rate", [0.01, 0.5, 0.98])
def test_a_flight_through_many_sites_is_the_sum_over_each(rate):
    times = np.random.default_rng(0).uniform(0.02, 1, 5000)
    rates = rate * np.array([-0.2, 0.3, 1, 1 + 0.01j, 1 - 0.3j, 0.5 + 5j, 1 + 1000j])
    wanted = np.log(1 - rates[:, None] * times).sum(axis=1)
    np.testing.assert_allclose(sites.log_flight(times, rate)(rates), wanted, rtol=1e-12)


def test_sites_that_are_left_out_open_no_short_cut_to_a_gentle_slope():
    """A steep stretch lies between that slope and the well. Without it, there would be a false rate of 1218."""
    settings = Settings.of(
        model="drawn",
        heights=[0.241, 0.217, 0.25, 0.172, 0.155, 0.166, 0.233, 0.112, 0.118],
        h=0.449,
        N=2513,
        beta=1.84,
    )
    chain = cw.SDBChain(model_of(settings))
    rates = chain.relaxation_rates(2)
    assert_zeros(chain, rates[1:2], 1e-6, digits=700)
    assert chain.spectral_gap() == pytest.approx(rates[0].real, rel=1e-6)


def test_no_trip_gains_across_a_joint_of_the_cells_within_reach():
    rng, joints = np.random.default_rng(0), 0
    for _ in range(300):
        gains = np.repeat(rng.normal(-1, 4, 20), 10)
        places = cells.within_reach(gains, rng.random(201) < 0.015).nonzero()[0]
        total = cells.running_sum(gains[places])
        for joint in 1 + (np.diff(places) > 1).nonzero()[0]:
            joints += 1
            assert total[joint:].max() - total[: joint + 1].min() <= 0
    assert joints > 50


def test_matrices_that_all_shrink_alike_are_applied_in_one_run():
    """Their bounds add up to far more than a float holds, but their product is a multiple of [[1, 0], [n z, 1]]."""
    count, coefficients = 20_000, np.zeros((1, 2, 2, 20_000))
    coefficients[0, 0, 0] = coefficients[0, 1, 1] = coefficients[0, 1, 0] = 0.5
    matrices = transfer_matrices.Matrices(coefficients, 0.0, 2.0, np.zeros((4, count)), np.full(count, 2.0))
    product, z = transfer_matrices.Product([matrices], 1.0, 0.4), np.array([1.1 + 0.2j])
    assert len(matrices.runs()) >= 100
    assert len(product._runs) == 1
    wanted = np.log([z**0, count * z]) - count * np.log(2)
    np.testing.assert_allclose(product.log_first_column(z), wanted, rtol=1e-12)
