"""Models that tests share: the hard places of the Curie-Weiss model, hard landscapes, and random chains."""

import math

import numpy as np

import cwdash as cw

CHAINS = [cw.DBChain, cw.SDBChain]
CONTINUA = [cw.DBDiffusion, cw.SDBRunAndTumble]


def spinodal_field(beta):
    m = math.sqrt(1 - 1 / beta)
    return m - math.atanh(m) / beta


def random_chain(seed, decades=2):
    rng = np.random.default_rng(seed)
    up, down = 10 ** rng.uniform(-decades / 2, decades / 2, (2, rng.integers(1, 7)))
    return cw.BirthDeath([*up, 0], [0, *down])


SMALL_MODELS = [
    cw.CurieWeiss(2, 0),
    cw.CurieWeiss(2, 1),
    cw.CurieWeiss(3, 3, h=-0.5),
    cw.CurieWeiss(6, 1 + 1e-12),
    cw.CurieWeiss(7, 0.4, J=2.5 - 1e-12),
    cw.CurieWeiss(8, 1.5, h=spinodal_field(1.5)),
    cw.CurieWeiss(6, 20),
    cw.CurieWeiss(7, 20, h=1e-14),
    cw.CurieWeiss(5, 10, J=0, h=2),
    *(random_chain(seed) for seed in range(3)),
    *(random_chain(seed, decades=12) for seed in range(3, 6)),
]


def _polynomial(*coefficients, **rest):
    V = np.polynomial.Polynomial(coefficients)
    return lambda N, rule="exponential": cw.Landscape(V, V.deriv(), N, rule=rule, **rest)


def _through(x, V):
    return lambda N, rule="exponential": cw.Landscape.through(x, V, N, rule)


def _functions(potential, slope, domain):
    return lambda N, rule="exponential": cw.Landscape(potential, slope, N, domain, rule)


def _kink(x):
    return np.abs(x - 0.3) / 2


def _kink_slope(x):
    return np.sign(x - 0.3) / 2


def _ten_wells(x):
    return np.cos(x) / 10 + x / 1000


def _ten_wells_slope(x):
    return 1e-3 - np.sin(x) / 10


LANDSCAPES = {
    "three wells": _polynomial(0, 0.05, 2.4, 0, -8, 0, 6.5, domain=(-1.1, 1.1)),
    "off centre": _polynomial(0, -0.4, 0.9, -0.55, 0.1, domain=(-0.5, 3.5)),
    "even double well": _polynomial(0, 0, -1, 0, 1, domain=(-1.25, 1.25)),
    "flat": _polynomial(0.25, domain=(0, 3)),
    "flat stretches": _through([0, 1, 2, 3, 4, 5, 6], [0.5, 0, 0, 0.25, 0.25, 0.125, 0.375]),
    "monotone": _polynomial(0, 0.3, 0, 0.1, domain=(0, 1)),
    "wells on the walls": _polynomial(0, 0.02, -0.3),
    "kink": _functions(_kink, _kink_slope, (-1, 1)),
    "ten wells": _functions(_ten_wells, _ten_wells_slope, (0, 20 * np.pi)),
}
"""Each makes a model from N and a rule. At N = 10,000 their barriers are 1,000 kT and more."""

RULES = ["exponential", "metropolis", "glauber"]
REFRESHES = [0, 1e-12, 1e-3, 1, 30, 1e6]
