"""Models that tests share: the hard places of the Curie-Weiss model, and random chains."""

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
