"""The largest eigenvalue of a symmetric operator with positive entries, by Lanczos's method.

SciPy's own takes ten times as long to start as this takes to finish.
"""

import math

import numpy as np
import scipy

from .arrays import Floats, Function

_FEWEST_STEPS, _MOST_STEPS = 7, 60


def largest_eigenvalue(operator: Function, start: Floats, tolerance: float) -> float | None:
    """None if the residual has not shown it to this relative accuracy in time. ``start`` must be positive."""
    basis, diagonal, beside = np.empty((_MOST_STEPS + 1, start.size)), np.empty(_MOST_STEPS), np.empty(_MOST_STEPS)
    basis[0] = start / math.sqrt(start.dot(start))
    due = _FEWEST_STEPS
    for step in range(1, _MOST_STEPS + 1):
        known = basis[:step]
        image = operator(known[-1])
        overlaps = known.dot(image)
        image -= overlaps.dot(known)
        diagonal[step - 1] = overlaps[-1]
        length = math.sqrt(image.dot(image))
        if length < 0.03 * overlaps[-1]:  # so much has cancelled that once is too little
            image -= known.dot(image).dot(known)
        beside[step - 1] = length
        if step == due or length < tolerance * diagonal[0]:
            values, vectors, _ = scipy.linalg.lapack.dstev(diagonal[:step], beside[: max(step - 1, 1)])
            if (residual := length * abs(vectors[-1, -1]) / values[-1]) < tolerance:
                return float(values[-1])
            # A test costs more than a step. The logarithm of the residual falls at most as the square of the steps.
            fewest = step * math.sqrt(math.log(tolerance) / math.log(min(residual, 0.01)))
            due = min(int(fewest) + 1, _MOST_STEPS)
        np.divide(image, length, out=basis[step])
    return None
