"""Simulation lands on the theory for every dynamics in every phase, and misses theories that are wrong."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

import cwdash as cw
from tests.physics.cases import CHAINS, CONTINUA

KINDS = CHAINS + CONTINUA
RIVALS = dict(zip(KINDS, [cw.SDBChain, cw.DBChain, cw.SDBRunAndTumble, cw.DBDiffusion], strict=True))
PHASES = [cw.CurieWeiss(16, 0.5, h=0.1), cw.CurieWeiss(16, 1.0), cw.CurieWeiss(16, 1.3)]
everywhere = pytest.mark.parametrize("d", [kind(model) for kind in KINDS for model in PHASES], ids=repr)

AGREES, DIFFERS = 4, 6  # standard errors


def magnetization(m):
    return m


def errors_away(samples, expected):
    """For samples of an array, the most over its entries."""
    return np.max(np.abs(np.mean(samples, axis=0) - expected) / scipy.stats.sem(samples))


def bands(d, bins):
    """Four ranges of m, as the first of the sites or bins in each, and their exact probabilities."""
    firsts = np.arange(4) * bins // 4
    if isinstance(d, cw.DBChain | cw.SDBChain):
        return firsts, np.add.reduceat(d.equilibrium(d.model.m), firsts)
    return firsts, [scipy.integrate.quad(d.equilibrium, low, low + 0.5)[0] for low in (-1, -0.5, 0, 0.5)]


@everywhere
def test_histogram(d):
    rng, densities, end, sigma = np.random.default_rng(1), [], 0, None
    for _ in range(16):
        run = d.simulate(250, end, rng, sigma=sigma, keep_path=False)
        end, sigma = run.end, run.end_sigma
        densities.append(np.atleast_2d(run.density).sum(axis=0))
    bins = densities[0].size
    firsts, exact = bands(d, bins)
    shares = np.add.reduceat(densities, firsts, axis=1)
    assert errors_away(shares, exact) < AGREES
    colder = type(d)(replace(d.model, beta=d.model.beta + 0.2))
    assert errors_away(shares, bands(colder, bins)[1]) > DIFFERS


@everywhere
@pytest.mark.parametrize(("target", "start"), [(0.375, -0.25), (-0.125, 1)])
def test_passage_times(d, target, start):
    for sigma in (1, -1, None) if d.lifted else (None,):
        times = d.sample_first_passage(target, start, 10_000 if d.lifted else 1000, seed=2, sigma=sigma)
        assert errors_away(times, d.mfpt(target, start, sigma)) < AGREES
    assert errors_away(times, RIVALS[type(d)](d.model).mfpt(target, start)) > DIFFERS
    if d.lifted:
        assert errors_away(times, d.tau_tot(target, start)) > DIFFERS


@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
@pytest.mark.parametrize("model", PHASES, ids=repr)
def test_passage_times_reject_half_of_tau_tot_and_the_other_copy(kind, model):
    d = kind(model)
    either, away = (d.sample_first_passage(0.5, 0.25, 20_000, seed=3, sigma=sigma) for sigma in (None, -1))
    assert errors_away(either, d.tau_tot(0.5, 0.25) / 2) > DIFFERS
    assert errors_away(away, d.mfpt(0.5, 0.25, 1)) > DIFFERS


@everywhere
def test_asymptotic_variance(d):
    tau, count = d.autocorrelation_time(magnetization), 600 if isinstance(d, cw.DBDiffusion) else 1200
    duration = 30 * tau + 200 * d.lifted  # a lifted walker swings for much longer than tau
    averages = d.sample_time_averages(magnetization, duration, count, seed=4)
    assert errors_away(averages, d.mean(magnetization)) < AGREES
    squares = (averages - d.mean(magnetization)) ** 2 * duration / (2 * d.variance(magnetization))
    assert errors_away(squares, tau) < AGREES
    assert errors_away(squares, RIVALS[type(d)](d.model).autocorrelation_time(magnetization)) > DIFFERS


@pytest.mark.parametrize("kind", KINDS)
def test_runs_begun_in_equilibrium_are_unbiased_however_short(kind):
    d = kind(cw.CurieWeiss(5, 1.5, h=-0.2))
    for observable in (magnetization, np.square, lambda m: m > 0.3):
        for duration in (1e-20, 0.2):
            averages = d.sample_time_averages(observable, duration, 3000, seed=5)
            assert errors_away(averages, d.mean(observable)) < AGREES


@pytest.mark.parametrize("kind", KINDS)
def test_error_bars_match_the_asymptotic_variance(kind):
    d, rng = kind(PHASES[1]), np.random.default_rng(6)
    errors = [d.simulate(1000, 0, rng).estimate(magnetization)[1] for _ in range(12)]
    scatter = 2 * d.autocorrelation_time(magnetization) * d.variance(magnetization) / 1000
    assert errors_away(np.square(errors), scatter) < AGREES
    assert errors_away(np.square(errors), 2 * scatter) > DIFFERS
    assert np.std(errors) > 0.05 * np.mean(errors)  # they come from the data, not from the formula


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("beta", [0, 1.5])
def test_from_wall_to_wall(kind, beta):
    d = kind(cw.CurieWeiss(3, beta, h=0.1))
    for target in (1, -1):
        times = d.sample_first_passage(target, -target, 1000, seed=7)
        assert errors_away(times, d.mfpt(target, -target)) < AGREES


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("count", [20, 2000], ids=["one by one", "together"])
def test_any_birth_death_chain(kind, count):
    rng = np.random.default_rng(8)
    up, down = np.exp(rng.normal(size=(2, 7)) / 2)
    d = kind(cw.BirthDeath([*up, 0], [0, *down], positions=np.arange(8) ** 2))
    times = np.concatenate([d.sample_first_passage(36, 4, count, rng) for _ in range(2000 // count)])
    assert errors_away(times, d.mfpt(36, 4)) < AGREES
    assert errors_away(d.sample_time_averages(np.sqrt, 50, count, rng), d.mean(np.sqrt)) < AGREES


def test_waits_are_exponential():
    times = cw.DBChain(cw.BirthDeath([3, 0], [0, 1])).sample_first_passage(1, 0, 5000, seed=9)
    assert scipy.stats.kstest(3 * times, "expon").pvalue > 1e-3


def test_diffusion_spreads_rightly_down_a_steep_slope():
    """At large N the passage time has the variance 2D ∫ dm/|v|³, with v = -2V'."""
    model = cw.CurieWeiss(100_000, 0.5)
    d = cw.DBDiffusion(model)
    times = d.sample_first_passage(0.5, 0.6, 3000, seed=10)
    variance = 4 / model.N * scipy.integrate.quad(lambda m: (2 * model.potential_slope(m)) ** -3, 0.5, 0.6)[0]
    assert errors_away(times, d.mfpt(0.5, 0.6)) < AGREES
    assert errors_away((times - times.mean()) ** 2, variance) < AGREES


@pytest.mark.parametrize("kind", KINDS)
def test_predicted_event_rate(kind):
    d, rng = kind(PHASES[2]), np.random.default_rng(11)
    rates = [d.simulate(200, 0.5, rng).events / 200 for _ in range(12)]
    assert errors_away(rates, d.event_rate()) < AGREES


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("target", "start"), [(0.5, -0.75), (-0.25, 0.125)])
def test_predicted_cost_of_a_passage(kind, target, start):
    d, rng, counts = kind(PHASES[2]), np.random.default_rng(12), []
    for _ in range(100):
        events, run = 0, None
        while True:
            run = d.simulate(8, run.end if run else start, rng, sigma=run and run.end_sigma)
            if (arrived := (run.m - target) * (target - start) >= 0).any():
                break
            events += run.events
        counts.append(events + arrived.argmax())
    cost = np.exp(d._simulator.towards(target, start).log_passage_events(target, start, None))
    if isinstance(d, cw.DBChain | cw.SDBChain):
        assert errors_away(counts, cost) < AGREES
    else:
        assert 1 / 2 < np.mean(counts) / cost < 2


def test_a_diffusion_that_is_continued_in_very_short_runs_still_relaxes():
    """An Ornstein-Uhlenbeck process, whose mean falls as exp(-2t). A step takes ten times as long as a run."""
    d, rng = cw.DBDiffusion(cw.Landscape(lambda x: x * x / 2, lambda x: x, 100)), np.random.default_rng(0)
    ends = np.full(12, 0.5)
    for _ in range(1000):
        ends = [d.simulate(2.5e-4, x, rng).end for x in ends]
    assert errors_away(np.array(ends), 0.5 * np.exp(-0.5)) < AGREES
    assert np.mean(ends) < 0.4


def test_error_bars_cover_the_mean_when_a_plateau_is_seldom_visited():
    d = cw.SDBRunAndTumble(cw.Landscape.through([0, 0.4, 0.5, 1], [0, 0, 0.6, 0.6], 10))
    means, errors = np.transpose([d.simulate(200, 0.2, seed).estimate(magnetization) for seed in range(60)])
    assert (np.abs(means - d.mean(magnetization)) < AGREES * errors).all()


def test_a_passage_from_a_kink_can_be_simulated():
    model = cw.Landscape(lambda x: np.minimum(2 * x, 1), lambda x: 2.0 * (x <= 0.5), 3, domain=(0, 1))
    d = cw.SDBRunAndTumble(model)
    assert errors_away(d.sample_first_passage(1, 0.5, 5000, seed=1), d.mfpt(1, 0.5)) < AGREES
