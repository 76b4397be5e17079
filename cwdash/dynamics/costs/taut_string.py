"""Least-squares fit of a sequence that must rise at some places and fall at the others.

The running sum of the fit is a taut string: the shortest path that stays below the data's running sum
wherever the fit must rise, and above it wherever the fit must fall.
"""

import numpy as np
import scipy

from ...numerics.arrays import Floats

_SHORTEST = 12
_SLACK = 8.0


def string_offsets(data: Floats, heading: Floats) -> Floats:
    """The string less the running sum of ``data``, before, between and after its entries.

    ``heading``, one longer than ``data``, is the sign that each step of the fit may take, or 0 for no step. A
    stretch is left at 0 if it has few entries, or so little misfit that its offsets would be of order 1.
    """
    offsets = np.zeros(heading.size)
    steps = np.diff(data)
    misfits = np.abs(steps) * (steps * heading[1:-1] <= 0)
    stretches = [(0, data.size)]
    while stretches:
        start, stop = stretches.pop()
        if stop - start < _SHORTEST or misfits[start : stop - 1].sum() * (stop - start) < _SLACK:
            continue
        values, signs = data[start:stop], heading[start + 1 : stop]
        if abs(signs.sum()) == signs.size:
            fit = scipy.optimize.isotonic_regression(values, increasing=signs[0] > 0).x
            offsets[start + 1 : stop] = np.cumsum(fit - values)[:-1]
            continue
        straight = np.cumsum(values.sum() / values.size - values)[:-1]
        trespass = signs * straight
        worst = int(trespass.argmax())
        if trespass[worst] <= 0:
            offsets[start + 1 : stop] = straight
        else:  # the string touches where a straight one would trespass the most
            stretches += [(start, start + 1 + worst), (start + 1 + worst, stop)]
    return offsets
