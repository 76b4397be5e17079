"""The solution u of (z - hA) u = p, for the generator A of a chain and a step h of any length.

The diagonal of z - hA loses z to rounding once h is long, and every slow mode with it. So the net flow J through
each link is an unknown too:

    z u_x + J_x - J_{x-1} = p_x,        f_x J_x - a_x u_x + b_{x+1} u_{x+1} = s_x.

This is tridiagonal, and its off-diagonals have opposite signs. Gaussian elimination then only ever adds to a pivot,
as that of Grassmann, Taksar and Heyman does, with or without row exchanges.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from ...numerics.arrays import Floats

Complexes = NDArray[np.complex128]

_BACKGROUND = 1e-60  # on every site, it keeps the tails of u from the subnormal numbers, which are very slow


def solve(
    z: Complexes, p: Floats, friction: Complexes | float, up: NDArray, down: NDArray, source: Complexes | float
) -> tuple[Complexes, Complexes]:
    """u on each site and J on the link to its right, in a row for each entry of the column ``z``.

    f, a, b and s are given for the links, of which there is one fewer than sites.
    """
    below, diagonal, above, known = np.empty((4, z.size, p.size, 2), dtype=complex)
    diagonal[..., 0], above[..., 0], below[..., 1], known[..., 0] = z, 1, -1, p + _BACKGROUND
    diagonal[:, :-1, 1], below[:, :-1, 0], above[:, :-1, 1], known[:, :-1, 1] = friction, -up, down, source
    # Nothing flows beyond the last site, which also parts one row's system from the next.
    diagonal[:, -1, 1], below[:, -1], above[:, -1], known[:, -1, 1] = 1, 0, 0, 0
    bands = below.ravel()[:-1], diagonal.ravel(), above.ravel()[:-1]
    solution = scipy.linalg.lapack.zgtsv(*bands, known.ravel(), True, True, True, True)[3].reshape(known.shape)
    return solution[..., 0], solution[..., 1]
