import dataclasses
import math

import numpy as np
import pytest

import cwdash as cw
from tests.oracle import curie_weiss_rates, floats, mp
from tests.physics.cases import spinodal_field


def exact_potential(model, m):
    m = mp.mpf(m)
    entropy = sum(side * mp.log(side) for side in (1 + m, 1 - m) if side) / 2
    return entropy - mp.mpf(model.beta * model.J) * m * m / 2 - mp.mpf(model.beta * model.h) * m


@pytest.mark.parametrize("beta", [0, 0.5, 1, 1 + 1e-12, 3])
def test_potential_and_slope_keep_their_digits_at_the_centre_and_the_walls(beta):
    model = cw.CurieWeiss(10, beta)
    for m in [1e-30, -1e-7, 0.05, 0.124, 0.126, -0.6, 1 - 1e-15]:
        assert model.potential(m) == pytest.approx(float(exact_potential(model, m)), rel=1e-11, abs=0)
        assert model.potential_slope(m) == pytest.approx(float(mp.atanh(m) - mp.mpf(beta) * m), rel=1e-11, abs=0)
    assert model.potential([-1, 1]) == pytest.approx(math.log(2) - beta / 2)
    assert list(model.potential_slope([-1, 1])) == [-math.inf, math.inf]


@pytest.mark.parametrize(
    ("beta", "h", "count"),
    [
        (0, 0.3, 1),
        (1, 0, 1),
        (1, 1e-30, 1),
        (1 - 1e-12, 0, 1),
        (1 + 1e-12, 0, 3),
        (3, -0.2, 3),
        (1.5, spinodal_field(1.5) - 1e-10, 3),
        (1.5, spinodal_field(1.5) + 1e-10, 1),
    ],
)
def test_extrema_and_barrier(beta, h, count):
    model = cw.CurieWeiss(10, beta, h=h)
    assert len(model.extrema) == count
    roots = [
        m and mp.findroot(lambda x: mp.atanh(x) - mp.mpf(beta) * x - mp.mpf(beta * h), (m, m * (1 + 1e-9)))
        for m in model.extrema
    ]
    assert model.extrema == pytest.approx(floats(roots), rel=1e-10, abs=0)
    heights = [exact_potential(model, m) for m in roots]
    barrier = heights[1] - max(heights[::2]) if count == 3 else 0
    assert model.barrier == pytest.approx(float(barrier), rel=1e-5, abs=0)


def test_spontaneous_magnetization_ignores_the_field():
    m = cw.CurieWeiss(10, 0.75, J=2, h=0.4).spontaneous_magnetization
    assert m > 0.5
    assert m == pytest.approx(math.tanh(1.5 * m), rel=1e-14)
    assert cw.CurieWeiss(10, 1, h=0.4).spontaneous_magnetization == 0


def test_flip_and_switching_rates():
    model = cw.CurieWeiss(9, 1.3, J=1.2, h=0.1)
    up, down = (floats(side) for side in curie_weiss_rates(model))
    np.testing.assert_allclose(model.flip_rates(model.m), [up, down], rtol=1e-14)
    np.testing.assert_allclose(
        cw.SDBChain(model).switching_rates(model.m), np.maximum([down - up, up - down], 0), rtol=1e-12
    )
    assert cw.SDBRunAndTumble(model).switching_rates(1) == (math.inf, 0)


def test_critical_switching_rate_is_not_lost_between_two_large_rates():
    model = cw.CurieWeiss(10**6, 1)
    assert cw.SDBChain(model).switching_rates(2e-6) == pytest.approx((1e6 * 8e-18 / 3, 0), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"N": 1}, "N must be a whole number from 2 to 10,000,000, not 1"),
        ({"N": 10.5}, "N must be a whole number .* not 10.5"),
        ({"N": 10**400}, "N must be a whole number"),
        ({"N": True}, "N must be a whole number"),
        ({"beta": -1}, "beta must be a finite number of at least 0, not -1"),
        ({"beta": math.nan}, "beta .* not nan"),
        ({"beta": "1"}, "beta .* not '1'"),
        ({"J": -1}, "J .* not -1"),
        ({"h": math.inf}, "h must be a finite number, not inf"),
        ({"beta": 1e3}, r"beta \* \(J \+ \|h\|\) .* from 0 to 300, not 1000"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.CurieWeiss(**{"N": 10, "beta": 1, **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], [1, 1]), r"up\[-1\] and down\[0\] must be 0"),
        (([1, 0], [0, 1, 1]), "shapes"),
        (([0], [0]), "2 to"),
        (([1, 0, 0], [0, 1, 1]), "each rate of up but the last .* not 0"),
        (([1, 0], [0, math.nan]), "down .* not nan"),
        (([1, 0], [0, 1], [1, 0]), "positions must be 2 rising numbers"),
    ],
)
def test_bad_chains_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cw.BirthDeath(*arguments)


def test_models_are_immutable():
    model, rates = cw.CurieWeiss(np.int64(4), np.float32(0.5)), np.array([1.0, 0.0])
    chain = cw.BirthDeath(rates, rates[::-1])
    rates[0] = 5
    assert chain.up[0] == 1
    assert model == cw.CurieWeiss(4.0, 0.5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.beta = 2
    with pytest.raises(AttributeError, match="immutable"):
        chain.up = rates
    with pytest.raises(ValueError, match="read-only"):
        model.m[0] = 0


def test_positions():
    model = cw.CurieWeiss(10, 1)
    chain = cw.DBChain(model)
    assert list(model.nearest([0.33, -1])) == [0.4, -1]
    assert chain.log_equilibrium(0.1 + 0.2 + 0.3) == chain.log_equilibrium(0.6)
    with pytest.raises(ValueError, match=r"m must be a site of the chain, not 0\.33: the nearest is 0\.4"):
        chain.log_equilibrium([0, 0.33])
    for call in (
        model.nearest,
        model.potential,
        chain.log_equilibrium,
        cw.DBDiffusion(model).log_equilibrium,
    ):
        with pytest.raises(ValueError, match=r"m must be a finite number from -1 to 1, not 1\.5"):
            call(1.5)
