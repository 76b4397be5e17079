"""An MFPT curve against deeptime's, and how each scalar result of a chain grows with N."""

import itertools
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import scipy
from deeptime.markov.tools.analysis import mfpt

import cwdash as cw

BETA = 0.5
SCALARS: dict[str, Callable[[cw.Dynamics], object]] = {
    "log_mfpt": lambda chain: chain.log_mfpt(0, -1),
    "green": lambda chain: chain.green(0, 0),
    "log_equilibrium_time": lambda chain: chain.log_equilibrium_time(),
    "log_kemeny": lambda chain: chain.log_kemeny(),
    "log_autocorrelation_time": lambda chain: chain.log_autocorrelation_time(np.positive),
    "log_spectral_gap": lambda chain: chain.log_spectral_gap(),
    "scgf": lambda chain: chain.scgf(1, np.positive),
    "rate_function": lambda chain: chain.rate_function(0.01, np.positive),
    "scgf_coefficients": lambda chain: chain.scgf_coefficients(np.square),
    "level2": lambda chain: chain.level2(cw.Perturbation.sharpen(chain.model, 0.2)),
    "level2_quadratic": lambda chain: chain.level2_quadratic(cw.Perturbation.sharpen(chain.model, 0.2)),
}


def best_seconds(job: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def our_curve(N: int) -> np.ndarray:
    model = cw.CurieWeiss(N, BETA)
    return cw.DBChain(model).mfpt(0, model.m)


def deeptime_curve(N: int, dense: bool, headroom: float = 1.0) -> np.ndarray:
    """deeptime takes a transition matrix: I + L/Λ, whose steps last 1/Λ. Its speed depends on Λ."""
    m = np.linspace(-1, 1, N + 1)
    up, down = N / 2 * (1 - m) * np.exp(BETA * m), N / 2 * (1 + m) * np.exp(-BETA * m)
    clock = headroom * (up + down).max()
    steps = scipy.sparse.diags([down[1:] / clock, 1 - (up + down) / clock, up[:-1] / clock], [-1, 0, 1], format="csr")
    return mfpt(steps.toarray() if dense else steps, N // 2) / clock


def against_deeptime(N: int, target: int) -> list[tuple[str, float, str]]:
    np.testing.assert_allclose(our_curve(N), deeptime_curve(N, dense=False), rtol=1e-6, atol=1e-12)
    routes, rounds = ([False, True], 10) if N <= 1000 else ([False], 2)
    setups = itertools.product(routes, (1.0, 1.1, 2.0))
    peer = min(best_seconds(lambda setup=setup: deeptime_curve(N, *setup), rounds) for setup in setups)
    ours = best_seconds(lambda: our_curve(N), 10 * rounds)
    what = f"One MFPT curve at N = {N:,}, against deeptime's fastest set-up ({ours * 1e3:.2g} and {peer * 1e3:.3g} ms)"
    return [(what, peer / ours, f">= {target}")]


def time_growth(small: Callable[[], object], large: Callable[[], object]) -> float:
    """Ten small runs against one large one, in turns: the best of a few short runs would be the luckier."""
    ratios = [10 * best_seconds(large, 1) / best_seconds(lambda: [small() for _ in range(10)], 1) for _ in range(3)]
    return float(np.median(ratios))


def growth() -> list[tuple[str, float, str]]:
    times, memories = {}, {}
    for kind in (cw.DBChain, cw.SDBChain):
        for name, call in SCALARS.items():
            small, large = (
                lambda N=N, call=call, kind=kind: call(kind(cw.CurieWeiss(N, BETA))) for N in (10**5, 10**6)
            )
            times[f"{kind.__name__}.{name}"] = time_growth(small, large)
            memories[f"{kind.__name__}.{name}"] = peak_bytes(large) / peak_bytes(small)
    rows = []
    for what, ratios in (("time", times), ("memory", memories)):
        worst = max(ratios, key=ratios.get)
        rows.append(
            (
                f"{len(ratios)} scalar results from N = 10⁵ to 10⁶, median growth of {what}",
                float(np.median(list(ratios.values()))),
                "<= 13",
            )
        )
        rows.append(
            (
                f"The same, worst ({worst}; {sum(ratio > 13 for ratio in ratios.values())} above 13)",
                ratios[worst],
                "<= 13",
            )
        )
    return rows


def measure() -> list[tuple[str, float, str]]:
    return [*against_deeptime(1000, 15), *against_deeptime(10**5, 150), *growth()]
