"""The routes that only a long chain takes, against the plain ones."""

import mpmath
import numpy as np
import pytest

from cwdash.numerics.blocks import blockwise
from cwdash.numerics.logspace import log_add, log_range_sums, log_running_sums


def wild_logs(seed, size=5000):
    """A walk with steps from 1e-3 to 1e4, and with stretches of -inf."""
    rng = np.random.default_rng(seed)
    logs = np.cumsum(rng.normal(0.2 * (seed % 3 - 1), size=size) * 10.0 ** (seed % 8 - 3))
    for start in [0, *rng.integers(size, size=5)][seed % 2 :]:
        logs[start : start + rng.integers(300)] = -np.inf
    return logs


@pytest.mark.parametrize("seed", range(16))
def test_running_sums(seed):
    logs, total, expected = wild_logs(seed), mpmath.mpf(0), [-np.inf]
    with mpmath.workdps(30):
        for term in logs:
            total += mpmath.exp(term)
            expected.append(float(mpmath.log(total)))
    np.testing.assert_allclose(log_running_sums(logs), expected, rtol=1e-15, atol=1e-12)


def test_running_sums_of_nothing_and_of_infinity():
    logs = np.full(5000, -np.inf)
    assert (log_running_sums(logs) == -np.inf).all()
    logs[100] = np.inf
    np.testing.assert_array_equal(log_running_sums(logs), np.where(np.arange(5001) > 100, np.inf, -np.inf))


@pytest.mark.parametrize("size", [2, 63, 64, 65, 1500])
def test_sums_over_any_ranges(size):
    logs = wild_logs(size)[-size:]
    start, stop = np.sort(np.random.default_rng(size).integers(size + 1, size=(2, 40, 30)), axis=0)
    expected = np.vectorize(lambda a, b: np.logaddexp.reduce(logs[a:b], initial=-np.inf))(start, stop)
    np.testing.assert_allclose(log_range_sums(logs, start, stop), expected, rtol=1e-14, atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_adding(seed):
    one, other = wild_logs(seed), wild_logs(seed + 24)
    one[-1] = np.inf
    np.testing.assert_allclose(log_add(one, other), np.logaddexp(one, other), rtol=1e-15, atol=1e-15)
    np.testing.assert_allclose(log_add(np.asarray(1.0), other), np.logaddexp(1, other), rtol=1e-15)


def test_blocks_cover_the_array():
    x = np.arange(100_001.0)
    np.testing.assert_array_equal(blockwise(lambda a, b: np.array([a + b, a]), x, x[::-1]), [x + x[::-1], x])
    np.testing.assert_array_equal(blockwise(lambda rows: rows[0] - rows[1], np.array([3 * x, x])), 2 * x)
