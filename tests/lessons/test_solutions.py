"""Each exercise's numbers and claims, against the library and against what its panel shows.

A test named test_2_3_... gets exercise 2.3, with the settings that its prose tells the student to try.
"""

import re

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import cwdash as cw
from cwdash.panels import PANELS
from cwdash.panels.shared import hold
from tests.lessons.reading import LISTING, STEP, cells, exercises, run

PROPAGATOR_ERROR = 1e-8  # docs/accuracy.md


def number_of(test_name):
    return ".".join(test_name.split("_")[1:3])


@pytest.fixture
def exercise(request):
    return exercises()[number_of(request.node.name)]


def test_every_exercise_has_its_test():
    assert [number_of(name) for name in globals() if re.match(r"test_\d", name)] == list(exercises())


@pytest.mark.parametrize("number", [number for number, each in exercises().items() if "ress *Hold*" in each.text])
def test_hold_keeps_the_curves_that_an_exercise_compares(number):
    *_, before, after = exercises()[number].views
    panel = PANELS[after.panels[-1]]
    *_, drawing = hold.drawings(panel, panel.scene(after.settings), panel.scene(before.settings))
    assert any(curve.held_from for chart in drawing.charts for curve in chart.curves)


def tau(chain):
    return chain.autocorrelation_time(np.positive)


def speedup(model, time=tau):
    return time(cw.DBChain(model)) / time(cw.SDBChain(model))


def slope(view, function):
    """d ln f / d ln N at the view's N."""
    below, above = (cw.CurieWeiss(round(view.model.N * factor), view.model.beta) for factor in (0.8, 1.25))
    return np.log(function(above) / function(below)) / np.log(above.N / below.N)


def spread(view):
    return view.db.variance(np.positive) ** 0.5


def odds_of_the_right_well(model):
    left, right = model.potential(model.minima)
    return np.exp(model.N * (left - right))


def run_length(view, chain):
    return 2 * tau(chain) * chain.variance(np.positive) / view.settings.error**2


def crossing(view):
    """The times of DB and SDB from the far well to the view's target."""
    left, right = view.model.nearest(view.model.minima)
    ends = {"right": (right, left), "centre": (0, left), "left": (left, right)}[view.settings.target]
    return np.array([view.db.mfpt(*ends), view.sdb.mfpt(*ends)])


def metropolis(view):
    climbs = np.diff(view.curve("terrain", "energy E")[1])
    return cw.BirthDeath([*np.minimum(1, np.exp(-climbs)), 0], [0, *np.minimum(1, np.exp(climbs))])


def events_in_a_run(model):
    weights = cw.DBChain(model).equilibrium(model.m)
    return weights @ np.maximum(model.up, model.down) / (weights @ np.abs(model.up - model.down) / 2)


def test_1_1_wells(exercise):
    near, far = exercise.views
    assert [len(cw.CurieWeiss(100, beta).minima) for beta in (1, 1.001)] == [1, 2]
    exercise.says(
        np.sqrt(3 * (near.model.beta - 1)),
        near.prints(near.model.minima[1]),
        np.sqrt(3 * (far.model.beta - 1)),
        far.prints(far.model.minima[1]),
    )


def test_1_2_hot_width(exercise):
    small, big = exercise.views
    assert big.model.N == 16 * small.model.N
    assert spread(big) == pytest.approx((big.model.N * (1 - big.model.beta)) ** -0.5, rel=0.01)
    exercise.says(small.prints(spread(small)), big.prints(spread(big)))


def test_1_3_critical_width(exercise):
    small, big = exercise.views
    assert big.model.N == 16 * small.model.N
    exercise.says(small.prints(spread(small)), big.prints(spread(big)))


def test_1_4_small_field(exercise):
    model = exercise.views[0].model
    tilt = 2 * model.beta * model.h * model.spontaneous_magnetization
    assert np.log(odds_of_the_right_well(model)) == pytest.approx(model.N * tilt, rel=0.001)
    exercise.says(*(view.prints(odds_of_the_right_well(view.model)) for view in exercise.views))


def test_1_5_spinodal(exercise):
    before, after = (view.model for view in exercise.views)
    m = -np.sqrt(1 - 1 / before.beta)
    field = np.arctanh(m) / before.beta - m
    near = [cw.CurieWeiss(100, before.beta, h=field + shift) for shift in (-1e-6, 1e-6)]
    assert [len(model.minima) for model in (before, *near, after)] == [2, 2, 1, 1]
    exercise.says(field)


def test_2_1_relaxation(exercise):
    _, *views = exercise.views
    exercise.says(
        *(view.settings.start * np.exp(-2 * (1 - view.model.beta) * view.settings.t) for view in views),
        *(view.hover("mean", "DB chain", view.settings.t) for view in views),
    )


def test_2_2_run_length(exercise):
    first = exercise.views[0]
    estimate = 1 / (first.model.N * (1 - first.model.beta) ** 2 * first.settings.error**2)
    exercise.says(estimate, *(view.prints(run_length(view, view.db)) for view in exercise.views))


def test_2_3_flips(exercise):
    flips = [run_length(view, view.db) * view.db.event_rate() for view in exercise.views]
    exercise.says(*(view.prints(float(f"{each:.2g}")) for view, each in zip(exercise.views, flips, strict=True)))


def test_2_4_exponents(exercise):
    exercise.says(*(view.prints(slope(view, lambda model: tau(cw.DBChain(model)))) for view in exercise.views))


def test_3_1_race(exercise):
    exercise.says(*(view.prints(speedup(view.model)) for view in exercise.views))


def test_3_2_turning(exercise):
    (view,) = exercise.views
    left, top, right = view.model.extrema
    m, rate = view.curve("rates", "Γ⁺ →")
    assert np.array_equal(rate > 0, ((left < m) & (m < top)) | (right < m))
    exercise.says(view.prints(left), view.prints(right))


def test_3_3_overshoot(exercise):
    _, *views = exercise.views
    for view in views:
        mean = view.curve("mean", "DB chain")[1]
        assert (mean[np.abs(mean) > PROPAGATOR_ERROR] < 0).all()
        assert not view.db.relaxation_rates(4).imag.any()
        assert view.sdb.relaxation_rates(2).imag.all()
    exercise.says(*(view.hover("mean", name, view.settings.t) for view in views for name in ("SDB chain", "DB chain")))


def test_3_4_speedup(exercise):
    lifted = [slope(view, lambda model: tau(cw.SDBChain(model))) for view in exercise.views]
    assert lifted == pytest.approx([-1 / 2, -1 / 4], abs=0.01)
    exercise.says(
        *(view.prints(slope(view, speedup)) for view in exercise.views),
        *(view.prints(speedup(view.model)) for view in exercise.views),
    )


def test_3_5_equilibrium_time(exercise):
    def gain(model):
        return speedup(model, cw.Dynamics.equilibrium_time)

    for view in exercise.views:
        assert 2 < view.sdb.equilibrium_time() < 4  # the row is 2 long
    exercise.says(*(view.prints(slope(view, gain)) for view in exercise.views))


def test_4_1_copies(exercise):
    towards, away = exercise.views
    start = towards.model.nearest(-spread(towards))
    exercise.says(
        towards.prints(towards.sdb.mfpt(0, start, sigma=1)),
        -start,
        away.prints(away.sdb.mfpt(0, start, sigma=-1)),
        away.prints(away.db.mfpt(0, start)),
    )


def test_4_2_arrhenius(exercise):
    small, big = exercise.views
    added = (big.model.N - small.model.N) * small.model.barrier
    assert big.hover("time", "DB chain", [-1, -0.5]) == pytest.approx(crossing(big)[0], rel=0.001)
    exercise.says(small.prints(added), np.exp(added), *(view.prints(crossing(view)[0]) for view in (small, big)))


def test_4_3_prefactor(exercise):
    last = exercise.views[-1]
    exercise.says(*(view.prints(np.divide(*crossing(view))) for view in exercise.views), last.prints(crossing(last)[1]))


def test_4_4_summit(exercise):
    across, top = exercise.views
    assert crossing(top) / crossing(across) == pytest.approx([1 / 2, 1], rel=0.001)
    exercise.says(across.prints(crossing(across)[0]), *map(top.prints, crossing(top)))


def test_4_5_metastable(exercise):
    out, back = exercise.views
    left, top, right = out.model.potential(out.model.extrema)
    exercise.says(
        *(view.prints(crossing(view)[0]) for view in (out, back)),
        crossing(back)[0] / crossing(out)[0],
        odds_of_the_right_well(out.model),
        out.prints(top - left),
        top - right,
        *(view.prints(np.divide(*crossing(view))) for view in (out, back)),
    )


def test_5_1_wrong_average(exercise):
    (view,) = exercise.views
    (end,) = {x for x in view.curve("rate", "DB chain")[0] if x > 0 and x == round(x, 3)}  # the caption's
    db, sdb = (view.hover("rate", name, end) for name in ("DB chain", "SDB chain"))
    assert db == pytest.approx(view.hover("rate", "DB chain, Gaussian", end), rel=0.1)
    assert sdb < 0.75 * view.hover("rate", "SDB chain, Gaussian", end)
    assert round(sdb / db) == 6  # one in ten, to one in a million
    exercise.says(view.prints(speedup(view.model)), end, db, sdb, sdb / db)


def test_5_2_flat_floor(exercise):
    (view,) = exercise.views
    for name in ("DB chain", "SDB chain"):
        average, cost = view.curve("rate", name)
        assert cost[np.abs(average) < view.model.minima[1]].max() < 0.01 * cost.max()
    exercise.says(*(view.hover("rate", name, 1 / 2) for name in ("DB chain", "SDB chain")))


def test_5_3_sharpen(exercise):
    def cost(view, chain):
        return view.prints(chain.level2(cw.Perturbation.sharpen(view.model, view.settings.a)))

    exercise.says(*(cost(view, view.db) for view in exercise.views), *(cost(view, view.sdb) for view in exercise.views))


def test_5_4_tilt(exercise):
    (view,) = exercise.views
    tilt = cw.Perturbation.tilt(view.settings.a)
    assert view.drawings[0].readings["SDB run-and-tumble"] == "∞"
    (shaded,) = view.drawings[0].charts[0].bands
    assert [shaded.low, view.model.potential_slope(shaded.high)] == pytest.approx([0, view.settings.a], abs=1e-6)
    exercise.says(view.prints(view.sdb.level2(tilt)), view.prints(view.db.level2(tilt)))


def test_5_5_bump(exercise):
    low, high = exercise.views
    size, width, turning_point = low.settings.height, low.settings.width, np.tanh(1 / 2)

    def costs(centre):
        bump = cw.Perturbation.bump(size, centre, width)
        return cw.DBDiffusion(low.model).level2(bump), cw.SDBRunAndTumble(low.model).level2(bump)

    assert low.model.potential_slope(turning_point) == pytest.approx(1 / 2)
    assert np.divide(*costs(turning_point + width / 2)) < 1 < np.divide(*costs(turning_point + width))
    exercise.says(
        turning_point,
        low.prints(1 / np.divide(*costs(low.settings.centre))),
        high.prints(np.divide(*costs(high.settings.centre))),
        high.prints(costs(high.settings.centre)[0]),
    )


def test_6_1_valley(exercise):
    exercise.says(
        *(view.prints(speedup(metropolis(view))) for view in exercise.views),
        *(view.prints(events_in_a_run(metropolis(view))) for view in exercise.views[::-1]),
    )


def test_6_2_flat(exercise):
    (view,) = exercise.views
    model, n = metropolis(view), view.settings.sites
    times = [view.hover("passage", name, 0) for name in ("SDB chain", "DB chain")]
    assert times == pytest.approx([n - 1 / 2, n * (n - 1) / 2])
    exercise.says(*times, view.prints(tau(cw.SDBChain(model))), view.prints(tau(cw.DBChain(model))))


def test_6_3_rough_and_comb(exercise):
    short, long, comb = (view.prints(speedup(metropolis(view))) for view in exercise.views)
    rough_view, comb_view = exercise.views[1:]
    assert not any(comb_view.curve("turns", label)[1][1:-1].any() for label in ("Γ⁺ →", "Γ⁻ ←"))
    exercise.says(short, long, rough_view.prints(events_in_a_run(metropolis(rough_view))), comb)


def end_to_end(view):
    return np.array([chain.mfpt(1, -1) for chain in (view.db, view.sdb)])


def test_6_4_wall(exercise):
    (flat,) = exercise.views
    wall = flat.with_raised(4)
    exercise.says(
        *(view.prints(np.divide(*end_to_end(view))) for view in (flat, wall)),
        wall.prints(wall.model.N * wall.model.barrier),
        *map(wall.prints, end_to_end(wall)),
    )


def test_6_5_plateau(exercise):
    (flat,) = exercise.views
    plateau, twice_as_wide = flat.with_raised(3, 4, 5), flat.with_raised(2, 3, 4, 5, 6)
    gain = np.divide(*end_to_end(plateau))
    assert np.divide(*end_to_end(twice_as_wide)) == pytest.approx(2 * gain, rel=0.1)
    exercise.says(plateau.prints(gain), *map(plateau.prints, end_to_end(plateau)))


def test_6_6_queue(exercise):
    before, after = STEP.findall(exercise.text)
    assert before in exercise.code
    queues = [run(exercise.code.replace(before, line))["queue"] for line in (before, after)]
    assert speedup(queues[1]) / speedup(queues[0]) == pytest.approx(5, rel=0.05)
    exercise.says(*(tau(kind(queue)) for queue in queues for kind in (cw.DBChain, cw.SDBChain)), *map(speedup, queues))


def test_6_7_fleas(exercise):
    answer = run(LISTING.search(exercise.text)[1])
    assert answer["db"] / answer["sdb"] == pytest.approx(speedup(cw.CurieWeiss(N=100, beta=0)))
    exercise.says(answer["db"] / answer["sdb"])


def test_the_listed_models_of_lesson_6_are_its_comb_and_its_wall():
    (listing,) = (cell.source for cell in cells("06-your-own-chain.ipynb") if "from_energies" in cell.source)
    made = run(LISTING.search(listing)[1])
    comb, wall = exercises()["6.3"].views[-1], exercises()["6.4"].views[0].with_raised(4)
    assert speedup(made["comb"]) == pytest.approx(speedup(metropolis(comb)))
    assert speedup(made["wall"]) == pytest.approx(speedup(wall.model))


def percent_out_of_place(view):
    """By the exponential of the lifted chain's generator."""
    m, refresh = view.model.m, view.settings.refresh
    up, down = view.model.flip_rates(m)
    turns = [np.diag(np.maximum(0, sign * (down - up)) + refresh) for sign in (1, -1)]
    rates = np.block([[np.diag(up[:-1], 1), turns[0]], [turns[1], np.diag(down[1:], -1)]])
    start = np.tile(m == view.model.nearest(view.settings.start), 2) / 2
    crowd = start @ expm(view.settings.t * (rates - np.diag(rates.sum(axis=1))))
    return 50 * np.abs(crowd.reshape(2, -1).sum(axis=0) - view.db.equilibrium(m)).sum()


def test_7_1_ringing(exercise):
    none, little, lot = (view.curve("mean", "SDB chain")[1].max() for view in exercise.views)
    assert none > 100 * little > 100 * PROPAGATOR_ERROR > 100 * lot
    exercise.says(*(view.prints(percent_out_of_place(view)) for view in exercise.views))


def test_7_2_longer_run(exercise):
    _, little = exercise.views
    spring = cw.CurieWeiss(10_000, 0.5)  # a parabolic well
    free, damped = (cw.SDBRunAndTumble(spring, refresh=rate) for rate in (0, 2))
    assert tau(damped) - tau(free) == pytest.approx(2 * 2 * free.variance(np.positive), rel=0.001)
    exercise.says(
        *(view.prints(run_length(view, view.sdb)) for view in exercise.views),
        little.prints(run_length(little, little.db)),
    )


def test_7_3_half_speed(exercise):
    even, beyond = exercise.views
    assert even.settings.refresh == even.model.N / 2
    assert tau(cw.SDBChain(even.model, refresh=1e6)) == pytest.approx(2 * tau(even.db), rel=0.001)
    exercise.says(
        *(even.prints(run_length(even, chain)) for chain in (even.sdb, even.db)),
        beyond.prints(run_length(beyond, beyond.sdb)),
    )


def gap(model, refresh):
    return cw.SDBChain(model, refresh=refresh).spectral_gap()


def best_refresh(model):
    return minimize_scalar(lambda rate: -gap(model, rate), bounds=(1, 10), options={"xatol": 1e-3}).x


@pytest.mark.thorough
def test_7_4_critical_damping(exercise):
    small, big = exercise.views
    rates = [best_refresh(view.model) for view in exercise.views]
    left, right = (cw.SDBChain(small.model, refresh=rates[0] * factor).relaxation_rates(1) for factor in (0.9, 1.1))
    assert left.imag.all()
    assert not right.imag.any()
    exercise.says(
        small.prints(rates[0]),
        big.prints(rates[1]),
        *(1 / spread(view) for view in exercise.views),
        *(big.prints(gap(big.model, rate)) for rate in (0, rates[1])),
    )


def test_7_5_barrier(exercise):
    (view,) = exercise.views
    assert view.drawings[0].headline == "widest gap at λ = 0"
    assert not view.sdb.relaxation_rates(1).imag.any()
    for chart, sign in (("gap", -1), ("tau_int", 1), ("cost", -1)):
        assert (np.sign(np.diff(view.curve(chart, "SDB chain")[1])) == sign).all()
    best = max([0, 0.01, 0.1, 1, 10], key=lambda rate: gap(view.model, rate))
    exercise.says(best, *(view.prints(chain.spectral_gap()) for chain in (view.sdb, view.db)))


def test_7_6_finite_cost(exercise):
    none, *views = exercise.views
    tilt = cw.Perturbation.tilt(none.settings.a)

    def cost(refresh):
        return cw.SDBRunAndTumble(none.model, refresh=refresh).level2(tilt)

    assert cost(0) == np.inf
    assert cost(1e-6) - cost(1e-5) == pytest.approx(cost(1e-5) - cost(1e-4), rel=0.01)
    exercise.says(
        *(view.prints(cost(view.settings.refresh)) for view in views),
        none.prints(cw.DBDiffusion(none.model).level2(tilt)),
    )
