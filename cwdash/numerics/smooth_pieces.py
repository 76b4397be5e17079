"""Cut a function into pieces on which it is smooth, and check on the way that its slope is its derivative."""

from typing import NamedTuple, NoReturn

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import EPSILON, Floats, Function

PROBES = 2**13
"""The fits are held against this many even steps, so a feature narrower than one of them may be missed."""

_ORDER = 20
_NODES = chebyshev.chebpts1(_ORDER)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_INTEGRATE = chebyshev.chebint(np.eye(_ORDER), lbnd=-1)
_AT_NODES_AND_END = chebyshev.chebvander(np.append(_NODES, 1), _ORDER)
_RESOLVED = 1e-11  # what a piece may leave unexplained, as a share of the function's range
_AGREEMENT = 1e-7  # of the slope with the derivative, as a share of the range over the length
_LARGEST_JUMP = 1e-6
_MOST_PIECES = 2**13


class SmoothPieces(NamedTuple):
    edges: Floats
    samples: Floats
    """Rising positions that resolve the slope."""
    singular_ends: bool
    magnitude: float
    """The scale of the function's rounding error, that of its argument included."""


def smooth_pieces(name: str, value: Function, slope: Function, edges: Floats, steps: int = PROBES) -> SmoothPieces:
    """Halve the pieces between ``edges`` until a polynomial follows the slope, and its integral the value.

    The slope is not asked for on the outer edges. Errors call the function ``name``.
    """
    length = edges[-1] - edges[0]
    probes = np.linspace(edges[0], edges[-1], steps + 1)
    heights = value(probes)
    relief = float(np.ptp(heights))
    magnitude = float(np.abs(heights).max() + relief * np.abs(edges).max() / length)
    probes, heights = probes[1:-1], heights[1:-1]
    slopes, rounding = slope(probes), 64 * EPSILON * magnitude
    left, right = edges[:-1], edges[1:]
    starts, samples, singular_ends = [], [probes], False
    while left.size:
        widths, base = right - left, value(left)
        nodes = left[:, None] + widths[:, None] * (_NODES + 1) / 2
        fits = (at_nodes := slope(nodes)) @ _FIT.T
        integrals = fits @ _INTEGRATE.T * widths[:, None] / 2
        rises = value(np.column_stack([nodes, right])) - base[:, None]
        slope_misfit = np.abs(fits[:, -3:]).max(axis=1)
        misfit = np.abs(integrals @ _AT_NODES_AND_END.T - rises).max(axis=1)

        owner = np.maximum(left.searchsorted(probes) - 1, 0)
        within = (probes > left[owner]) & (probes < right[owner])
        owner = owner[within]
        basis = chebyshev.chebvander(2 * (probes[within] - left[owner]) / widths[owner] - 1, _ORDER)
        np.maximum.at(slope_misfit, owner, np.abs(np.vecdot(basis[:, :-1], fits[owner]) - slopes[within]))
        np.maximum.at(misfit, owner, np.abs(np.vecdot(basis, integrals[owner]) + base[owner] - heights[within]))

        # Where the slope diverges, the rounding of a position outweighs that of the value.
        noise = rounding + 8 * EPSILON * np.abs(edges).max() * np.abs(at_nodes).max(axis=1)
        resolved = slope_misfit * widths <= _RESOLVED * relief + noise
        done = resolved & (misfit <= _AGREEMENT * relief * widths / length + 10 * slope_misfit * widths + noise)
        smallest = widths < 2**12 * EPSILON * max(length, np.abs(edges).max())
        if (jumps := smallest & (misfit > _LARGEST_JUMP * relief + rounding)).any():
            if (sizes := np.abs(base)).max() > 1e3 * magnitude:
                raise ValueError(f"{name} must be finite, but it diverges near m = {left[sizes.argmax()]:.6g}")
            raise ValueError(
                f"{name} must be continuous, but it jumps at m = {left[jumps][0]:.6g}, or is too steep there to resolve"
            )
        done |= smallest
        singular_ends |= bool((((left == edges[0]) | (right == edges[-1])) & (widths < 1e-6 * length)).any())
        starts.append(left[done])
        samples.append(nodes[done].ravel())
        if sum(map(len, starts)) + 2 * np.count_nonzero(~done) > _MOST_PIECES + edges.size:
            _refuse(name, value, slope, left[~done], right[~done], resolved[~done])
        middles = (left + right)[~done] / 2
        left, right = np.column_stack([left[~done], middles]).ravel(), np.column_stack([middles, right[~done]]).ravel()
    cuts = np.append(np.sort(np.concatenate(starts)), edges[-1])
    return SmoothPieces(cuts, np.unique(np.concatenate(samples)), singular_ends, magnitude)


def _refuse(name: str, value: Function, slope: Function, left: Floats, right: Floats, resolved: Floats) -> NoReturn:
    middles = (left + right) / 2
    if resolved.mean() < 0.5:
        raise ValueError(
            f"{name} is too rough to resolve: {_MOST_PIECES:,} pieces do not follow it between m = {left[0]:.4g} "
            f"and {right[-1]:.4g}"
        )
    given, derivative = slope(middles), (value(right) - value(left)) / (right - left)
    worst = np.argmax(np.where(resolved, np.abs(given - derivative), 0))
    raise ValueError(
        f"slope must be the derivative of {name}, but at m = {middles[worst]:.6g} it is {given[worst]:.8g} "
        f"where the derivative is {derivative[worst]:.8g}"
    )
