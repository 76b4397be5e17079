"""The moves of the two chains, and how many of them a run takes."""

import numpy as np

from ...models.lattice import Lattice
from ...models.state_space import Points
from ...numerics.arrays import Floats
from ...numerics.logspace import log, log_sum
from ..passage import one_target, two_targets
from ..process import Process
from .gillespie import Gillespie


class _JumpChain(Process[Lattice]):
    """Leaves every state at the rate 1, so its times count events. A copy that does not step switches."""

    def switching_rates(self, x: Points) -> tuple[Floats, Floats]:
        return 1 - self.space.up[x], 1 - self.space.down[x]

    def speed(self, x: Points) -> Floats:
        return np.ones(np.shape(x))

    def log_turning(self, x: Points, copy: int) -> Floats:
        return log(self.switching_rates(x)[copy < 0])


class _ChainSimulation(Gillespie):
    def __init__(self, process: Process[Lattice], rates: Floats) -> None:
        space, self._sites = process.space, process.space.reflecting
        self._absorbing = [end for end, back in ((0, space.up[0]), (space.last, space.down[-1])) if not back]
        log_weights, log_flows = self._sites.log_weights, self._sites.log_conductance(np.arange(space.last))
        steps = (self._sites.up, self._sites.down)[: 1 + process.lifted]
        super().__init__(space.positions, rates, steps, log_weights, log_flows, self._absorbing)

    def events(self, duration: float, start: float) -> float:
        events = super().events(duration, start)
        if not self._absorbing:
            return events
        return float(np.exp(np.minimum(log(events), self._log_events_until(self._absorbing, start, None))))

    def log_passage_events(self, target: float, start: float, sigma: int | None) -> float:
        return self._log_events_until([self.site(target), *self._absorbing], start, sigma)

    def _log_events_until(self, stops: list[int], start: float, sigma: int | None) -> float:
        sites, site = self._sites, np.asarray(self.site(start))
        jumps = _JumpChain(Lattice(self.positions, sites.up / self._rates, sites.down / self._rates), self.copies == 2)
        below, above = sorted(x for x in stops if x <= site), sorted(x for x in stops if x > site)
        if below and above:
            return float(two_targets.log_exit_time(jumps, np.asarray(below[-1]), np.asarray(above[0]), site, sigma))
        return float(one_target.log_mfpt(jumps, np.asarray(below[-1] if below else above[0]), site, sigma))


class DBChainSimulation(_ChainSimulation):
    def __init__(self, process: Process[Lattice]) -> None:
        sites = process.space.reflecting
        super().__init__(process, sites.up + sites.down)


class SDBChainSimulation(_ChainSimulation):
    def __init__(self, process: Process[Lattice]) -> None:
        sites = process.space.reflecting
        super().__init__(process, sites.faster_rate + process.refresh)
        self.run_time = 1 / (float(np.exp(log_sum(sites.log_weights + log(np.abs(sites.drift))))) / 2 + process.refresh)
