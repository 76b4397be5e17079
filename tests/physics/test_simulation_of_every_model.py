"""Every model, rule and dynamics against its own simulation, and the chains that absorb."""

import itertools
import math
import pickle

import numpy as np
import pytest
import scipy

import cwdash as cw
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES, RULES
from tests.physics.test_every_model import MODELS, SMOOTH, combinations, sampler_of

AGREES = 4.5  # standard errors, for some thousands of comparisons
EVENTS = 3e6  # at most, for one of them
MORAN = cw.BirthDeath([1.1 * i * (20 - i) for i in range(21)], [i * (20 - i) for i in range(21)])
MORAN_FIXES = 0.10678148  # from one mutant


def assert_mean(samples, expected, bias=1e-9):
    assert abs(np.mean(samples) - expected) <= AGREES * scipy.stats.sem(samples) + bias * abs(expected)


def bias_of(sampler):
    return {cw.DBDiffusion: 1e-3, cw.SDBRunAndTumble: 1e-4}.get(type(sampler), 1e-9)


def check_equilibrium(sampler):
    """Runs begun in equilibrium stay there."""
    a, b = sampler.model.domain

    def observable(m):
        return 2 + np.sin(5 * (m - a) / (b - a))

    averages = sampler.sample_time_averages(observable, min(200 / sampler.event_rate(), 100), 1000, seed=1)
    assert_mean(averages, sampler.mean(observable), bias_of(sampler))


def check_passages(sampler, passages):
    """The mean time of each that a sample can measure, of which there must be one."""
    checked = 0
    for index, (target, start) in enumerate(passages):
        sigma = (None, 1, -1)[index % 3] if sampler.lifted else None
        log_events = sampler._simulator.towards(target, start).log_passage_events(target, start, sigma)
        log_mean = sampler.log_mfpt(target, start, sigma)
        log_spread = sampler.log_passage_variance(target, start, sigma) / 2
        count = int(min(EVENTS * np.exp(-log_events), 3000))
        if count < 300 or log_spread > log_mean + 2:  # too long, or decided by detours that are too rare to be met
            continue
        times = sampler.sample_first_passage(target, start, count, seed=index, sigma=sigma)
        tolerance = AGREES * np.exp(log_spread - log_mean) / count**0.5 + bias_of(sampler)
        assert times.mean() == pytest.approx(np.exp(log_mean), rel=tolerance, abs=0)
        checked += 1
    assert checked


@combinations(MODELS, CHAINS, RULES, quick_every=19)
def test_a_chain_against_simulation(name, rule, kind, refresh):
    chain = sampler_of(kind, MODELS[name](9, rule), refresh)
    m = chain.model.m
    check_equilibrium(chain)
    if refresh < (1e-12 if name == "energies" else 1e6):  # otherwise one step takes a million switches or more
        check_passages(chain, [(m[7], m[2]), (m[0], m[4]), (m[-1], m[-2]), (m[1], m[0]), (m[-2], m[-1])])


@combinations(SMOOTH, CONTINUA, RULES[:1], quick_every=11)
def test_the_continuum_against_simulation(name, rule, kind, refresh):
    process = sampler_of(kind, SMOOTH[name](12, rule), refresh)
    a, b = process.model.domain
    check_equilibrium(process)
    shares = np.array([(0.8, 0.3), (0, 0.4), (1, 0.9), (0.1, 0), (0.9, 1), (0.002, 0)])
    check_passages(process, a + (b - a) * shares if refresh < 1e6 else [(a + 1e-5, a), (b - 1e-5, b)])


@combinations(LANDSCAPES, CHAINS + CONTINUA, RULES[:1], quick_every=13)
def test_behind_high_barriers_against_simulation(name, rule, kind, refresh):
    """Equilibrium, and short passages in the deepest well and from a wall."""
    model = LANDSCAPES[name](10_000)
    sampler, (a, b) = sampler_of(kind, model, refresh), model.domain
    check_equilibrium(sampler)
    if refresh < 1e6:
        # Rightwards in the first such well: one as deep behind the start would count in the mean, and never be seen.
        deepest = min(model.minima, key=lambda m: round(model.potential(m), 9))
        nearby = np.unique(model.nearest(np.clip(deepest + (b - a) * np.array([-0.02, -1e-3, 0, 2e-4, 4e-3]), a, b)))
        passages = [(target, start) for start, target in itertools.pairwise(nearby)]
        check_passages(sampler, [*passages, (model.m[2], a)])


@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
@pytest.mark.parametrize("refresh", [0.5, 30])
def test_refresh_adds_to_the_turns_and_to_the_scatter_of_an_average(kind, refresh):
    model = LANDSCAPES["off centre"](8)
    sampler, plain = kind(model, refresh), kind(model)
    assert sampler.event_rate() == pytest.approx(plain.event_rate() + refresh)
    run = sampler.simulate(1e5 / sampler.event_rate(), model.nearest(1), seed=3)
    assert run.events == pytest.approx(1e5, rel=0.03)
    mean, error = run.estimate(np.sin)
    assert abs(mean - sampler.mean(np.sin)) < AGREES * error

    times = sampler.sample_first_passage(0.5, -0.5, 3000, seed=4)
    assert_mean((times - sampler.mfpt(0.5, -0.5)) ** 2, sampler.passage_variance(0.5, -0.5))
    assert abs(times.mean() - plain.mfpt(0.5, -0.5)) > 2 * AGREES * scipy.stats.sem(times)


def test_a_potential_that_is_flat_to_rounding_keeps_its_turns():
    """At the critical point V = m⁴/12, so the cells beside m = 0 have no height at all."""
    process = cw.SDBRunAndTumble(cw.CurieWeiss(16, 1))
    assert_mean(process.sample_first_passage(0.5, -0.25, 3000, seed=5, sigma=1), process.mfpt(0.5, -0.25, 1))


def test_on_flat_ground_the_particle_only_bounces_and_has_no_error_bar():
    run = cw.SDBRunAndTumble(LANDSCAPES["flat"](10)).simulate(3000, 1, seed=6, sigma=1)
    assert run.m[:4].tolist() == [1, 3, 0, 3]
    with pytest.raises(cw.AccuracyError, match="only bounces"):
        run.estimate(np.sin)


@pytest.mark.parametrize(
    "chain", [cw.DBChain(MORAN), cw.SDBChain(MORAN), cw.SDBChain(MORAN, 40)], ids=["DB", "SDB", "refreshed"]
)
class TestAbsorbingEnds:
    def test_a_passage_that_never_arrives_is_infinite(self, chain):
        times = chain.sample_first_passage(20, 1, 10_000, seed=7)
        assert_mean(np.isfinite(times), chain.committor(0, 20, 1))
        assert not np.isnan(times).any()
        assert chain.sample_first_passage(5, 0, 3, seed=7).tolist() == [np.inf] * 3
        if not chain.lifted:
            assert_mean(np.isfinite(times), MORAN_FIXES)

    def test_a_run_stays_where_it_is_absorbed(self, chain):
        rng = np.random.default_rng(8)
        runs = [chain.simulate(1e30, 7, rng) for _ in range(80)]
        assert {run.end for run in runs} == {0, 20}
        assert_mean([run.times[-2] for run in runs], chain.exit_time(0, 20, 7))
        assert runs[0].time_average(np.positive) == pytest.approx(runs[0].end, abs=1e-20)
        assert runs[0].density.sum() == pytest.approx(1)
        assert chain.simulate(5, 0).events == 0

    def test_what_needs_an_equilibrium_is_refused(self, chain):
        run = chain.simulate(1, 7, seed=9)
        for call in (chain.event_rate, lambda: chain.sample_time_averages(abs, 1, 2), lambda: run.estimate(abs)):
            with pytest.raises(ValueError, match=r"needs an equilibrium.*absorbed at m = 0"):
                call()


@pytest.mark.parametrize("kind", CHAINS + CONTINUA)
@pytest.mark.parametrize("keep_path", [True, False])
def test_a_run_survives_pickling(kind, keep_path):
    run = sampler_of(kind, LANDSCAPES["three wells"](8), 2).simulate(
        5, 0, np.random.SeedSequence(1), keep_path=keep_path
    )
    copy = pickle.loads(pickle.dumps(run))
    assert (copy.events, copy.end, copy.time_average(math.cos)) == (run.events, run.end, run.time_average(math.cos))
    assert np.array_equal(copy.density, run.density)


def test_the_diffusion_enters_a_steep_straight_slope_at_its_drift():
    """Its nodes are thousands of kT apart there, so the rate of a step uphill underflows."""
    run = cw.DBDiffusion(cw.Landscape.through([-1, 1], [0, 3], N=47_000)).simulate(0.05, 0.0127, seed=1)
    np.testing.assert_allclose(np.diff(run.m[:4]) / np.diff(run.times[:4]), -3, rtol=0.2)
