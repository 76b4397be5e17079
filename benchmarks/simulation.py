"""Events for each second of processor time, as a multiple of a plain Python Gillespie loop's.

Both sides compute the time average of m at N = 1000, βJ = 0.5. The loop is given every plain advantage: its
rates are tabulated in lists, and it draws from ``random``, several times quicker than NumPy for one number.
"""

import random
import time
from collections.abc import Callable

import numpy as np

import cwdash as cw

MODEL = cw.CurieWeiss(N=1000, beta=0.5)
ROUNDS = 7


def plain_gillespie(lifted: bool, duration: float) -> float:
    positions = MODEL.m.tolist()
    up, down = (rates.tolist() for rates in MODEL.flip_rates(MODEL.m))
    totals = [max(a, b) if lifted else a + b for a, b in zip(up, down, strict=True)]
    site, sigma, clock, integral = MODEL.N // 2, 1, 0.0, 0.0
    while clock < duration:
        total = totals[site]
        wait = random.expovariate(total)
        clock += wait
        integral += wait * positions[site]
        draw = random.random() * total
        if not lifted:
            site += 1 if draw < up[site] else -1
        elif draw < (up[site] if sigma > 0 else down[site]):
            site += sigma
        else:
            sigma = -sigma
    return integral / clock


def seconds(job: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    job(*arguments)
    return time.process_time() - began


def compare(chain: cw.Dynamics) -> list[tuple[str, float, str]]:
    # All three have the same events for each unit of time, so simulated time measures their work.
    duration, replicas = 2e5 / chain.event_rate(), 2000
    ensemble, single = [], []
    for seed in range(ROUNDS):  # in turns, so that a busy machine slows both sides alike
        peer = seconds(plain_gillespie, chain.lifted, duration)
        together = seconds(chain.sample_time_averages, lambda m: m, duration / 50, replicas, seed)
        ensemble.append(peer / together * replicas / 50)
        single.append(peer / seconds(chain.simulate, duration, 0, seed))
    name = f"{type(chain).__name__}, events a second against a Python Gillespie loop"
    return [
        (f"{name}: {replicas} replicas", float(np.median(ensemble)), ">= 20"),
        (f"{name}: one run with its path", float(np.median(single)), ">= 2"),
    ]


def measure() -> list[tuple[str, float, str]]:
    return [*compare(cw.DBChain(MODEL)), *compare(cw.SDBChain(MODEL))]
