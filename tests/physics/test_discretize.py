import itertools

import numpy as np
import pytest

import cwdash as cw
from cwdash.dynamics import discretize
from cwdash.dynamics.equilibrium import fluctuation
from cwdash.numerics.errors import AccuracyError
from tests.physics.cases import CONTINUA, LANDSCAPES


def log_memory_of_m(process):
    return fluctuation.Fluctuation(process.space, lambda m: m).log_autocorrelation_time(process)


def log_memory(process):
    return fluctuation.Fluctuation(process.space, np.abs).log_autocorrelation_time(process)


@pytest.mark.parametrize(("kind", "order"), [(cw.DBDiffusion, 2), (cw.SDBRunAndTumble, 1)])
def test_chains_converge_at_their_order(kind, order):
    process = kind(cw.CurieWeiss(100, 0.8, h=0.05))._process
    errors = [log_memory(chain) - log_memory(process) for chain in itertools.islice(discretize.chains(process), 7)]
    assert errors[-2] / errors[-1] == pytest.approx(2**order, rel=0.02)


@pytest.mark.parametrize("kind", CONTINUA)
@pytest.mark.parametrize("model", [(2, 0), (3, 1.5, 1, 0.1), (1000, 3, 1, 0.5), (10**5, 1)])
def test_extrapolation_reaches_its_tolerance(kind, model):
    process = kind(cw.CurieWeiss(*model))._process
    limit = discretize.extrapolate(log_memory, process, 1e-8)
    assert limit == pytest.approx(log_memory(process), rel=1e-8)


def test_a_quantity_with_no_limit_is_refused():
    with pytest.raises(AccuracyError, match="did not converge"):
        discretize.extrapolate(lambda chain: chain.space.end, cw.DBDiffusion(cw.CurieWeiss(9, 1))._process, 1e-3)


@pytest.mark.parametrize("name", LANDSCAPES)
def test_any_landscape_and_refresh_rate(name):
    model = LANDSCAPES[name](20)
    for dynamics in (cw.DBDiffusion(model), cw.SDBRunAndTumble(model, refresh=1)):
        limit = discretize.extrapolate(log_memory_of_m, dynamics._process, 1e-7, scale=1)
        assert limit == pytest.approx(log_memory_of_m(dynamics._process), abs=1e-6)
