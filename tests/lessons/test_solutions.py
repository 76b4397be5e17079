"""Each exercise's numbers and claims, against the library and against what its panel shows.

A test named test_2_3_... gets exercise 2.3, with the settings that its prose tells the student to try.
"""

import re

import numpy as np
import pytest

import cwdash as cw
from tests.lessons.reading import LISTING, STEP, exercises, run


def number_of(test_name):
    return ".".join(test_name.split("_")[1:3])


@pytest.fixture
def exercise(request):
    return exercises()[number_of(request.node.name)]


def test_every_exercise_has_its_test():
    assert [number_of(name) for name in globals() if re.match(r"test_\d", name)] == list(exercises())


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
        assert view.curve("mean", "DB chain")[1].max() < 1e-12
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
    exercise.says(
        *(view.prints(crossing(view)[0]) for view in (out, back)),
        crossing(back)[0] / crossing(out)[0],
        odds_of_the_right_well(out.model),
        *(view.prints(np.divide(*crossing(view))) for view in (out, back)),
    )


def test_5_1_wrong_average(exercise):
    (view,) = exercise.views
    end = view.curve("rate", "DB chain")[0][-1]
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


def test_6_4_queue(exercise):
    before, after = STEP.findall(exercise.text)
    assert before in exercise.code
    queues = [run(exercise.code.replace(before, line))["queue"] for line in (before, after)]
    assert speedup(queues[1]) / speedup(queues[0]) == pytest.approx(5, rel=0.05)
    exercise.says(*(tau(kind(queue)) for queue in queues for kind in (cw.DBChain, cw.SDBChain)), *map(speedup, queues))


def test_6_5_fleas(exercise):
    answer = run(LISTING.search(exercise.text)[1])
    assert answer["db"] / answer["sdb"] == pytest.approx(speedup(cw.CurieWeiss(N=100, beta=0)))
    exercise.says(answer["db"] / answer["sdb"])
