"""What all four dynamics promise alike."""

import math

import numpy as np
import pytest

import cwdash as cw
from tests.physics.cases import CHAINS, CONTINUA

pytestmark = pytest.mark.parametrize("kind", CHAINS + CONTINUA)
MODEL = cw.CurieWeiss(10, 1.2, h=0.1)


def test_shapes_follow_the_arguments(kind):
    dynamics = kind(MODEL)
    assert type(dynamics.log_mfpt(np.float32(1), 0)) is float
    assert type(dynamics.green(0.2, np.array(0))) is float
    for call in (dynamics.log_mfpt, dynamics.green):
        assert call(0.2, []).shape == (0,)
        assert call([], []).shape == (0,)
        table = call([[-1], [0.2], [1]], [-1, 0, 0.2, 0.6])
        expected = [[call(m, start) for start in (-1, 0, 0.2, 0.6)] for m in (-1, 0.2, 1)]
        np.testing.assert_allclose(table, expected, rtol=1e-9)


def test_no_time_passes_from_the_target_itself(kind):
    assert kind(MODEL).log_mfpt(0.2, 0.2) == -math.inf
    assert kind(MODEL).mfpt(1, 1) == 0


def test_overflow_names_the_log_twin(kind):
    dynamics = kind(cw.CurieWeiss(10**4, 2))
    for name, arguments in [("mfpt", (0.9, -0.9)), ("green", (0.95, 0.95)), ("equilibrium_time", ())]:
        with pytest.raises(OverflowError, match=rf"10\^14\d\d.*use log_{name}"):
            getattr(dynamics, name)(*arguments)


def test_odd_observable_has_mean_zero_exactly(kind):
    assert kind(cw.CurieWeiss(100, 2)).mean(np.sin) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.log_mfpt(2, 0), "target .* from -1 to 1, not 2"),
        (lambda d: d.log_mfpt(0, math.nan), "start .* not nan"),
        (lambda d: d.log_mfpt(0, "0.2"), "start .* not '0.2'"),
        (lambda d: d.log_mfpt(0, 1, sigma=0), "sigma must be .* not 0"),
        (lambda d: d.green([0, 1], [0, 1, -1]), "m and start must broadcast"),
        (lambda d: d.log_autocorrelation_time(lambda m: 3), "a constant has no autocorrelation time"),
        (lambda d: d.log_autocorrelation_time("m"), "observable must be a function"),
        (lambda d: d.log_autocorrelation_time(lambda m: m[:0]), "one real number for each m"),
        (lambda d: d.mean(lambda m: np.where(m < 0, np.inf, m)), "observable must be finite"),
        (lambda d: type(d)(None), "model must be a CurieWeiss"),
    ],
)
def test_bad_input_is_named(kind, call, message):
    with pytest.raises(ValueError, match=message):
        call(kind(MODEL))
