"""Input past a limit is refused at once, before anything of its size is made."""

import tracemalloc

import numpy as np
import pytest

import cwdash as cw

HUGE = np.broadcast_to(0.0, 10**9)  # takes no memory until it is used
ROW, COLUMN = np.zeros(20_000), np.zeros((20_000, 1))
MODEL = cw.CurieWeiss(10, 0.5)
CHAIN, DIFFUSION = cw.SDBChain(MODEL), cw.DBDiffusion(MODEL)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (cw.CurieWeiss, (10**7 + 1, 1)),
        (cw.BirthDeath, (HUGE, HUGE)),
        (cw.BirthDeath, (range(10**7 + 2), range(10**7 + 2))),
        (cw.BirthDeath, ([1, 0], [0, 1], HUGE)),
        (MODEL.potential, (HUGE,)),
        (CHAIN.equilibrium, (HUGE,)),
        (CHAIN.mfpt, (ROW, COLUMN)),
        (CHAIN.tau_tot, (ROW, COLUMN)),
        (DIFFUSION.green, (ROW, COLUMN)),
        (CHAIN.propagator, (ROW, 0, ROW)),
        (DIFFUSION.propagator, (0, 0, range(1, 100_002))),
        (CHAIN.evolve, (0, range(100_001))),
        (CHAIN.scgf, (HUGE, np.square)),
        (DIFFUSION.level2, (HUGE,)),
        (DIFFUSION.relaxation_rates, (1001,)),
        (CHAIN.sample_first_passage, (1, 0, 10**7 + 1)),
        (CHAIN.simulate, (1e20, 0)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_refused_before_any_allocation(call, arguments):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"at most|from \d+ to|the limit is"):
            call(*arguments)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()
