"""The solution u of (z - hA) u = p, for the generator A of a chain and a step h of any length.

The diagonal of z - hA loses z to rounding once h is long, and every slow mode with it. In a long step, therefore, the
net flow J through each link is an unknown too:

    z u_x + J_x - J_{x-1} = p_x,        f_x J_x - a_x u_x + b_{x+1} u_{x+1} = s_x.

This is tridiagonal, and its off-diagonals have opposite signs. Gaussian elimination then only ever adds to a pivot,
as that of Grassmann, Taksar and Heyman does, with or without row exchanges.
"""

import numpy as np
import scipy

from ...numerics.arrays import Complexes, Floats

_BACKGROUND = 1e-60  # on every site, it keeps the tails of u from the subnormal numbers, which are very slow
_STIFFEST = 1e280  # h times a rate: beyond this, LAPACK's multipliers underflow

Links = Complexes | Floats | float


def solve(z: Complexes, bands: Floats, shifted: tuple[slice, slice]) -> Complexes:
    """u for a short step, in a row for each entry of the column ``z``.

    The ``bands`` are below, on and above the diagonal of -hA, each outer one ending in 0, and then p. z is added to
    the ``shifted`` bands and places.
    """
    rows = np.empty((4, z.size, bands.shape[1]), dtype=complex)
    rows[:] = bands[:, None]
    rows[3] += _BACKGROUND
    rows[shifted[0], :, shifted[1]] += z
    return _tridiagonal(*rows)


def solve_with_flows(
    z: Complexes, p: Floats, f: Links, a: Links, b: Links, s: Links, shrink: float
) -> tuple[Complexes, Complexes]:
    """u on each site and J on the link to its right, in a row for each entry of the column ``z``.

    There is one link fewer than sites. a and b come multiplied by ``shrink``, as they might overflow without it.
    """
    if shrink < 1 and max(np.abs(a).max(), np.abs(b).max()) > _STIFFEST * shrink:
        links = np.stack(np.broadcast_arrays(f, a, b, s, z)[:4], axis=-1)
        rows = np.array([_sweep(*row, p.tolist(), shrink) for row in zip(z.ravel().tolist(), links, strict=True)])
        return rows[:, 0], rows[:, 1]
    below, diagonal, above, known = np.empty((4, z.size, p.size, 2), dtype=complex)
    diagonal[..., 0], above[..., 0], below[..., 1], known[..., 0] = z, 1, -1, p + _BACKGROUND
    diagonal[:, :-1, 1], below[:, :-1, 0], above[:, :-1, 1], known[:, :-1, 1] = shrink * f, -a, b, shrink * s
    # Nothing flows beyond the last site, which also parts one row's system from the next.
    diagonal[:, -1, 1], below[:, -1], above[:, -1], known[:, -1, 1] = 1, 0, 0, 0
    solution = _tridiagonal(below, diagonal, above, known)
    return solution[..., 0], solution[..., 1]


def _tridiagonal(below: Complexes, diagonal: Complexes, above: Complexes, known: Complexes) -> Complexes:
    bands = below.ravel()[:-1], diagonal.ravel(), above.ravel()[:-1]
    return scipy.linalg.lapack.zgtsv(*bands, known.ravel(), True, True, True, True)[3].reshape(known.shape)


def _sweep(z: complex, links: Complexes, p: list[float], shrink: float) -> tuple[Complexes, Complexes]:
    """The same elimination link by link, on the pivot times u, which stays of order 1 where u underflows."""
    pivots, known, flows, returned = [shrink * z], [complex(p[0])], [], []
    for (f, a, b, s), share in zip(links.tolist(), p[1:], strict=True):
        pivot, total = pivots[-1], f * pivots[-1] + a
        excess = b * (pivot / total) if abs(f * pivot) > abs(a) else pivot * (b / total)
        pivots.append(shrink * z + excess)
        returned.append(excess / pivots[-1])
        flows.append(s * (pivot / total) + a / total * known[-1])
        known.append(share + flows[-1])
    for x in reversed(range(len(flows))):
        flows[x] -= returned[x] * known[x + 1]
        known[x] -= flows[x]
    return np.array(known) * (shrink / np.array(pivots)), np.array([*flows, 0])
