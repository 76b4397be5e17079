"""What holds for every run, whatever its random numbers."""

import gc
import itertools
import tracemalloc
import weakref

import numpy as np
import pytest

import cwdash as cw
from cwdash.dynamics.simulation import runs
from tests.physics.cases import CHAINS, CONTINUA, LANDSCAPES

every_kind = pytest.mark.parametrize("kind", CHAINS + CONTINUA)
MODEL = cw.CurieWeiss(20, 1.2, h=0.03)


def magnetization(m):
    return m


def assert_stationary(run):
    up, down, plus_to_minus, minus_to_plus = run.flows
    assert up.shape == (run.density.shape[-1] - 1,)
    assert np.array_equal(up, down)
    assert up.min() >= 0
    if run.end_sigma is None:
        assert plus_to_minus is minus_to_plus is None
    else:
        assert min(plus_to_minus.min(), minus_to_plus.min()) >= 0
        gained = np.rint((np.append(0, up) - np.append(up, 0)) * run.duration)
        assert np.array_equal(gained, np.rint((plus_to_minus - minus_to_plus) * run.duration))


@every_kind
def test_a_seed_reproduces_everything(kind):
    d = kind(MODEL)
    for draw in (
        lambda seed: d.simulate(5, 0, seed).times,
        lambda seed: d.sample_time_averages(np.square, 1, 40, seed),
        lambda seed: d.sample_first_passage(0.3, 0, 40, seed),
    ):
        assert np.array_equal(draw(1), draw(np.random.default_rng(1)))
        assert not np.array_equal(draw(1), draw(np.int64(2)))


@every_kind
def test_the_path_and_its_statistics_tell_one_story(kind):
    run = kind(MODEL).simulate(300, -0.9, seed=1)
    assert run.times.shape == run.m.shape == (run.events + 2,)
    assert (run.times[0], run.times[-1], run.m[0], run.m[-1]) == (0, 300, -0.9, run.end)
    assert (np.diff(run.times) >= 0).all()
    assert run.at([0, 300]).tolist() == [-0.9, run.end]
    middles = run.at((run.times[:-1] + run.times[1:]) / 2)
    step_error = 1e-3 if kind is cw.DBDiffusion else 1e-6
    assert run.time_average(magnetization) == pytest.approx(middles @ np.diff(run.times) / 300, abs=step_error)
    assert run.density.sum() == pytest.approx(1)
    if kind.lifted:
        assert run.density[0].sum() == pytest.approx(np.diff(run.times) @ (run.sigma[:-1] > 0) / 300)
        assert (np.diff(run.m) * run.sigma[:-1] >= 0).all()
        assert run.sigma[-1] == run.end_sigma
    else:
        assert run.sigma is run.end_sigma is None


@every_kind
def test_statistics_are_the_same_without_the_path(kind):
    kept, bare = (kind(MODEL).simulate(400, 0.5, seed=2, keep_path=keep) for keep in (True, False))
    assert kept.estimate(np.square) == bare.estimate(np.square)
    assert (kept.events, kept.end) == (bare.events, bare.end)
    assert np.array_equal(kept.density, bare.density)
    assert np.array_equal(kept.flows.up, bare.flows.up)
    for read in (lambda: bare.times, lambda: bare.m, lambda: bare.sigma, lambda: bare.at(1)):
        with pytest.raises(ValueError, match="keep_path=True"):
            read()


def test_memory_does_not_grow_without_the_path(monkeypatch):
    monkeypatch.setattr(runs, "_BLOCK", 1000)
    d, peaks = cw.SDBChain(MODEL), []
    for duration in (1e3, 1e4):
        tracemalloc.start()
        run = d.simulate(duration, 0, seed=3, keep_path=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < run.events  # a path takes 16 bytes for each


def test_tables_go_when_their_sampler_goes():
    d = cw.SDBChain(cw.CurieWeiss(10, 1))
    d.simulate(1, 0)
    walker = weakref.ref(d._simulator)
    del d
    gc.collect()
    assert walker() is None


@every_kind
@pytest.mark.parametrize("duration", [1e-9, 0.3, 3, 30])
def test_flows_are_stationary_wherever_the_run_ends(kind, duration):
    for seed, start in enumerate([-1, -0.4, 0, 0.7, 1]):
        assert_stationary(kind(MODEL).simulate(duration, start, seed))


@pytest.mark.parametrize("kind", CHAINS)
def test_flows_count_the_jumps_less_one_direct_route(kind):
    run = kind(MODEL).simulate(40, -0.9, seed=4)
    sites = np.searchsorted(MODEL.m, run.m)
    ups = np.bincount(sites[:-1][np.diff(sites) > 0], minlength=MODEL.N)
    left_out = ups - np.rint(run.flows.up * 40)
    assert set(left_out) == {0, 1}
    assert left_out[sites[0] : sites[-1]].all()


@every_kind
def test_a_long_run_is_a_cheap_one_at_levels_2_and_2_5(kind):
    d, colder = kind(MODEL), kind(cw.CurieWeiss(20, 1.6, h=0.03))
    run = d.simulate(2000, 0, seed=4, keep_path=False)
    assert 0 <= d.level2(run.density) <= d.level25(run.density, run.flows) * (1 + 1e-6) < 0.1
    assert colder.level25(run.density, run.flows) > 4 * d.level25(run.density, run.flows)


def test_run_and_tumble_turns_only_uphill_or_at_a_wall():
    model = cw.CurieWeiss(4, 1.5, h=0.1)
    run = cw.SDBRunAndTumble(model).simulate(2000, 0, seed=5)
    turns, headings = run.m[1:-1], run.sigma[:-2]
    assert (model.potential_slope(turns) * headings > 0).all()
    assert (turns.min(), turns.max()) == (-1, 1)
    assert np.abs(np.diff(run.m)) == pytest.approx(np.diff(run.times), abs=1e-9)


@pytest.mark.parametrize("kind", [cw.SDBChain, cw.SDBRunAndTumble])
def test_the_starting_copy(kind):
    d, rng = kind(MODEL), np.random.default_rng(6)
    assert [d.simulate(0.1, 0, rng, sigma=sigma).sigma[0] for sigma in (1, -1)] == [1, -1]
    assert abs(sum(d.simulate(0.1, 0, rng).sigma[0] for _ in range(100))) < 40


@pytest.mark.parametrize(
    "model",
    [cw.CurieWeiss(*p) for p in [(2, 1.2), (5, 1.2, 1, 0.05), (20, 3, 1, 0.5), (100, 1), (10**5, 0.5, 1, 0.5)]],
    ids=repr,
)
def test_the_step_error_of_the_diffusion(model):
    """The stepped process has exact means of its own, so its error shows without any noise."""
    d = cw.DBDiffusion(model)
    walker = d._simulator
    weights, flows = np.exp(walker._log_weights), np.exp(walker._log_flows)
    for observable in (magnetization, np.square):
        values, variance = walker.cell_values(observable), d.variance(observable)
        mean = np.average(values, weights=weights)
        assert mean == pytest.approx(d.mean(observable), abs=1e-3 * variance**0.5)
        flux, used = np.cumsum(weights * (values - mean))[:-1], flows > 1e-11
        steadier_waits = weights * (values - mean) ** 2 / walker._rates @ (walker._spreads**2 - 1) / 2
        mu2 = flux[used] ** 2 @ (1 / flows[used]) + steadier_waits
        if model.N * model.barrier < 5:
            assert mu2 == pytest.approx(d.autocorrelation_time(observable) * variance, rel=0.01)
    for target, start in [(1, 0), (0.5, -1), (0.01, 0)]:
        walker = d._simulator.towards(target, start)
        node = walker.site(start)
        crossings = np.logaddexp.accumulate(walker._log_weights)[:-1] - walker._log_flows
        exact = d.log_mfpt(target, walker.positions[node])
        assert np.logaddexp.reduce(crossings[node:]) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("name", LANDSCAPES)
@pytest.mark.parametrize("N", [12, pytest.param(2, marks=pytest.mark.slow), pytest.param(300, marks=pytest.mark.slow)])
def test_the_step_error_of_the_diffusion_on_any_landscape(name, N):
    d = cw.DBDiffusion(LANDSCAPES[name](N))
    a, b = d.model.domain
    mean = np.average(d._simulator.cell_values(magnetization), weights=np.exp(d._simulator._log_weights))
    assert mean == pytest.approx(d.mean(magnetization), abs=1e-3 * d.variance(magnetization) ** 0.5)
    for target, start in a + (b - a) * np.array([(1, 0), (0.8, 0.3), (0.51, 0.5)]):
        walker = d._simulator.towards(target, start)
        node = walker.site(start)
        crossings = np.logaddexp.accumulate(walker._log_weights)[:-1] - walker._log_flows
        exact = d.log_mfpt(target, walker.positions[node])
        assert np.logaddexp.reduce(crossings[node:]) == pytest.approx(exact, abs=1e-3)


@every_kind
def test_hard_models(kind):
    settings = [(0, 1, 0), (1 + 1e-12, 1, 0), (0.75, 2, -0.1383), (3, 1, 1e-9), (3, 1, 0.5), (100, 1, -2)]
    for seed, (size, setting) in enumerate(itertools.product([2, 3, 1001], settings)):
        model = cw.CurieWeiss(size, *setting)
        d, start = kind(model), [-1, model.nearest(0.1), 1][seed % 3]
        duration = min(1, 300 / d._simulator.events(1e9, start) * 1e9)
        run = d.simulate(duration, start, seed)
        assert_stationary(run)
        assert run.density.min() >= 0
        assert run.time_average(lambda m: 2.5) == pytest.approx(2.5)
        assert np.abs(run.m).max() <= 1


@pytest.mark.parametrize("kind", CHAINS)
def test_rates_that_span_200_orders(kind):
    d = kind(cw.BirthDeath([1e100, 1e-100, 1e100, 0], [0, 1e-100, 1e100, 1e-100]))
    times = d.sample_first_passage(3, 0, 2000, seed=7)
    assert times.mean() == pytest.approx(d.mfpt(3, 0), rel=4 * times.std() / times.mean() / 2000**0.5)
    run = d.simulate(1e103, 0, seed=7)
    assert run.density.min() > 0
    assert_stationary(run)


@every_kind
def test_no_error_bar_from_too_short_a_run(kind):
    d = kind(cw.CurieWeiss(20, 0.5))
    tau = d.autocorrelation_time(magnetization)
    with pytest.raises(cw.AccuracyError, match="50 autocorrelation times"):
        d.simulate(49 * tau, 0, seed=8).estimate(magnetization)
    assert d.simulate(51 * tau, 0, seed=8).estimate(magnetization)[1] > 0
    assert d.simulate(tau, 0, seed=8).estimate(lambda m: 3) == (pytest.approx(3), 0)
    with pytest.raises(cw.AccuracyError, match="missed rare states"):
        d.simulate(51 * tau, 0, seed=8).estimate(lambda m: m > 0.95)


@every_kind
def test_no_error_bar_from_a_trapped_run(kind):
    d = kind(cw.CurieWeiss(400, 1.5))
    run = d.simulate(60, -0.85, seed=9)
    with pytest.raises(cw.AccuracyError, match="autocorrelation times"):
        run.estimate(magnetization)
    mean, error = run.estimate(np.square)  # which is the same in both wells
    assert abs(mean - d.mean(np.square)) < 4 * error

    # A metastable well this light leaves the autocorrelation time short.
    tilted = kind(cw.CurieWeiss(1000, 1.5, h=0.08))
    assert tilted.autocorrelation_time(magnetization) < 1
    with pytest.raises(cw.AccuracyError, match="far from equilibrium"):
        tilted.simulate(60, -0.8, seed=9).estimate(magnetization)


def test_no_error_bar_from_a_run_that_misses_what_matters():
    d = cw.DBChain(cw.BirthDeath([1, 1e-7, 0], [0, 1, 1], positions=[0, 1, 1e8]))
    with pytest.raises(cw.AccuracyError, match="missed rare states"):
        d.simulate(1000, 0, seed=10).estimate(magnetization)


@every_kind
def test_hopeless_requests_are_refused_with_their_cost(kind):
    d = kind(cw.CurieWeiss(10_000, 1.5))
    with pytest.raises(ValueError, match=r"1 passage from -0.86 to 0.86 would take about 10\^50\d events"):
        d.sample_first_passage(0.86, -0.86, 1)
    with pytest.raises(ValueError, match=r"about \S+e\+1\d events"):
        d.simulate(1e12, 0, keep_path=False)
    with pytest.raises(ValueError, match="keep_path=False"):
        d.simulate(1e9 / d.event_rate(), 0.86)
    with pytest.raises(ValueError, match="1,000,000 runs"):
        d.sample_time_averages(magnetization, 1e6, 10**6)
    assert d.sample_first_passage(0.9, 1, 5).shape == (5,)


def test_a_busy_trap_that_equilibrium_ignores_is_refused():
    d = cw.DBChain(cw.BirthDeath([1e100, 1, 0], [0, 1e100, 1e-120]))
    with pytest.raises(ValueError, match=r"1e\+100 events"):
        d.simulate(1, 0)
    assert d.simulate(1, 2).events == 0


@every_kind
def test_empty_and_trivial_samples(kind):
    d = kind(MODEL)
    assert d.sample_first_passage(0.5, 0.5, 3).tolist() == [0, 0, 0]
    assert d.sample_first_passage(0.5, 0, 0).shape == d.sample_time_averages(np.abs, 1, 0).shape == (0,)
    assert d.simulate(1, 0).at([]).shape == (0,)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        *(("duration", lambda d, bad=bad: d.simulate(bad, 0)) for bad in (0, -1, np.inf, np.nan, "1", [1])),
        *(("seed", lambda d, bad=bad: d.simulate(1, 0, bad)) for bad in (-1, 1.5, "a", True)),
        *(("count", lambda d, bad=bad: d.sample_first_passage(1, 0, bad)) for bad in (-1, 2.5, 10**12, None)),
        ("keep_path", lambda d: d.simulate(1, 0, keep_path="no")),
        ("observable", lambda d: d.sample_time_averages(3, 1, 1)),
        ("times", lambda d: d.simulate(1, 0).at(1.1)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call(cw.SDBChain(MODEL))
