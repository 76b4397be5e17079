"""The continuum's integrals by brute force: Gauss rules on a fixed, fine grid, in log space."""

import itertools

import numpy as np
from scipy.special import logsumexp, xlog1py

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


def gauss(starts, stops):
    """The nodes of each panel, along a new last axis, and the logarithms of their weights."""
    halves = (stops - starts)[..., None] / 2
    with np.errstate(divide="ignore"):
        return starts[..., None] + halves * (NODES + 1), np.log(halves * WEIGHTS)


class ContinuumOracle:
    """Integrals may stop at the ``breaks``. The resistance is N/(2p) for the diffusion, and N|V'|/p if lifted."""

    def __init__(self, process, breaks):
        self.model = model = process.model
        cuts = np.unique([-1, 1, *model.extrema, *breaks])
        density = 100 + model.N * (2 + model.beta * (model.J + abs(model.h))) / 3
        even = [np.linspace(a, b, int(density * (b - a)) + 2) for a, b in itertools.pairwise(cuts)]
        to_wall = 1 - 0.5 ** np.arange(2, 46)
        self.edges = np.unique(np.concatenate([*even, to_wall, -to_wall]))
        self.m, self.log_dm = gauss(self.edges[:-1], self.edges[1:])
        self.log_partition = logsumexp(self._log_weight(self.m) + self.log_dm)
        self.log_below, self.log_above = self.log_integrals(self.log_p)
        inside = np.clip(self.m, 1e-16 - 1, 1 - 1e-16)
        slope = np.abs(np.arctanh(inside) - model.beta * (model.J * self.m + model.h)) + 1e-300
        self.log_resistance = np.log(model.N * (slope if process.lifted else 0.5)) - self.log_p(self.m) + self.log_dm

    def _log_weight(self, m):
        model = self.model
        entropy = (xlog1py(1 + m, m) + xlog1py(1 - m, -m)) / 2
        return model.N * (model.beta * (model.J * m * m / 2 + model.h * m) - entropy)

    def log_p(self, m):
        return self._log_weight(m) - self.log_partition

    def log_integrals(self, log_f):
        """Of exp(log_f), from the left wall to each node and from each node to the right wall."""
        panels = logsumexp(log_f(self.m) + self.log_dm, axis=1)
        before = np.append(-np.inf, np.logaddexp.accumulate(panels)[:-1])
        after = np.append(np.logaddexp.accumulate(panels[::-1])[::-1][1:], -np.inf)
        parts = gauss(self.edges[:-1, None] + 0 * self.m, self.m), gauss(self.m, self.edges[1:, None])
        left, right = (logsumexp(log_f(m) + log_dm, axis=-1) for m, log_dm in parts)
        return np.logaddexp(before[:, None], left), np.logaddexp(after[:, None], right)

    def mean(self, observable):
        return np.sum(observable(self.m) * np.exp(self.log_p(self.m) + self.log_dm))

    def log_green(self, m, start):
        """(sign, ln |G|)."""
        sides = [self.m > point for point in (m, start)]
        terms = self.log_resistance + sum(np.where(side, self.log_above, self.log_below) for side in sides)
        log_size, sign = logsumexp(terms, b=np.where(sides[0] == sides[1], 1, -1), return_sign=True)
        return sign, log_size + self.log_p(m)

    def log_passage(self, target, start):
        """The diffusion's mean time, or half of τ^tot."""
        between = (self.m > min(target, start)) & (self.m < max(target, start))
        behind = self.log_below if start < target else self.log_above
        return logsumexp(np.where(between, self.log_resistance + behind, -np.inf))

    def log_load(self, target, start):
        """The probability on the start's side of the target, over the density there."""
        behind = (self.m < target) == (start < target)
        return logsumexp((self.log_p(self.m) + self.log_dm)[behind]) - self.log_p(target)

    def log_equilibrium_time(self):
        return logsumexp(self.log_resistance + self.log_below + self.log_above)

    def log_half_variance(self):
        """ln μ₂ of m itself, whose flux is summed from the wall on its own side of the mean."""
        mean = self.mean(np.positive)
        left, right = self.log_integrals(lambda m: np.log(np.abs(m - mean) + 1e-300) + self.log_p(m))
        return logsumexp(self.log_resistance + 2 * np.where(self.m < mean, left, right))
