"""Level 1: the large deviations of the time average of an observable O.

μ(k) = the largest eigenvalue of L + k O, I₁(v) = max_k [k v - μ(k)].
"""

from collections.abc import Callable

import numpy as np

from ...models.interval import Interval
from ...models.lattice import Lattice
from ...models.state_space import StateSpace
from ...numerics.arrays import Floats, Observable
from ...numerics.checks import numbers
from ...numerics.logspace import LOG_10, LOG_LARGEST
from ..process import Process
from .chain import ChainAverage
from .diffusion import DiffusingAverage
from .run_and_tumble import TumblingAverage

_LARGEST_TILT = 1e300


def scgf(process: Process[StateSpace], k: Floats, observable: Observable) -> Floats:
    average = _average(process, observable)
    lowest, highest = average.moments.span
    limit = _LARGEST_TILT / max(-lowest, highest, 1)
    numbers("k", k, -limit, limit)
    return np.asarray(k * lowest) if lowest == highest else _outwards(average.scgf, k, 0.0)


def rate_function(process: Process[StateSpace], value: Floats, observable: Observable) -> Floats:
    average = _average(process, observable)
    lowest, highest = average.moments.span
    if lowest == highest:
        return np.where(value == lowest, 0.0, np.inf)
    return _outwards(average.rate_function, value, average.moments.mean)


def coefficients(process: Process[StateSpace], observable: Observable) -> tuple[float, float, float, float]:
    moments = _average(process, observable).moments
    if moments.span[0] == moments.span[1]:
        return moments.mean, 0.0, 0.0, 0.0
    signs, logs = moments.higher_coefficients()
    for name, log_size in zip(("μ₂", "μ₃", "μ₄"), logs, strict=True):
        if log_size > LOG_LARGEST:
            raise OverflowError(
                f"{name}, of size 10^{log_size / LOG_10:.0f}, does not fit in a float: μ_n grows as the "
                "(n - 1)th power of the time to cross a barrier. Use log_autocorrelation_time for "
                "ln(μ₂/Var), or scgf for μ(k) itself"
            )
    second, third, fourth = (signs * np.exp(logs)).tolist()
    return moments.mean, second, third, fourth


def _average(process: Process[StateSpace], observable: Observable) -> ChainAverage | DiffusingAverage | TumblingAverage:
    space, lifted = process.space, process.lifted
    if isinstance(space, Lattice):
        return ChainAverage(Process(space, lifted), observable)
    assert isinstance(space, Interval)
    return (TumblingAverage if lifted else DiffusingAverage)(Process(space, lifted), observable)


def _outwards(function: Callable[[float], float], points: Floats, centre: float) -> Floats:
    """From the centre outwards, so that each result is a good start for the next."""
    distinct, places = np.unique(points, return_inverse=True)
    results = np.empty(distinct.size)
    for index in np.argsort(np.abs(distinct - centre)):
        results[index] = function(float(distinct[index])) + 0.0  # never -0.0
    return np.asarray(results[places]).reshape(points.shape)


DBChainLevel1 = SDBChainLevel1 = DiffusionLevel1 = RunAndTumbleLevel1 = object
