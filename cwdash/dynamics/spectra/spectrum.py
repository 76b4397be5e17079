"""The relaxation rates ζ: the nonzero eigenvalues of minus the generator, on the whole state space.

Every process forgets where in a well it is, and in which copy, long before it crosses a high barrier. So the rates of
rare crossings are those of a network with one weight for each well, however small they are. Each process finds the
faster rates in its own way.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, Generic

import numpy as np

from ...numerics import checks
from ...numerics.arrays import Complexes, Floats
from ...numerics.errors import AccuracyError
from ...numerics.logspace import log
from ..process import AnySpace, Process
from . import network

MOST_RATES = 1000
_RARE = 1e-10  # a crossing's rate times the time to traverse the space: the relative error of the network


class UnreliableRatesError(AccuracyError):
    """Only the ``reliable`` slowest rates can be had. They are ``rates``."""

    reliable = 0
    rates: Complexes


class Spectrum(ABC, Generic[AnySpace]):
    tolerance: float

    def __init__(self, process: Process[AnySpace], tolerance: float | None = None) -> None:
        self._process, self._space, self.tolerance = process, process.space, tolerance or self.tolerance

    def log_gap(self) -> float:
        """ln of the smallest real part of a rate."""
        if self._crosses_rarely:
            return self._log_network_gap
        return float(log(self._least_real_part()))

    def rates(self, count: int) -> Complexes:
        """The ``count`` slowest rates. One below 1e-308 may round to 0."""
        count = checks.whole_number("count", count, 1, min(self._modes, MOST_RATES))
        found: list[complex] = []
        reason = self._why_no_more
        try:
            found.extend(self._crossing_rates(count))
            if len(found) < count:
                found.extend(islice(self._faster_rates(len(found), count), count - len(found)))
        except AccuracyError as error:
            reason = str(error)
        if len(found) == count:
            return np.array(found, dtype=complex)
        refusal = UnreliableRatesError(
            f"only the {len(found)} slowest relaxation rates can be had to {self.tolerance:.0e}, not {count}: {reason}"
        )
        refusal.reliable, refusal.rates = len(found), np.array(found, dtype=complex)
        raise refusal

    @property
    def _why_no_more(self) -> str:
        return "rounding hides the others"

    @property
    def _modes(self) -> int:
        return MOST_RATES

    @property
    @abstractmethod
    def _wells(self) -> tuple[Any, Any]:
        """The link at the bottom of each well, and the first point beyond the top of each barrier."""

    @property
    @abstractmethod
    def _traversal_time(self) -> float:
        """At least the time to cross the whole space, were there no barrier."""

    @property
    @abstractmethod
    def _network(self) -> tuple[Floats, Floats]:
        """ln of the weight of each well, and of the resistance between each two."""

    @abstractmethod
    def _faster_rates(self, start: int, stop: int) -> Iterator[complex]:
        """At least the rates [start:stop], given that ``start`` of them are rare crossings."""

    def _least_real_part(self) -> float:
        return float(self.rates(1)[0].real)

    @cached_property
    def _rare_rate(self) -> float:
        return _RARE / self._traversal_time

    @cached_property
    def _log_network_gap(self) -> float:
        return network.log_gap(*self._network) if self._wells[1].size else np.inf

    @property
    def _crosses_rarely(self) -> bool:
        return self._log_network_gap < math.inf and self._log_network_gap < math.log(self._rare_rate)

    def _crossing_rates(self, count: int) -> Iterator[complex]:
        if not self._crosses_rarely:
            return
        yield np.exp(self._log_network_gap)
        log_weights, log_resistances = self._network
        if (stop := min(count, log_resistances.size)) > 1:
            others = network.rates(-log_resistances - log_weights[:-1], -log_resistances - log_weights[1:], 1, stop)
            yield from others[others < self._rare_rate]
