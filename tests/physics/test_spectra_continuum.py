import itertools

import mpmath
import numpy as np
import pytest
import scipy
from numpy.polynomial import legendre

import cwdash as cw
from cwdash.dynamics.spectra import DiffusionSpectrum, run_and_tumble, search, wall_rates
from cwdash.numerics import transfer_matrices
from cwdash.panels.shared.models import model_of
from cwdash.settings import Settings
from tests.physics.cases import CONTINUA, LANDSCAPES, REFRESHES


def shoot(dynamics, rate):
    """The mode that meets the left wall's condition, and how far it misses the right wall's."""
    N, model = dynamics.model.N, dynamics.model

    def equation(m, state):
        """For f and f', or for the half sum and the half difference of f+ and f-."""
        (f, flux), force = state, N * model.potential_slope(m)
        if dynamics.lifted:
            return [(abs(force) + 2 * dynamics.refresh - rate) * flux, force * flux - rate * f]
        return [flux, force * flux - rate * N / 2 * f]

    path = scipy.integrate.solve_ivp(equation, (-1 + 1e-13, 1 - 1e-13), [1 + 0j, 0], "DOP853", rtol=1e-10, atol=1e-16)
    return path.y[0], path.y[1, -1]


@pytest.mark.parametrize("process", CONTINUA)
@pytest.mark.parametrize("model", [(2, 0), (30, 1.5, 1, 0.05)])
def test_rates_solve_the_differential_equation(process, model):
    dynamics = process(cw.CurieWeiss(*model))
    rates = dynamics.relaxation_rates(2)
    for index, rate in enumerate(rates):
        (mode, miss), (_, nearby) = shoot(dynamics, rate), shoot(dynamics, rate * 1.001)
        assert abs(miss / nearby) * 0.001 < 1e-7
        if not dynamics.lifted:
            assert np.count_nonzero(np.diff(np.sign(mode.real))) == index + 1
    assert dynamics.spectral_gap() == pytest.approx(rates[0].real)


def element_rates(dynamics, cuts=8, degree=12):
    """Every rate of ζ² - γζ + K = 0, or of D K, with K = -(d/dm + U'/2)(d/dm - U'/2), on spectral elements."""
    model, top = dynamics.model, np.eye(degree + 1)[-1]
    kinks = np.unique(np.round([*model.domain, *model.extrema, *getattr(model._functions[0], "x", ())], 11))
    parts = np.ceil(cuts * np.diff(kinks) / np.ptp(model.domain)).astype(int)
    edges = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), kinks)
    nodes = np.array([-1, *legendre.legroots(legendre.legder(top)).real, 1])
    weights = 2 / (degree * (degree + 1) * legendre.legval(nodes, top) ** 2)
    derivative = legendre.legval(nodes, legendre.legder(np.eye(degree + 1))).T @ np.linalg.inv(
        legendre.legvander(nodes, degree)
    )
    size = (edges.size - 1) * degree + 1
    mass, friction, stiffness = np.zeros(size), np.zeros(size), np.zeros((size, size))
    for index, (left, right) in enumerate(itertools.pairwise(edges)):
        half, own = (right - left) / 2, slice(index * degree, (index + 1) * degree + 1)
        force = model.N * model.potential_slope(np.clip(left + half * (nodes + 1), left + 1e-10, right - 1e-10))
        flow = derivative / half - np.diag(force / 2)
        stiffness[own, own] += flow.T * (half * weights) @ flow
        mass[own] += half * weights
        friction[own] += half * weights * np.abs(force)
    stiffness = (stiffness / np.sqrt(np.outer(mass, mass)))[1:-1, 1:-1]
    if not dynamics.lifted:
        return np.linalg.eigvalsh(stiffness) * np.ptp(model.domain) / model.N
    damping = np.diag((friction / mass)[1:-1] + 2 * dynamics.refresh)
    rates = np.linalg.eigvals(np.block([[0 * damping, np.eye(size - 2)], [-stiffness, damping]]))
    return rates[np.abs(rates.imag) < 0.6 * degree / np.diff(edges).max()]  # the elements resolve no others


def continuum_with(model, refresh):
    return cw.DBDiffusion(model) if refresh is None else cw.SDBRunAndTumble(model, refresh)


@pytest.mark.parametrize(
    ("name", "refresh"),
    [
        pytest.param(*case, marks=[pytest.mark.slow] * (index % 8 > 0))
        for index, case in enumerate(itertools.product(LANDSCAPES, [None, *REFRESHES]))
    ],
)
def test_no_rate_of_a_landscape_is_skipped(name, refresh):
    dynamics = continuum_with(LANDSCAPES[name](12), refresh)
    rates, wanted = dynamics.relaxation_rates(4), element_rates(dynamics)
    slack = (1e-6 if dynamics.lifted else 1e-8) * np.abs(rates) + 1e-12 + 1e-14 * (refresh or 0)
    assert (np.abs(rates[:, None] - wanted).min(axis=1) <= slack).all()
    assert (np.sort(wanted.real)[:4] >= rates.real - slack).all()
    assert dynamics.spectral_gap() == pytest.approx(rates[0].real, rel=1e-6)


def test_a_free_particle_never_forgets():
    dynamics = cw.SDBRunAndTumble(LANDSCAPES["flat"](10))
    assert (dynamics.log_spectral_gap(), dynamics.spectral_gap()) == (-np.inf, 0)
    np.testing.assert_allclose(dynamics.relaxation_rates(4), np.pi / 3 * np.array([-1j, 1j, -2j, 2j]))


@pytest.mark.parametrize("name", ["three wells", "monotone", "kink", "ten wells"])
def test_a_large_refresh_rate_gives_a_diffusion(name):
    model = LANDSCAPES[name](2000)
    lifted, diffusion = cw.SDBRunAndTumble(model, 1e12), cw.DBDiffusion(model)
    slowdown = np.log(2e12 * np.ptp(model.domain) / model.N)
    assert lifted.log_spectral_gap() + slowdown == pytest.approx(diffusion.log_spectral_gap(), abs=1e-6)


@pytest.mark.parametrize("refresh", [None, pytest.param(0, marks=pytest.mark.slow), 30])
def test_nine_crossings_of_ten_wells_add_up_to_the_equilibrium_time(refresh):
    dynamics = continuum_with(LANDSCAPES["ten wells"](1000), refresh)
    rates = dynamics.relaxation_rates(12).real
    assert rates[8] < 1e-70 < 1e-3 < rates[9]
    assert np.sum(1 / rates[:9]) == pytest.approx(dynamics.equilibrium_time(), rel=1e-7)


@pytest.mark.parametrize("model", [(10, 1.5, 1, 0.3), pytest.param((30, 2, 1, 0.5), marks=pytest.mark.slow)])
def test_the_slowest_of_the_crowded_rates_in_a_strong_field(model, monkeypatch):
    """Picking the slowest from samples agrees with counting every zero."""
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(*model))
    rates = dynamics.relaxation_rates(4)
    assert abs(shoot(dynamics, rates[0])[1] / shoot(dynamics, rates[0] + 0.01)[1]) * 0.01 < 1e-6 * rates[0].real
    monkeypatch.setattr(wall_rates, "_REGULAR", 0)  # so that no pattern is found
    np.testing.assert_allclose(rates.real, dynamics.relaxation_rates(4).real, rtol=1e-6)


def test_diffusion_tends_to_ornstein_uhlenbeck():
    rates = cw.DBDiffusion(cw.CurieWeiss(10**7, 0.5)).relaxation_rates(4)
    np.testing.assert_allclose(rates, [1, 2, 3, 4], rtol=3e-6)


@pytest.mark.parametrize("process", CONTINUA)
@pytest.mark.parametrize("model", [(215, 1.5), (3000, 3, 1, 1e-6)])
def test_gap_behind_a_barrier(process, model):
    dynamics = process(cw.CurieWeiss(*model))
    assert dynamics.log_spectral_gap() == pytest.approx(-dynamics.log_equilibrium_time(), abs=1e-7)


def excursions_mismatch(model, rate):
    """With one well and no refresh, ⟨exp(ζ t)⟩ of an excursion to the left times that of one to the right is 1."""
    (well,), product = model.minima, 1
    nodes, weights = legendre.leggauss(16)
    for wall in model.domain:
        edges = abs(wall - well) * (1 - np.append(np.linspace(1, 1e-3, 1000), 0.5 ** np.arange(10, 45)))
        halves = np.diff(edges)[:, None] / 2
        x = edges[:-1, None] + halves * (nodes + 1)
        climbs = model.N * (model.potential(well + np.sign(wall - well) * x) - model.potential(well))
        product *= 1 + 2 * rate * np.sum(halves * weights * np.exp(2 * rate * x - climbs))
    return product - 1


@pytest.mark.parametrize(("N", "beta"), [(2, 3), (30, 3), (1000, 2.4), (1000, 3), (4000, 3)])
def test_a_strong_field_has_a_gap(N, beta):
    model = cw.CurieWeiss(N, beta, h=0.5)
    rate = cw.SDBRunAndTumble(model).relaxation_rates(1)[0]
    miss, nearby = (excursions_mismatch(model, rate + shift) for shift in (0, 0.01))
    assert abs(miss / nearby) * 0.01 < 1e-6 * rate.real
    assert rate.real <= N * beta / 4 * (1 + 1e-6)  # where thousands of rates lie, at N β h/2


@pytest.mark.parametrize(
    ("x", "energies", "refresh", "count"),
    [
        ([-0.182, 0.697, 1.564, 2.395], [0.1, 0.2, 0.3, 0.3], 0, 6),
        ([-0.472, -0.038, 0.487, 0.826], [1.228, 4.643, 9.644, 1.388], 0.01, 5),
        ([-0.098, 0.845, 1.164, 1.77], [6.031, 7.775, 7.161, 9.154], 0, 6),
        ([-0.226, 0.572, 0.979, 1.623, 1.988, 2.823, 3.245], [0.536, 4.653, 5.055, 5.185, 5.19, 5.408, 5.769], 0, 6),
        ([-0.095, 0.554, 1.531, 2.49], [8, 8, 12, 12], 0, 12),
        ([-0.199, 0.793, 1.317, 1.698, 2.085], [0, 0, 0.15, 0.3, 0.15], 0.3, 12),
    ],
)
def test_no_rate_is_skipped_where_the_slowest_lie_near_their_limit(x, energies, refresh, count):
    dynamics = cw.SDBRunAndTumble(cw.Landscape.through(x, np.divide(energies, 2), 2), refresh)
    wanted = np.sort(element_rates(dynamics, cuts=12).real)[:count]
    np.testing.assert_allclose(dynamics.relaxation_rates(count).real, wanted, rtol=1e-6)
    assert dynamics.spectral_gap() == pytest.approx(wanted[0], rel=1e-6)


def test_no_rate_is_the_next_of_those_that_fall_towards_their_limit():
    dynamics = cw.SDBRunAndTumble(cw.Landscape.through([-0.565, 0.307, 0.628], [0.235, 2.176, 2.348], 2), 0.01)
    with pytest.raises(cw.AccuracyError, match=r"only the 4 slowest .* infinitely many others approach .* 1\.78"):
        dynamics.relaxation_rates(6)


@pytest.mark.parametrize("model", [(2, 1), (30_000, 0.7), (300, 1.2), (100, 1.5, 1, 0.08), (60, 1.3, 1, 0.15)])
def test_iteration_gives_the_gap_that_the_search_gives(model):
    diffusion = cw.DBDiffusion(cw.CurieWeiss(*model))
    assert diffusion.spectral_gap() == pytest.approx(diffusion.relaxation_rates(1)[0].real, rel=1e-9)


@pytest.mark.parametrize("N", [300, 600, 840, 930, 1000, 2000])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_slow_mode_on_a_shoulder_is_seen_however_little_weight_it_has(N, side):
    diffusion = cw.DBDiffusion(cw.CurieWeiss(N, 2.47, h=side * 0.373))
    assert diffusion.spectral_gap() == pytest.approx(diffusion.relaxation_rates(1)[0].real, rel=1e-9)


@pytest.mark.parametrize("tilt", [0, 1e-9, 1e-7, 1e-5])
def test_iteration_tells_apart_two_crossings_that_are_nearly_as_slow(tilt):
    diffusion = cw.DBDiffusion(cw.Landscape.through(range(5), [12, 20, 0, 20, 12 + tilt] / np.float64(100), 100))
    assert diffusion.spectral_gap() == pytest.approx(diffusion.relaxation_rates(1)[0].real, rel=1e-8)


@pytest.mark.parametrize("closed_form", [True, False])
def test_the_diffusion_on_a_long_straight_slope(closed_form, monkeypatch):
    N, slope = 100_000, 0.3
    if not closed_form:
        monkeypatch.setattr(DiffusionSpectrum, "_one_slope", None)
    rates = cw.DBDiffusion(cw.Landscape.through([0, 1], [0, slope], N)).relaxation_rates(3)
    np.testing.assert_allclose(rates, ((N * slope / 2) ** 2 + (np.pi * np.arange(1, 4)) ** 2) / N, rtol=1e-8)


@pytest.mark.parametrize("refresh", [0, 0.5])
def test_no_rate_of_a_well_with_a_flat_bottom_is_skipped(refresh):
    """Its sides hardly damp a wave, so the strips are narrow and their boxes low."""
    dynamics = cw.SDBRunAndTumble(cw.Landscape.through([0, 0.1, 2, 2.1], [1, 0, 0, 0.6], 40), refresh)
    wanted = np.sort(element_rates(dynamics, cuts=12, degree=24).real)[:8]
    np.testing.assert_allclose(dynamics.relaxation_rates(8).real, wanted, rtol=1e-6)


@pytest.mark.parametrize("model", [(5, 2.8, 1, 0.487), (46, 2.6, 1, 0.487), (464, 2.2, 1, 0.487), (8, 2.92, 1, 0.134)])
def test_the_layers_at_the_walls_hold_no_slower_rate(model, monkeypatch):
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(*model))
    rates = dynamics.relaxation_rates(3)
    monkeypatch.setattr(run_and_tumble, "_WALL_LAYER", 0)  # so that their slopes decide how high to sample
    np.testing.assert_allclose(rates.real, dynamics.relaxation_rates(3).real, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        ((100, 2.2, 1, 0.487), 6),
        ((66, 1.8418456, 1, 0.24508), 1),
        pytest.param((356, 2.0331, 1, 0.4009075), 3, marks=pytest.mark.thorough),
    ],
)
def test_the_pattern_of_the_crowded_rates_may_reach_down_to_the_axis(model, count, monkeypatch):
    """The last two lie so far from their limit that their order depends on how the pattern changes on the way."""
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(*model))
    assert dynamics._spectrum(dynamics._process)._wall_rates(0, count, from_the_axis=True).frequency == 0
    rates = dynamics.relaxation_rates(count)
    monkeypatch.setattr(wall_rates, "_REGULAR", 0)  # so that every zero is counted
    np.testing.assert_allclose(rates.real, dynamics.relaxation_rates(count).real, rtol=1e-6)


def test_a_rate_of_high_frequency_is_the_gap():
    model = cw.CurieWeiss(22, 1.6, h=0.3)
    rate = cw.SDBRunAndTumble(model).relaxation_rates(1)[0]
    miss, nearby = (excursions_mismatch(model, rate + shift) for shift in (0, 0.01))
    assert abs(miss / nearby) * 0.01 < 1e-6 * rate.real


def test_the_slowest_rates_may_lie_beyond_a_swing_of_the_real_parts():
    """The echo of a well beside a wall makes them rise at a frequency of 85, before they fall to their least."""
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(8, 2.92, h=-0.134), refresh=0.134)
    slowest = dynamics.relaxation_rates(3)[2]
    (_, miss), (_, nearby) = shoot(dynamics, slowest), shoot(dynamics, slowest + 0.001)
    assert abs(miss / nearby) * 0.001 < 1e-6 * slowest.real
    assert slowest.imag > 95


@pytest.mark.parametrize("model", [(261, 1.9425, 1, 0.48098), (156, 1.79726, 1, 0.31271)])
def test_a_rate_of_the_well_may_lie_among_the_crowded_ones(model, monkeypatch):
    """It pulls a few of them to the left, at frequencies between two samples."""
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(*model))
    rates = dynamics.relaxation_rates(1)
    monkeypatch.setattr(wall_rates, "_REGULAR", 0)  # so that every zero is counted
    np.testing.assert_allclose(rates.real, dynamics.relaxation_rates(1).real, rtol=1e-6)


def test_the_slowest_of_the_crowded_rates_may_lie_in_a_dip_between_two_samples():
    """That value is a zero of the excursions' equation in 25 digits. Those beside the dip begin at 2219.537."""
    rates = cw.SDBRunAndTumble(cw.CurieWeiss(3197, 2.777030733598059, h=0.5)).relaxation_rates(8)
    np.testing.assert_allclose(rates[4:].real, 2219.51295, rtol=1e-6)


def test_matrices_that_are_merged_for_a_very_high_box_stay_within_the_range_of_a_float(monkeypatch):
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(46416, 2.9, h=-0.420045), refresh=0.0239)
    gap = dynamics.spectral_gap()
    monkeypatch.setattr(transfer_matrices, "_STAGES", ())
    assert gap == pytest.approx(dynamics.spectral_gap(), rel=1e-6)


def test_the_last_rate_before_a_refusal_is_right_although_it_magnifies_the_rounding_of_the_potential():
    N, beta, h = 6760, 2.7, 0.5
    model = cw.CurieWeiss(N, beta, h=h)
    with pytest.raises(cw.AccuracyError, match="rounding") as refusal:
        cw.SDBRunAndTumble(model).relaxation_rates(40)
    assert refusal.value.reliable >= 6

    def height(m):
        return N * ((1 + m) * mpmath.log1p(m) + (1 - m) * mpmath.log1p(-m) - beta * m * (m + 2 * h)) / 2

    def mismatch(rate):
        """The two excursions from the well, as in ``excursions_mismatch``. None gets further than 0.07."""
        well = mpmath.mpf(model.extrema[0])
        bottom = height(well)

        def weight(m):
            return mpmath.exp(2 * rate * abs(m - well) + bottom - height(m))

        left = mpmath.quad(weight, mpmath.linspace(well - 0.07, well, 71), method="gauss-legendre")
        right = mpmath.quad(weight, [well, 1 - mpmath.mpf(10) ** -25])
        return left + right + 2 * rate * left * right

    with mpmath.workdps(30):
        rate = mpmath.mpc(refusal.value.rates[-1])
        miss = mismatch(rate)
        assert abs(miss / (mismatch(rate + 1) - miss)) < 1e-6 * rate.real


def long_slope(N, beta):
    """A strong field tilts these heights into one curved slope, along which thousands of rates are almost as slow."""
    heights = [0.25, 0.229, 0.25, 0.149, 0.209, 0.25, 0.208, 0.137, 0.096]
    return model_of(Settings.of(model="drawn", heights=heights, h=0.353, N=N, beta=beta))


@pytest.mark.parametrize("refresh", [0, 0.3])
@pytest.mark.parametrize(("kind", "N"), [(cw.SDBRunAndTumble, 464), (cw.SDBChain, 2000)])
def test_boxes_that_end_short_of_a_crowd_skip_no_rate(kind, N, refresh, monkeypatch):
    dynamics, boxes, box = kind(long_slope(N, 1.5), refresh), [], search.SearchedSpectrum._box
    monkeypatch.setattr(search.SearchedSpectrum, "_box", lambda *given: boxes.append(box(*given)) or boxes[-1])
    rates = dynamics.relaxation_rates(3)
    assert boxes[-1].opposite.real < max(each.opposite.real for each in boxes if each.mirrored)
    for threshold in ("_FEW_WAVES", "_MANY_WAVES"):  # so that one box holds the whole of each strip
        monkeypatch.setattr(search, threshold, np.inf)
    np.testing.assert_allclose(rates.real, dynamics.relaxation_rates(3).real, rtol=1e-6)


def test_the_slowest_rate_of_a_crowd_need_not_be_among_its_lowest():
    dynamics = cw.SDBRunAndTumble(long_slope(46, 1.5))
    landscape = cw.Landscape(*dynamics.model.shape._functions, dynamics.model.N)
    rates = element_rates(cw.SDBRunAndTumble(landscape), cuts=16, degree=14)
    assert abs(rates[rates.real.argmin()].imag) > 9
    assert dynamics.spectral_gap() == pytest.approx(rates.real.min(), rel=1e-6)


@pytest.mark.parametrize("N", [3000, 100_000])
def test_the_gap_on_a_long_slope_is_a_zero_of_its_excursions(N):
    """Most of the slope is silent. From a well on a wall, ⟨exp(ζ t)⟩ = 1 reads ∫ exp(2ζ x - N V) dx = 0."""
    model = long_slope(N, 1.5)
    rate = cw.SDBRunAndTumble(model).relaxation_rates(1)[0]
    nodes, weights = legendre.leggauss(8)
    x = (np.arange(2 * N)[:, None] + (nodes + 1) / 2) / N
    terms = weights * np.exp(2 * rate * x - N * (model.potential(1 - x) - model.potential(1)))
    assert abs(terms.sum() / (2 * x * terms).sum()) < 1e-6 * rate.real


@pytest.mark.parametrize("beta", [0.5, 2])
def test_the_gap_on_a_long_slope_is_that_of_the_whole_chain(beta):
    """It is found among the few sites where the slope is gentlest."""
    model = long_slope(20_000, beta)
    up, down = model.flip_rates(model.m)
    beside = -np.sqrt(up[1:-1] * down[1:-1])
    gap = scipy.linalg.eigvalsh_tridiagonal(up[:-1] + down[1:], beside, select="i", select_range=(0, 0))[0]
    assert cw.DBChain(model).spectral_gap() == pytest.approx(gap, rel=1e-9)
