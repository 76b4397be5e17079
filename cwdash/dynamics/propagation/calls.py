"""The public calls on the distribution at a given time."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import checks
from ...numerics.arrays import Floats, Values, like_argument
from ..base import Sampler
from . import evolution


class PropagationCalls(Sampler):
    _propagation: ClassVar[type]

    def propagator(self, m: ArrayLike, start: float, times: ArrayLike, sigma: int | None = None) -> Values:
        """P_t(m | start), both copies together, in an array of shape ``times.shape + m.shape``.

        The run-and-tumble process refuses: a share of it has not turned yet and sits on one point.
        """
        copy = checks.copy_label(sigma, self.lifted)
        where, moments = self._space.locate("m", m), checks.numbers("times", times, 0, most=evolution.MOST_TIMES)
        return like_argument(evolution.propagator(self._process, where, self._point("start", start), moments, copy))


class ChainPropagationCalls(Sampler):
    def evolve(self, start: float, times: ArrayLike, sigma: int | None = None) -> Iterator[Floats]:
        """P_t of every site at each of the rising ``times``, one by one: ``propagator`` in constant memory."""
        moments = checks.numbers("times", times, 0, most=evolution.MOST_TIMES)
        if moments.ndim != 1 or (np.diff(moments) < 0).any():
            raise ValueError(f"times must be a list of rising numbers, not {times!r}")
        process, copy = self._process, checks.copy_label(sigma, self.lifted)
        return evolution.Evolution(process, int(self._point("start", start)), copy).at(moments)
