"""One suite over every model, rule and dynamics: against the generator, the continuum's equations and simulation."""

import itertools
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cwdash as cw
from tests.oracle import Oracle, mp
from tests.physics.backward_oracle import BackwardOracle
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES, REFRESHES, RULES


class Tilted(cw.Model):
    """A model as a user writes one."""

    domain = (2, 3.5)

    def __init__(self, N, rule="exponential"):
        self.N, self.rule = N, rule

    def potential(self, m):
        return np.sin(7 * m) / 5 + m / 10

    def potential_slope(self, m):
        return 1.4 * np.cos(7 * m) + 0.1


def barriers_of_1000_kt(N, rule):
    energies = 1000 * np.abs(np.sin(np.arange(N + 1) * 0.33)) + np.arange(N + 1)
    return cw.BirthDeath.from_energies(energies, np.arange(N + 1) ** 1.5, rule)


SMOOTH = LANDSCAPES | {
    "own": Tilted,
    "hot spins": lambda N, rule="exponential": cw.CurieWeiss(N, 0.5, rule=rule),
    "cold spins": lambda N, rule="exponential": cw.CurieWeiss(N, 2.5, h=0.02, rule=rule),
}
MODELS = SMOOTH | {"energies": barriers_of_1000_kt}


def combinations(models, kinds, rules, quick_every):
    """Every one of them in the long run, and an even share in the quick one."""
    cases = [
        (name, rule, kind, refresh)
        for name, rule, kind in itertools.product(models, rules, kinds)
        for refresh in (REFRESHES if kind.lifted else [0])
    ]
    marked = [
        pytest.param(*case, marks=[pytest.mark.slow] * bool(index % quick_every)) for index, case in enumerate(cases)
    ]
    return pytest.mark.parametrize(("name", "rule", "kind", "refresh"), marked)


def sampler_of(kind, model, refresh):
    return kind(model, refresh=refresh) if kind.lifted else kind(model)


def assert_logs(got, want, tolerance):
    assert_allclose(got, [float(each) for each in want], atol=tolerance, rtol=1e-13)


@combinations(MODELS, CHAINS, RULES, quick_every=17)
def test_a_chain_against_its_generator(name, rule, kind, refresh):
    chain = sampler_of(kind, MODELS[name](9 if name == "energies" else 7, rule), refresh)
    m = chain.model.m
    with mp.workdps(1800 if name == "energies" else 120):
        oracle = Oracle(chain)
        assert_logs(chain.log_equilibrium(m), [mp.log(oracle.equilibrium(i)) for i in range(m.size)], 1e-9)
        assert_logs([chain.log_equilibrium_time()], [mp.log(mp.fsum(oracle.green(i, i) for i in range(m.size)))], 1e-9)
        assert_logs([chain.log_autocorrelation_time(np.sin)], [mp.log(oracle.autocorrelation_time(np.sin))], 1e-9)
        for target, (low, high) in ((2, (1, 6)), (m.size - 1, (0, m.size - 1))):
            laws = oracle.passage_laws(target), oracle.exit_laws(low, high)
            for sigma in (None, 1, -1) if kind.lifted else (None,):
                (mean, variance), (time, chance) = (law(sigma) for law in laws)
                assert_logs(chain.log_mfpt(m[target], m, sigma), map(mp.log, mean), 1e-9)
                assert_logs(chain.log_passage_variance(m[target], m, sigma), map(mp.log, variance), 1e-9)
                assert_logs(chain.log_exit_time(m[low], m[high], m, sigma), map(mp.log, time), 1e-9)
                assert_logs(chain.log_committor(m[low], m[high], m, sigma), map(mp.log, chance), 1e-9)


@combinations(SMOOTH, CONTINUA, RULES[:1], quick_every=11)
def test_the_continuum_against_its_backward_equations(name, rule, kind, refresh):
    process = sampler_of(kind, SMOOTH[name](12, rule), refresh)
    a, b = process.model.domain
    low, start, high = a + (b - a) * np.array([0.11, 0.37, 0.93])
    oracle = BackwardOracle(process, [low, start, high])
    assert process.autocorrelation_time(np.sin) == pytest.approx(oracle.autocorrelation_time(np.sin), rel=1e-7)
    for sigma in (1, -1) if kind.lifted else (None,):
        for target in (low, high):
            mean, second_moment = oracle.passage_moments(target, start, sigma)
            assert process.mfpt(target, start, sigma) == pytest.approx(mean, rel=1e-7)
            # The oracle's variance is a difference, and no better than its second moment.
            variance = pytest.approx(second_moment - mean**2, rel=1e-7, abs=1e-9 * second_moment)
            assert process.passage_variance(target, start, sigma) == variance
        time, chance = oracle.exit_laws(low, high, start, sigma)
        assert process.exit_time(low, high, start, sigma) == pytest.approx(time, rel=1e-7)
        assert process.committor(low, high, start, sigma) == pytest.approx(chance, rel=1e-7, abs=1e-12)


@combinations(LANDSCAPES, CONTINUA, RULES[:1], quick_every=9)
def test_behind_high_barriers_the_continuum_is_the_limit_of_its_chain(name, rule, kind, refresh):
    """N V keeps its value for N = 10,000, with barriers of 1,000 kT and more, while the chain gets finer."""
    N, model = 10_000, LANDSCAPES[name](10_000)
    (a, b), process = model.domain, sampler_of(kind, model, refresh)
    low, start, high = a + (b - a) * np.array([0.125, 0.375, 0.875])

    def logs(sampler, log_clock=0.0):
        times = [sampler.log_passage_variance(low, start) / 2, sampler.log_mfpt(high, start)]
        times += [sampler.log_exit_time(low, high, start), sampler.log_autocorrelation_time(lambda m: m)]
        return np.array([*np.add(times, log_clock), sampler.log_committor(low, high, start)])

    def of_chain(finer):
        fine = cw.Landscape(
            lambda m: model.potential(m) / finer, lambda m: model.potential_slope(m) / finer, N * finer, (a, b)
        )
        if kind.lifted:
            return logs(cw.SDBChain(fine, refresh))
        return logs(cw.DBChain(fine), -math.log(finer))  # its diffusivity is its step

    # A refresh far above the chain's own rates makes it diffuse, so that it nears its limit only slowly.
    coarse, fine, limit = of_chain(16), of_chain(32), logs(process)
    compared = np.isfinite(limit)
    if name == "flat" and kind.lifted:  # only the refresh gives the particle a memory, and a chain also has its step
        assert math.exp(limit[3]) == pytest.approx(refresh * (b - a) ** 2 / 5, rel=1e-7, abs=0)
        compared[3] = math.exp(limit[3]) > (b - a) / N
    compared[0] &= refresh > 0 or not kind.lifted  # downhill, a chain's variance is mostly that of its own clock
    errors = [(each - limit)[compared] for each in (coarse, fine)]
    assert np.abs(errors[1]).max() <= 0.97 * np.abs(errors[0]).max() + 1e-6
    if refresh < 1e3:
        assert_allclose((2 * errors[1] - errors[0])[int(compared[0]) :], 0, atol=0.05)


@combinations(MODELS, CHAINS + CONTINUA, RULES[:1], quick_every=23)
def test_a_sampler_survives_pickling(name, rule, kind, refresh):
    model = MODELS[name](9, rule)
    if kind in CONTINUA and not model.has_continuum:
        with pytest.raises(ValueError, match="only its sites"):
            kind(model)
        return
    sampler = sampler_of(kind, model, refresh)
    time = sampler.log_equilibrium_time()
    copy = pickle.loads(pickle.dumps(sampler))
    assert (repr(copy).split(" at 0x")[0], copy.log_equilibrium_time()) == (repr(sampler).split(" at 0x")[0], time)


@pytest.mark.parametrize("beyond", [0, 1e-15, 1e-12, 1e-10])
def test_a_passage_may_start_or_end_where_a_flat_stretch_at_the_wall_ends(beyond):
    model = cw.Landscape.through([0, 1, 2, 3], [0, 0, 1, 0], 10)
    wanted = cw.SDBRunAndTumble(model, 1e-12).passage_variance(3, 1)
    assert cw.SDBRunAndTumble(model).passage_variance(3, 1 + beyond) == pytest.approx(wanted, rel=1e-7)
    # Straight there in a time 1/2, or by way of the wall in 3/2.
    assert cw.SDBRunAndTumble(model).passage_variance(1 + beyond, 0.5) == pytest.approx(1 / 4, rel=1e-7)
