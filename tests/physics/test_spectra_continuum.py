import itertools

import numpy as np
import pytest
import scipy

import cwdash as cw
from cwdash.dynamics import discretize, spectra
from cwdash.dynamics.equilibrium import fluctuation
from cwdash.numerics.errors import AccuracyError

PROCESSES = [cw.DBDiffusion, cw.SDBRunAndTumble]


def log_memory(motion):
    return fluctuation.log_autocorrelation_time(motion, np.abs)


@pytest.mark.parametrize(("process", "order"), [(cw.DBDiffusion, 2), (cw.SDBRunAndTumble, 1)])
def test_chains_converge_at_their_order(process, order):
    motion = process(cw.CurieWeiss(100, 0.8, h=0.05))._process
    errors = [log_memory(chain) - log_memory(motion) for chain in itertools.islice(discretize.chains(motion), 7)]
    assert errors[-2] / errors[-1] == pytest.approx(2**order, rel=0.02)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("model", [(2, 0), (3, 1.5, 1, 0.1), (1000, 3, 1, 0.5), (10**5, 1)])
def test_extrapolation_reaches_its_tolerance(process, model):
    motion = process(cw.CurieWeiss(*model))._process
    limit = discretize.extrapolate(log_memory, motion, 1e-8)
    assert limit == pytest.approx(log_memory(motion), rel=1e-8)


def test_a_quantity_with_no_limit_is_refused():
    with pytest.raises(AccuracyError, match="did not converge"):
        discretize.extrapolate(lambda chain: chain.space.end, cw.DBDiffusion(cw.CurieWeiss(9, 1))._process, 1e-3)


def shoot(dynamics, rate):
    """The mode that meets the left wall's condition, and how far it misses the right wall's."""
    N, model = dynamics.model.N, dynamics.model

    def equation(m, state):
        """For f and f', or for the half sum and the half difference of f+ and f-."""
        (f, flux), force = state, N * model.potential_slope(m)
        if dynamics.lifted:
            return [(abs(force) - rate) * flux, force * flux - rate * f]
        return [flux, force * flux - rate * N / 2 * f]

    path = scipy.integrate.solve_ivp(equation, (-1 + 1e-13, 1 - 1e-13), [1 + 0j, 0], "DOP853", rtol=1e-10, atol=1e-16)
    return path.y[0], path.y[1, -1]


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("model", [(2, 0), (30, 1.5, 1, 0.05)])
def test_rates_solve_the_differential_equation(process, model):
    dynamics = process(cw.CurieWeiss(*model))
    rates = dynamics.relaxation_rates(2)
    for index, rate in enumerate(rates):
        (mode, miss), (_, nearby) = shoot(dynamics, rate), shoot(dynamics, rate * 1.001)
        assert abs(miss / nearby) * 0.001 < 1e-7
        if not dynamics.lifted:
            assert np.count_nonzero(np.diff(np.sign(mode.real))) == index + 1
    assert dynamics.spectral_gap() == pytest.approx(rates[0].real)


def test_run_and_tumble_rates_are_the_limit_of_the_chains():
    dynamics = cw.SDBRunAndTumble(cw.CurieWeiss(400, 0.5, h=0.1))
    limit = discretize.extrapolate(lambda chain: spectra.rates.relaxation_rates(chain, 3), dynamics._process, 1e-5)
    np.testing.assert_allclose(dynamics.relaxation_rates(3), limit, rtol=1e-5)


def test_diffusion_tends_to_ornstein_uhlenbeck():
    rates = cw.DBDiffusion(cw.CurieWeiss(10**7, 0.5)).relaxation_rates(4)
    np.testing.assert_allclose(rates, [1, 2, 3, 4], rtol=3e-6)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("model", [(215, 1.5), (3000, 3, 1, 1e-6)])
def test_gap_behind_a_barrier(process, model):
    dynamics = process(cw.CurieWeiss(*model))
    assert dynamics.log_spectral_gap() == pytest.approx(-dynamics.log_equilibrium_time(), abs=1e-7)
