"""A seeded sweep of every public call of the four dynamics, where the numerics are hardest.

Each answer must be right to its documented accuracy, but for the few refusals that are listed.
"""

import contextlib
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cwdash as cw
from tests.oracle import Oracle, floats, mp
from tests.physics.cases import CHAINS, CONTINUA, spinodal_field
from tests.physics.continuum_oracle import ContinuumOracle
from tests.physics.level1_oracle import TiltedOracle, continuum_mismatch
from tests.physics.level2_oracle import chain_cost, log_continuum_cost
from tests.physics.test_spectra import assert_slowest, exact_rates
from tests.physics.test_spectra_continuum import shoot

QUICK, LONG = 2, 30
DIGITS = 1200
TOO_LARGE, LOST_IN_ROUNDING = (OverflowError, "μ₂, of size"), (cw.AccuracyError, "rounding would decide μ₃")
REFUSED_ON_CHAINS = {1: LOST_IN_ROUNDING, 21: TOO_LARGE}
REFUSED_IN_THE_CONTINUUM = {1: TOO_LARGE, 21: TOO_LARGE, 24: TOO_LARGE}

pytestmark = pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK)) for seed in range(LONG)]
)


def sweep(kinds):
    return pytest.mark.parametrize("kind", kinds)


def or_refused(dynamics, seed):
    """Around ``scgf_coefficients``: it must refuse where that is listed, and nowhere else."""
    refusals = REFUSED_ON_CHAINS if type(dynamics) in CHAINS else REFUSED_IN_THE_CONTINUUM
    if seed not in refusals:
        return contextlib.nullcontext()
    error, message = refusals[seed]
    return pytest.raises(error, match=message)


class Draw:
    """A dynamics at a hard place, with arguments for it."""

    def __init__(self, kind, seed, sizes=(2, 3, 4)):
        self.rng = np.random.default_rng([seed, len(sizes)])
        coupling, J = self.pick(0, 0.5, 1 - 1e-12, 1, 1 + 1e-12, 1.5, 3, 10, 50), self.pick(1, 1, 0.3, 2.5)
        spinodal = J * spinodal_field(coupling) if coupling > 1.1 else 0.1
        h = self.pick(0, 0, 1e-14, 1e-6, 0.02, 0.5, spinodal) * self.pick(1, -1)
        self.model = cw.CurieWeiss(np.int64(self.pick(*sizes)), np.float64(coupling / J), J, h)
        if kind in CHAINS and seed % 4 == 3:
            up, down = 10 ** (self.pick(6, 100) * self.rng.uniform(-1, 1, (2, min(self.model.N, 6))))
            self.model = cw.BirthDeath([*up, 0], [0, *down])
        self.dynamics = kind(self.model)
        m = self.model.m
        self.sites = [int(self.pick(0, m.size - 1, m.size // 2, self.rng.integers(m.size))) for _ in range(2)]
        self.target, self.start = m[self.sites]
        self.observable = self.pick(np.positive, np.square, np.abs, np.exp)
        self.sigma = self.pick(None, 1, np.int8(-1)) if kind.lifted else None
        print(self.dynamics, self.target, self.start, self.observable, self.sigma)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def perturbation(self):
        """Sharpening by -1 flattens V, and a temperature of 1 - βJ turns its curvature round."""
        a, ready = self.pick(1e-9, -0.05, 0.3), cw.Perturbation
        options = [ready.tilt(a), ready.temperature(a), ready.bump(a / 10, 0.4, 0.7)]
        if isinstance(self.model, cw.CurieWeiss):
            edge = self.pick(1 - 1e-6, 1 + 1e-6)
            options += [ready.sharpen(self.model, a), ready.sharpen(self.model, -edge)]
            options += [ready.temperature(edge * (1 - self.model.beta * self.model.J) or a)]
        return self.pick(*options)


def assert_log(got, want, tolerance):
    assert got == pytest.approx(float(want), abs=tolerance, rel=1e-14)


def assert_twin(dynamics, name, want, tolerance, *arguments):
    """The log_ call answers, and its twin agrees unless it overflows."""
    assert_log(getattr(dynamics, f"log_{name}")(*arguments), want, tolerance)
    if abs(want) < 700:
        assert getattr(dynamics, name)(*arguments) == pytest.approx(math.exp(want), rel=2 * tolerance, abs=0)
    elif want > 710:
        with pytest.raises(OverflowError, match=f"log_{name}"):
            getattr(dynamics, name)(*arguments)


def assert_green(got, want, diagonal, tolerance):
    """All three are (sign, log); near a change of sign, G is good relative to G(m, m)."""
    got, want, diagonal = (int(sign) * mp.exp(log_size) for sign, log_size in (got, want, diagonal))
    assert abs(got - want) <= tolerance * (abs(want) + 1e-3 * diagonal)


@sweep(CHAINS)
def test_times_of_a_small_chain(kind, seed):
    draw = Draw(kind, seed)
    chain, (site, start), pair = draw.dynamics, draw.sites, (draw.target, draw.start)
    with mp.workdps(DIGITS):
        oracle = Oracle(chain)
        assert_twin(chain, "equilibrium", mp.log(oracle.equilibrium(site)), 1e-9, draw.target)
        times = oracle.mfpt(site)
        states = oracle.states(start) if draw.sigma is None else [oracle.states(start)[int(draw.sigma < 0)]]
        time = 0 if site == start else mp.fsum(times[x] for x in states) / len(states)
        assert_twin(chain, "mfpt", mp.log(time), 1e-9, *pair, draw.sigma)
        assert_twin(chain, "equilibrium_time", mp.log(mp.fsum(oracle.green(i, i) for i in range(oracle.n))), 1e-9)
        assert_twin(chain, "kemeny", mp.log(mp.fsum(oracle.deviation[x, x] for x in range(oracle.size))), 1e-9)
        if chain.lifted:
            total = 2 * (oracle.green(site, site) - oracle.green(site, start)) / oracle.equilibrium(site)
            assert_twin(chain, "tau_tot", mp.log(total), 1e-9, *pair)
            want = [oracle.generator[x, y] for x, y in (oracle.states(site), oracle.states(site)[::-1])]
            assert_allclose(chain.switching_rates(draw.target), floats(want), rtol=1e-9, atol=1e-14)


@sweep(CHAINS)
def test_green_function_and_moments_of_a_chain(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 20, 51, 200))
    chain, observable, copies = draw.dynamics, draw.observable, 1 + kind.lifted
    log_range = np.ptp(chain.log_equilibrium(draw.model.m))
    oracle = TiltedOracle(chain, observable, DIGITS * (seed % 4 == 3) + 100 + int(2 * log_range))
    column = oracle.poisson([x // copies == draw.sites[0] for x in range(len(oracle.values))])
    diagonal, green = (sum(column[copies * i : copies * (i + 1)]) / copies for i in draw.sites)
    want = [(mp.sign(value), mp.log(abs(value))) for value in (green, diagonal)]
    assert_green(chain.log_green(draw.target, draw.start), *want, 1e-9)

    mean, second, third, fourth = oracle.coefficients()
    variance = oracle.mp.fdot([(value - mean) ** 2 for value in oracle.values], oracle.stationary)
    assert chain.mean(observable) == pytest.approx(float(mean), rel=1e-9, abs=1e-14)
    assert chain.variance(observable) == pytest.approx(float(variance), rel=1e-9, abs=1e-300)
    assert_twin(chain, "autocorrelation_time", mp.log(second / variance), 1e-9, observable)
    with or_refused(chain, seed):
        got = chain.scgf_coefficients(observable)
        scales = second, abs(third) + 0.01 * mp.sqrt(abs(second * fourth)), abs(fourth)  # μ₃ may vanish
        for value, exact, scale in zip(got[1:], (second, third, fourth), scales, strict=True):
            assert abs(value - exact) <= 1e-8 * scale + 1e-300


@sweep(CHAINS)
def test_level1_of_a_chain(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 8, 21))
    chain, observable, k = draw.dynamics, draw.observable, draw.pick(-30, -1e-9, 0.5, 1e4)
    oracle = TiltedOracle(chain, observable, 700)
    root = chain.scgf(k, observable)
    assert oracle.confirms(k, root, 1e-9)
    value = np.quantile(observable(draw.model.m), draw.pick(0.1, 0.45, 0.8))
    cost = chain.rate_function(value, observable)
    assert cost >= k * value - root - 1e-9 * (abs(root) + cost)
    if draw.model.m.size < 5 and chain.variance(observable) > 1e-3 and chain.log_kemeny() < 5:
        value, cost = oracle.legendre_pair(k, root)
        assert chain.rate_function(value, observable) == pytest.approx(cost, rel=1e-9, abs=1e-14 * abs(k))


@sweep(CHAINS)
def test_relaxation_of_a_small_chain(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3))
    chain, tolerance = draw.dynamics, 1e-6 if kind.lifted else 1e-9
    digits = 40 + int(np.ptp(chain.log_equilibrium(draw.model.m))) + 200 * (seed % 4 == 3)
    rates = exact_rates(chain, digits)
    assert_twin(chain, "spectral_gap", mp.log(rates[0].real), tolerance)
    assert_slowest(chain.relaxation_rates(min(2, len(rates))), rates, tolerance)
    time = draw.pick(0.0, 0.3, float(min(1 / rates[0].real, 1e300)))
    with mp.workdps(digits):
        got, oracle = chain.propagator(draw.model.m, draw.start, time, draw.sigma), Oracle(chain)
        states = oracle.states(draw.sites[1])
        states = states if draw.sigma is None else [states[int(draw.sigma < 0)]]
        rows = np.array(mp.expm(oracle.generator * time).tolist(), dtype=float)[states]
        want = rows.mean(axis=0).reshape(-1, oracle.n).sum(axis=0)
        for answer in got, *chain.evolve(draw.start, [time], draw.sigma):
            assert np.abs(answer - want).sum() < 1e-8


@sweep(CHAINS)
def test_level2_of_a_small_chain(kind, seed):
    draw = Draw(kind, seed)
    chain, perturbation = draw.dynamics, draw.perturbation()
    with mp.workdps(600):
        profile, quadratic = chain.level2_profile(perturbation, draw.model.m), chain.level2_quadratic(perturbation)
        want = pytest.approx(float(chain_cost(chain, perturbation)), rel=1e-9, abs=1e-300)
        assert chain.level2(perturbation) == chain.level25(perturbation) == profile.total == want
        assert quadratic == pytest.approx(float(chain_cost(chain, perturbation, scale=1e-15)), rel=1e-9, abs=1e-300)


@sweep(CONTINUA)
def test_times_of_the_continuum(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 30, 201, 1000))
    process, pair = draw.dynamics, (draw.target, draw.start)
    oracle = ContinuumOracle(process, [*pair, process.mean(np.positive)])
    assert_twin(process, "equilibrium", oracle.log_p(draw.target), 1e-7, draw.target)
    assert_twin(process, "equilibrium_time", oracle.log_equilibrium_time(), 1e-7)
    assert_green(process.log_green(*pair), oracle.log_green(*pair), oracle.log_green(draw.target, draw.target), 1e-7)
    time = oracle.log_passage(*pair)
    if process.lifted and draw.target != draw.start:
        assert_twin(process, "tau_tot", time + math.log(2), 1e-7, *pair)
        time = np.logaddexp(time, oracle.log_load(*pair))
    assert_twin(process, "mfpt", time, 1e-7, *pair)
    mean = oracle.mean(np.positive)
    variance = oracle.mean(lambda m: (m - mean) ** 2)
    assert (process.mean(np.positive), process.variance(np.positive)) == pytest.approx((mean, variance), 1e-7, 1e-10)
    assert_twin(process, "autocorrelation_time", oracle.log_half_variance() - math.log(variance), 1e-7, np.positive)
    with or_refused(process, seed):
        assert_log(math.log(process.scgf_coefficients(np.positive)[1]), oracle.log_half_variance(), 1e-7)


@sweep(CONTINUA)
def test_level1_of_the_continuum(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 10))
    process, observable, k = draw.dynamics, draw.observable, draw.pick(-3, 0.5, 10)
    root = process.scgf(k, observable)
    below, above = (continuum_mismatch(process, observable, k, root + by * abs(root), 0) for by in (-1e-7, 1e-7))
    assert below < 0 < above
    value = float(observable(draw.pick(-0.3, 0.1, 1.0)))
    assert process.rate_function(value, observable) >= k * value - root - 1e-7 * abs(root)


@sweep(CONTINUA)
def test_relaxation_of_the_continuum(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 10))
    process, model = draw.dynamics, draw.model
    if not process.lifted:
        m = np.tanh(np.linspace(-9, 9, 8001))
        assert np.trapezoid(process.propagator(m, draw.start, 0.5), m) == pytest.approx(1, abs=1e-4)
    elif model.beta * abs(model.h) > 0.5:
        pytest.skip("the search among rates that crowd takes many seconds")
    log_gap = process.log_spectral_gap()
    if log_gap < -20:
        assert_log(log_gap, -process.log_equilibrium_time(), 1e-6)
        return
    (rate,) = process.relaxation_rates(1)
    assert_log(log_gap, math.log(rate.real), 1e-8)
    if process.lifted:
        assert abs(shoot(process, rate)[1] / shoot(process, rate * 1.001)[1]) * 0.001 < 1e-6
    else:  # the mode has one node, so its angle turns by π
        below, above = (continuum_mismatch(process, np.positive, 0, -rate.real * by, 0) for by in (1 + 1e-7, 1 - 1e-7))
        assert below < -math.pi < above


@sweep(CONTINUA)
def test_level2_of_the_continuum(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 30, 201))
    process, perturbation = draw.dynamics, draw.perturbation()
    profile, quadratic = process.level2_profile(perturbation, [-1, 0, 1]), process.level2_quadratic(perturbation)
    assert process.level2(perturbation) == process.level25(perturbation) == profile.total
    assert quadratic >= 0
    assert not np.isnan([profile.log_density, profile.log_histogram]).any()
    m = np.tanh(np.linspace(-14, 14, 20_000))
    force = draw.model.potential_slope(m)
    if process.lifted and (force * (force + perturbation.slope(m)) < 0).any():
        assert profile.total == math.inf
    elif profile.total == math.inf:
        assert process.lifted
        assert profile.forbidden
    elif draw.model.beta * (draw.model.J + abs(draw.model.h)) < 5 and profile.total > 0:
        assert_log(profile.log_total, log_continuum_cost(process, perturbation), 1e-7)


@sweep(CHAINS + CONTINUA)
def test_simulation(kind, seed):
    draw = Draw(kind, seed, sizes=(2, 3, 30))
    dynamics, m = draw.dynamics, draw.model.m
    assert 0 < dynamics.event_rate() < math.inf
    duration = 100 / dynamics.event_rate()
    if dynamics.log_mfpt(draw.target, draw.start) + math.log(dynamics.event_rate()) < 7:
        times = dynamics.sample_first_passage(draw.target, draw.start, 5, seed, sigma=draw.sigma)
        assert np.isfinite(times).all()
        assert ((times > 0) == (draw.target != draw.start)).all()
    averages = dynamics.sample_time_averages(np.positive, duration, 3, seed)
    assert ((m[0] - 1e-9 <= averages) & (averages <= m[-1] + 1e-9)).all()
    run = dynamics.simulate(duration, draw.start, np.int64(seed), sigma=draw.sigma)
    assert run.density.sum() == pytest.approx(1)
    assert run.time_average(np.ones_like) == pytest.approx(1)
    assert dynamics.level25(run.density, run.flows) >= 0


@sweep(CHAINS + CONTINUA)
def test_constants_lists_and_empty_arrays(kind, seed):
    draw = Draw(kind, seed)
    dynamics, start, none = draw.dynamics, draw.start, np.empty((0, 2))

    def constant(m):
        return 0.3

    assert (dynamics.mean(constant), dynamics.variance(constant)) == pytest.approx((0.3, 0), abs=1e-9)
    assert dynamics.scgf_coefficients(constant) == pytest.approx((0.3, 0, 0, 0))
    assert dynamics.scgf([0, np.float32(2)], constant).tolist() == [0, 0.6]
    assert dynamics.rate_function([0.3, 1], constant).tolist() == [0, math.inf]
    with pytest.raises(ValueError, match="constant"):
        dynamics.autocorrelation_time(constant)
    assert dynamics.mfpt([start], np.array(start)).tolist() == [0]
    nothing = [dynamics.equilibrium(none), dynamics.mfpt(none, start), dynamics.green(start, none)]
    nothing += [dynamics.scgf(none, np.square), dynamics.rate_function(none, np.square)]
    nothing += [dynamics.level2_profile(cw.Perturbation.tilt(0), none).density]
    if dynamics.lifted:
        nothing += [dynamics.tau_tot(none, start), *dynamics.switching_rates(none)]
    if kind is not cw.SDBRunAndTumble:
        brief = 0.0 if kind in CHAINS else 1.0
        nothing += [dynamics.propagator(start, start, none), dynamics.propagator(none, start, brief)]
    assert {answer.shape for answer in nothing} == {none.shape}
    assert dynamics.sample_first_passage(draw.target, start, 0).shape == (0,)
    assert dynamics.sample_time_averages(np.square, 1e-200, 0).shape == (0,)
