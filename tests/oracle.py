"""The chains from their generator matrix in many-digit arithmetic, using none of the library's formulas."""

from functools import cached_property

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 120

RULES = {
    "exponential": lambda rise: mp.exp(-rise / 2),
    "metropolis": lambda rise: min(1, mp.exp(-rise)),
    "glauber": lambda rise: 2 / (1 + mp.exp(rise)),
}


def curie_weiss_rates(model):
    """(W+, W-) at each site, from the definition."""
    N = model.N
    coupling, field = mp.mpf(model.beta * model.J), mp.mpf(model.beta * model.h)
    drives = [coupling * (2 * i - N) / N + field for i in range(N + 1)]
    g, own = RULES[model.rule], 0 if model.rule == "exponential" else coupling / N
    up = [(N - i) * g(-2 * (x + own)) for i, x in enumerate(drives)]
    return up, [i * g(2 * (x - own)) for i, x in enumerate(drives)]


def landscape_rates(model):
    """(W+, W-) at each site, from the floats of V."""
    g, step = RULES[model.rule], (mp.mpf(model.domain[1]) - model.domain[0]) / model.N
    rises = np.diff([model.N * mp.mpf(V) for V in model.potential(model.m)])
    return [*(g(rise) / step for rise in rises), 0], [0, *(g(-rise) / step for rise in rises)]


def rates_of(model):
    if hasattr(model, "up"):
        return model.up, model.down
    return curie_weiss_rates(model) if hasattr(model, "beta") else landscape_rates(model)


def floats(values):
    return np.array([float(value) for value in values])


def _chopped(values):
    """What the elimination leaves of an exact 0 is far below any true value."""
    return mp.matrix([mp.chop(each, tol=mp.mpf(10) ** (-0.6 * mp.dps)) for each in values])


class Oracle:
    """``generator[x, y]`` is the rate from x to y. Site i of the copy + is state i, and of the copy - state n + i."""

    def __init__(self, dynamics):
        model = dynamics.model
        self.refresh = mp.mpf(dynamics.refresh if dynamics.lifted else 0)
        self.up, self.down = ([mp.mpf(rate) for rate in side] for side in rates_of(model))
        self.m, self.n, self.copies = model.m, len(self.up), 2 if dynamics.lifted else 1
        self.size = self.n * self.copies

    def states(self, site):
        return [site + copy * self.n for copy in range(self.copies)]

    @cached_property
    def generator(self):
        n, rates = self.n, mp.zeros(self.size)
        minus = self.size - n
        for i, (up, down) in enumerate(zip(self.up, self.down, strict=True)):
            if i + 1 < n:
                rates[i, i + 1] = up
            if i > 0:
                rates[minus + i, minus + i - 1] = down
            if minus:
                rates[i, n + i], rates[n + i, i] = (max(net, 0) + self.refresh for net in (down - up, up - down))
        for x in range(self.size):
            rates[x, x] = -mp.fsum(rates[x, :])
        return rates

    @cached_property
    def stationary(self):
        system = self.generator.T
        system[0, :] = mp.ones(1, self.size)
        return mp.lu_solve(system, mp.eye(self.size)[:, 0])

    @cached_property
    def deviation(self):
        """∫ dt [exp(Lt) - Π]: rows are starts, columns are ends."""
        projector = mp.ones(self.size, 1) * self.stationary.T
        return mp.inverse(projector - self.generator) - projector

    def equilibrium(self, site):
        return mp.fsum(self.stationary[x] for x in self.states(site))

    def green(self, site, start):
        return mp.fsum(self.deviation[x, y] for x in self.states(start) for y in self.states(site)) / self.copies

    def mfpt(self, target):
        """The time from each state."""
        return self.backward({target: 0}, [1] * self.size)

    def values(self, observable):
        """The observable on each state."""
        return [mp.mpf(float(value)) for value in observable(self.m)] * self.copies

    def autocorrelation_time(self, observable):
        values = self.values(observable)
        mean = mp.fdot(values, self.stationary)
        deviations = mp.matrix([value - mean for value in values])
        weighted = [s * p for s, p in zip(deviations, self.stationary, strict=True)]
        return mp.fdot(weighted, self.deviation * deviations) / mp.fdot(weighted, deviations)

    def backward(self, fixed, source):
        """f with L f = -source, held at the ``fixed`` values on their sites."""
        system, right = -self.generator, mp.matrix(source)
        for site, value in fixed.items():
            for x in self.states(site):
                system[x, :], right[x] = mp.eye(self.size)[x, :], value
        return mp.lu_solve(system, right)

    def from_each_site(self, values, sigma):
        copies = range(self.copies) if sigma is None else [int(sigma < 0)]
        return [mp.fsum(values[site + copy * self.n] for copy in copies) / len(copies) for site in range(self.n)]

    def passage_laws(self, target):
        """Gives, for a starting copy, the mean and the variance of the time from each site."""
        mean = _chopped(self.mfpt(target))
        second = _chopped(self.backward({target: 0}, 2 * mean))

        def laws(sigma):
            means, seconds = (self.from_each_site(each, sigma) for each in (mean, second))
            return means, [square - time**2 for time, square in zip(means, seconds, strict=True)]

        return laws

    def exit_laws(self, low, high):
        """Gives, for a starting copy, the exit time and the committor from each site."""
        time = _chopped(self.backward({low: 0, high: 0}, [1] * self.size))
        chance = _chopped(self.backward({low: 0, high: 1}, [0] * self.size))
        return lambda sigma: (self.from_each_site(time, sigma), self.from_each_site(chance, sigma))
