import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash import Flows, Perturbation

MODEL = cw.CurieWeiss(4, 0.5)
EVEN = np.full(5, 0.2)


def switching(through):
    """The stationary flows of a lifted process that turns round no more than it must."""
    gains = np.diff(through, prepend=0, append=0)
    return Flows(through, through, np.maximum(-gains, 0), np.maximum(gains, 0))


def random_model(rng, sites):
    up, down = rng.uniform(0.2, 3, (2, sites - 1))
    return cw.BirthDeath([*up, 0], [0, *down])


def natural_flow(chain):
    return (chain.model.up * chain.equilibrium(chain.model.m))[:-1]


@pytest.mark.parametrize("seed", range(4))
def test_detailed_balance_contracts_to_level_2(seed):
    rng = np.random.default_rng(seed)
    chain, histogram = cw.DBChain(random_model(rng, 5)), rng.dirichlet(np.ones(5))
    best = scipy.optimize.minimize(lambda x: chain.level25(histogram, Flows(np.exp(x), np.exp(x))), np.zeros(4))
    assert best.fun == pytest.approx(chain.level2(histogram), rel=1e-6)
    assert chain.level25(histogram) == chain.level2(histogram)


@pytest.mark.parametrize("seed", range(4))
def test_the_lifted_chain_contracts_to_level_2_over_its_flows_and_its_copies(seed):
    rng = np.random.default_rng(seed)
    chain, histogram = cw.SDBChain(random_model(rng, 4)), rng.dirichlet(np.full(4, 3))
    heading = np.sign(chain.model.up - chain.model.down)

    def cost(x):
        # A stationary flow is a sum of loops, from a site that turns - into + to one that turns it back.
        through = np.zeros(3)
        for (start, stop), log_size in zip(loops, x[4:], strict=True):
            through[start:stop] += np.exp(log_size)
        split = scipy.special.expit(x[:4])
        return chain.level25(histogram * [split, 1 - split], switching(through))

    loops = [(i, j) for i in range(4) for j in range(i + 1, 4) if heading[i] > 0 > heading[j]]
    best = scipy.optimize.minimize(cost, rng.normal(-1, 0.3, 4 + len(loops)), tol=1e-7)
    assert best.fun == pytest.approx(chain.level2(histogram), rel=1e-6)


def test_the_equilibrium_is_free_and_running_it_faster_has_the_poisson_price():
    model = random_model(np.random.default_rng(0), 9)
    plain, lifted = cw.DBChain(model), cw.SDBChain(model)
    histogram, through = plain.equilibrium(model.m), natural_flow(plain)
    for speed in 0, 1, 3:
        price = scipy.special.kl_div(speed, 1)
        assert plain.level25(histogram, Flows(speed * through, speed * through)) == pytest.approx(
            price * histogram @ (model.up + model.down), rel=1e-12, abs=1e-25
        )
        assert lifted.level25(Perturbation.tilt(0), switching(speed * through / 2)) == pytest.approx(
            price * histogram @ np.maximum(model.up, model.down), rel=1e-12, abs=1e-25
        )


def test_impossible_flows_are_infinite():
    plain, lifted = cw.DBChain(MODEL), cw.SDBChain(MODEL)
    through = np.array([1.0, 2, 2, 1])
    good = switching(through)
    assert lifted.level25(EVEN, good._replace(down=through * (1 + 1e-14))) < np.inf
    assert plain.level25(EVEN, Flows(through, through * (1 + 1e-6))) == np.inf
    assert lifted.level25(EVEN, good._replace(plus_to_minus=2 * good.plus_to_minus)) == np.inf
    assert lifted.level25(EVEN, switching(np.array([2.0, 1, 1, 2]))) == np.inf  # turns on the way down
    assert plain.level25([0, 0.25, 0.25, 0.25, 0.25], Flows(through, through)) == np.inf  # leaves an empty site
    assert cw.DBDiffusion(MODEL).level25(EVEN, Flows(through, 0 * through)) == np.inf


def binned(process, perturbation, count):
    """The shares and flows of a run that shows exactly the perturbed density."""
    m = np.linspace(-1, 1, 8 * count + 1)
    density = np.exp(process.level2_profile(perturbation, m).log_histogram)
    shares = scipy.integrate.simpson(np.lib.stride_tricks.sliding_window_view(density, 9)[::8])
    through = density[8:-1:8] / 2
    return shares / shares.sum(), switching(through) if process.lifted else Flows(0 * through, 0 * through)


@pytest.mark.parametrize(("Process", "orders"), [(cw.DBDiffusion, [2, 2, 2]), (cw.SDBRunAndTumble, [1, 1, 0.5])])
@pytest.mark.parametrize("model", [cw.CurieWeiss(80, 0.5), cw.CurieWeiss(200, 1.1, h=0.005)], ids=repr)
def test_the_binned_cost_tends_to_the_exact_one_at_its_stated_order(Process, orders, model):
    process, sharpen = Process(model), Perturbation.sharpen(model, 0.4)

    def errors(count):
        shares, flows = binned(process, sharpen, count)
        estimates = process.level25(shares, flows), process.level25(sharpen, flows), process.level2(shares)
        return np.abs(np.array(estimates) - process.level25(sharpen))

    assert np.log2(errors(200) / errors(1600)) / 3 == pytest.approx(orders, abs=0.15)


def test_a_turn_at_a_wall_costs_nothing_in_the_limit():
    process = cw.SDBRunAndTumble(cw.CurieWeiss(6, 1.5, h=0.05))  # its density is large at the walls
    sharpen = Perturbation.sharpen(process.model, 0.4)
    assert process.level25(*binned(process, sharpen, 6400)) == pytest.approx(process.level2(sharpen), rel=0.01)


@pytest.mark.parametrize("Process", [cw.DBDiffusion, cw.SDBRunAndTumble])
def test_the_equilibrium_is_free_in_bins_of_any_width(Process):
    process, nothing = Process(cw.CurieWeiss(6, 0.5)), Perturbation.tilt(0)
    through = process.equilibrium([-0.5, 0, 0.5]) / 2
    assert process.level25(nothing, switching(through) if process.lifted else Flows(through, through)) < 1e-16


def test_a_forbidden_density_costs_more_and_more_as_the_bins_shrink():
    process = cw.SDBRunAndTumble(cw.CurieWeiss(20, 0.5))
    coarse, fine = (process.level2(binned(process, Perturbation.tilt(0.2), count)[0]) for count in (400, 6400))
    assert fine > 2 * coarse


@pytest.mark.parametrize(
    ("Dynamics", "density", "flows", "message"),
    [
        (cw.DBChain, np.full(4, 0.25), None, r"shape \(5,\), not \(4,\)"),
        (cw.DBChain, np.full((2, 5), 0.1), None, r"shape \(5,\), not \(2, 5\)"),
        (cw.SDBChain, np.full((5, 2), 0.1), None, r"shape \(5,\) or \(2, 5\), not \(5, 2\)"),
        (cw.DBDiffusion, 1.0, None, r"for n ≥ 2 bins, not \(\)"),
        (cw.DBChain, 2 * EVEN, None, "must add up to 1, not 2.0"),
        (cw.DBChain, [-0.5, 0.5, 1, 0, 0], None, "of at least 0, not -0.5"),
        (cw.DBChain, np.sin, None, "must be a Perturbation"),
        (cw.DBChain, EVEN, (1, 2), "flows must be a Flows or None"),
        (cw.DBChain, EVEN, Flows(EVEN, EVEN), r"flows.up must have the shape \(4,\), not \(5,\)"),
        (cw.DBChain, EVEN, Flows(EVEN[1:], -EVEN[1:]), "flows.down must be .* at least 0, not -0.2"),
        (cw.DBChain, EVEN, switching(EVEN[1:]), "flows.plus_to_minus must be None"),
        (cw.SDBChain, EVEN, Flows(EVEN[1:], EVEN[1:]), "flows.plus_to_minus must be .* not None"),
        (cw.SDBChain, Perturbation.tilt(1e300), None, "N times the size of the perturbation must be"),
    ],
)
def test_bad_arguments_are_named(Dynamics, density, flows, message):
    with pytest.raises(ValueError, match=message):
        Dynamics(MODEL).level25(density, flows)


def test_a_binned_histogram_costs_as_little_as_its_cheapest_flows():
    """Three of these bins hold an extremum, and so have turns of both kinds."""
    process, shares = cw.SDBRunAndTumble(cw.CurieWeiss(8, 1.2, h=0.03)), [0.4, 0.1, 0.15, 0.35]

    def cost(logs):
        steps, loops = np.exp(logs[:3]), np.insert(np.exp(logs[3:]), 2, 0)
        net = -np.diff(np.pad(steps, 1))
        return process.level25(shares, Flows(steps, steps, loops + np.maximum(net, 0), loops + np.maximum(-net, 0)))

    best = scipy.optimize.minimize(cost, [-1, -2, -1, -3, -3, -3], tol=1e-7)
    assert process.level2(shares) == pytest.approx(best.fun, rel=1e-7)
