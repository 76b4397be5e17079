"""The continuum sees an observable that lives on a small part of the domain, such as one bin of a histogram."""

from itertools import pairwise

import numpy as np
import pytest
import scipy

import cwdash as cw
from tests.physics.cases import CONTINUA

GAUSSIAN = cw.Landscape(lambda x: x * x / 2, lambda x: x, 100)
normal = scipy.stats.norm(scale=0.1)


def window(low, high):
    return lambda m: (m >= low) & (m < high)


@pytest.mark.parametrize(
    ("model", "edges"),
    [
        (cw.CurieWeiss(100, 0.5), np.linspace(-0.3, 0.3, 121)),
        (cw.CurieWeiss(20, 1.5, h=0.1), np.linspace(0.5, 0.625, 65)),
        (cw.CurieWeiss(10**6, 0.5), np.linspace(-0.002, 0.002, 81)),
        (cw.Landscape.through([2, 3, 5, 7], [0.3, 0, 0.2, 0.1], 10), np.linspace(4, 4.05, 51)),
    ],
    ids=["wide well", "round edges", "narrow well", "landscape"],
)
def test_every_bin_has_its_probability(model, edges):
    d = cw.DBDiffusion(model)
    for low, high in pairwise(edges):
        wanted = scipy.integrate.fixed_quad(d.equilibrium, low, high, n=12)[0]
        assert d.mean(window(low, high)) == pytest.approx(wanted, rel=1e-7)


def test_a_narrow_peak_on_a_smooth_observable():
    wanted = 0.01 + scipy.stats.norm.pdf(0.045, scale=np.hypot(0.1, 3e-4))
    assert cw.DBDiffusion(GAUSSIAN).mean(lambda m: m * m + scipy.stats.norm.pdf(m, 0.045, 3e-4)) == pytest.approx(
        wanted
    )


@pytest.mark.parametrize("Continuum", CONTINUA)
def test_the_fluctuations_of_a_bin(Continuum):
    low, high = -0.046, -0.044
    d, inside, weight = Continuum(GAUSSIAN), window(low, high), normal.cdf(high) - normal.cdf(low)

    def dissipation(x):
        flux = normal.cdf(np.clip(x, low, high)) - normal.cdf(low) - weight * normal.cdf(x)
        return flux**2 / normal.pdf(x) * (100 * abs(x) if d.lifted else 50)

    second = scipy.integrate.quad(dissipation, -0.7, 0.7, points=[low, high, 0], epsabs=0, epsrel=1e-10)[0]
    assert d.autocorrelation_time(inside) * d.variance(inside) == pytest.approx(second, rel=1e-7)
    assert d.scgf_coefficients(inside)[:2] == pytest.approx((weight, second), rel=1e-7)
    assert d.scgf([-0.01, 0.01], inside).sum() == pytest.approx(2e-4 * second, rel=1e-3)


def test_a_pole_of_an_observable_is_never_probed():
    d = cw.DBDiffusion(cw.Landscape(lambda x: 0 * x, lambda x: 0 * x, 10, domain=(0, 1)))
    assert d.mean(lambda m: np.log(np.abs(m - 0.25))) == pytest.approx(0.25 * np.log(0.25) + 0.75 * np.log(0.75) - 1)


@pytest.mark.parametrize(("low", "high"), [(0.045, 0.055), (0.0451, 0.0461), (0.07, 1)])
def test_the_time_in_a_bin_is_that_of_the_path(low, high):
    run = cw.SDBRunAndTumble(GAUSSIAN).simulate(1000, 0, seed=1)
    wanted = np.abs(np.diff(run.m.clip(low, high))).sum() / 1000
    assert run.time_average(window(low, high)) == pytest.approx(wanted, rel=2e-3)


def test_the_diffusion_spends_the_right_time_in_a_bin():
    averages = cw.DBDiffusion(GAUSSIAN).sample_time_averages(window(0.045, 0.055), 200, 200, seed=1)
    assert abs(averages.mean() - normal.cdf(0.055) + normal.cdf(0.045)) < 4 * scipy.stats.sem(averages) < 1e-3


@pytest.mark.parametrize("Continuum", CONTINUA)
def test_a_pole_on_the_top_of_the_barrier(Continuum):
    model = cw.CurieWeiss(20, 1.5)

    def integral(power):
        return scipy.integrate.quad(Continuum(model).equilibrium, 0, 1, weight="alg", wvar=(power, 0), limit=200)[0] * 2

    d, mean = Continuum(model), integral(-1 / 4)
    assert d.mean(lambda m: abs(m) ** -0.25) == pytest.approx(mean, rel=1e-7)
    assert d.variance(lambda m: abs(m) ** -0.25) == pytest.approx(integral(-1 / 2) - mean**2, rel=1e-6)
    assert d.autocorrelation_time(lambda m: abs(m) ** -0.25) < 1


@pytest.mark.parametrize(
    ("d", "observable", "k"),
    [
        (cw.DBDiffusion(cw.CurieWeiss(400, 1.2)), lambda m: np.sin(100 * m), 0.3),
        (cw.SDBRunAndTumble(cw.CurieWeiss(200, 1.3)), lambda m: np.sin(100 * m), 1),
        (cw.DBDiffusion(cw.CurieWeiss(100, 0.5)), lambda m: m > 0, 0.05),
        (
            cw.SDBRunAndTumble(cw.CurieWeiss(10, 0), 2),
            lambda m: 1.0 * window(0.58, 0.582)(m) - window(0.2, 0.202)(m),
            15,
        ),
    ],
    ids=["fast sine", "fast sine, lifted", "step on a site", "two narrow bins"],
)
def test_the_fourth_coefficient_is_that_of_the_perron_root(d, observable, k):
    _, second, _, fourth = d.scgf_coefficients(observable)
    assert (d.scgf([-k, k], observable).mean() - second * k**2) / k**4 == pytest.approx(fourth, rel=0.02)


def test_rounding_in_the_even_or_the_odd_part_is_no_reason_to_refuse():
    cold, hot = cw.DBDiffusion(cw.CurieWeiss(1000, 3)), cw.DBDiffusion(cw.CurieWeiss(100, 0.5))
    assert cold.mean(lambda m: np.tanh((m - 0.8) / 0.005)) == pytest.approx(0, abs=1e-12)
    wanted = hot.autocorrelation_time(lambda m: np.cos(10 * np.pi * m))
    assert hot.autocorrelation_time(lambda m: np.cos(10 * np.pi * (m + 1))) == pytest.approx(wanted, rel=1e-7)
