"""Windows: the ranges of m in which there is something to see."""

from collections.abc import Callable, Iterable

import numpy as np

from ...numerics.arrays import Floats

Window = tuple[float, float]

_PEAK_DEPTH = 9.0  # below exp(-9) of the highest peak, a linear plot shows nothing
_FEWEST_POINTS = 12
_REFINEMENTS = 4


def span(windows: Iterable[Window]) -> Window:
    lows, highs = zip(*windows, strict=True)
    return min(lows), max(highs)


def far_apart(windows: list[Window]) -> bool:
    """Whether one chart across all of these would leave each a mere spike."""
    low, high = span(windows)
    return max(b - a for a, b in windows) < 0.08 * (high - low)


def tall_parts(energy: Callable[[Floats], Floats], m: Floats, refine: bool) -> list[Window]:
    """Where exp(-energy) can be seen among the positions m; ``refine`` adds to them where a peak holds few."""
    for _ in range(_REFINEMENTS):
        depth = energy(m)
        tall = np.convolve(depth < depth.min() + _PEAK_DEPTH, [1, 1, 1])[1:-1] > 0
        runs = np.flatnonzero(np.diff(tall, prepend=False, append=False)).reshape(-1, 2)
        windows = [(float(m[a]), float(m[b - 1])) for a, b in runs]
        finer = [np.linspace(m[a], m[b - 1], 41) for a, b in runs if refine and b - a < _FEWEST_POINTS]
        if not finer:
            break
        m = np.union1d(m, finer)
    return windows
