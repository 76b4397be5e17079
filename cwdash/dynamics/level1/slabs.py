"""A continuum process as a row of slabs, in each of which V' and O are constant and the equations are solved exactly.

    ±f±' + γ± (f∓ - f±) = κ f±

describes run-and-tumble, and also the diffusion, which is the limit of a fast walker that turns very often. Across a
slab of width w, solutions go as exp(h ± z), with h = w N V'/2 and z² = h² + w² κ (κ + γ+ + γ-).

Each cell of a mesh is two slabs, with the values that a straight fit has at 1/6 and 5/6 of the cell. That is the
commutator-free Magnus method (Blanes and Moan 2006), whose error is a series in w⁴, w⁶, ... Since the slabs make a
Markov process of their own, a cell far too wide, where the walker never goes, does no harm.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Floats
from ..process import Process
from . import cycles
from .cycles import Elements, Mask, from_both_walls
from .observable_shape import NARROWEST
from .perron import Row, Tangent, Tilted

_NODES, _WEIGHTS = legendre.leggauss(4)
_DIFFUSIVE = 1e20  # turns in the length of the domain, at which a walker diffuses to within rounding
_WIDEST = 1.0


class Slabs(Tilted):
    strongest = 1e18

    def __init__(self, process: Process[Interval], observe: Callable[[Floats], Floats], edges: Floats) -> None:
        space, self.edges, self._process = process.space, edges, process
        halves = np.diff(edges) / 2
        nodes = space.potential.inside((edges[:-1] + halves)[:, None] + halves[:, None] * _NODES)
        smooth = halves > NARROWEST * space.potential.length  # a jump lies in a narrow cell, and a fit overshoots it

        def fit(values: Floats) -> tuple[Floats, Floats]:
            changes = values - values[:, :1]
            return values[:, 0] + changes @ _WEIGHTS / 2, smooth * (changes @ (_WEIGHTS * _NODES))

        (value, change), (force, stiffening) = fit(observe(nodes)), fit(-space.net_rate(nodes))
        stiffening = stiffening.clip(-np.abs(force), np.abs(force))  # the walker must not turn where it descends
        self._values = np.column_stack([value - change, value + change]).ravel()
        widths = np.repeat(halves, 2)
        rises = np.column_stack([force - stiffening, force + stiffening]).ravel() * widths
        if process.lifted:
            speed, turns = 1.0, np.maximum([rises, -rises], 0) + process.refresh * widths
        else:
            friction = _DIFFUSIVE / space.potential.length
            speed, turns = space.diffusivity * friction, (friction * widths + np.array([rises, -rises])) / 2
        self._half_rises, self._turns, self._times = rises / 2, turns, widths / speed
        self._turning, self._paired = turns.mean(axis=0), np.sqrt(turns.prod(axis=0))
        self.stays = self._values, rises**2 / 2 / np.maximum(np.sqrt(turns).sum(axis=0) ** 2, 1e-300) / self._times
        self.fastest = space.size * speed**1.5 / space.potential.length
        heights = np.append(0, rises.cumsum())
        weights = np.exp(heights.min() - np.minimum(heights[:-1], heights[1:])) * scipy.special.exprel(-np.abs(rises))
        weights *= widths
        self.mean = float(weights @ self._values / weights.sum())

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        return Tangent(k, -math.inf, 0.0, 0.0), float((k * (self._values - origin)).max())

    def elements(self, k: Floats, origin: Floats, root: Floats) -> tuple[Row, Floats]:
        return self._row, self._values

    def too_wide(self, k: Floats, origin: Floats, root: Floats) -> Mask:
        """The cells that do not resolve a layer: one where z² passes through 0, or one at a wall, a well or a top."""
        potential, widths = self._process.space.potential, np.diff(self.edges)
        squares = self._squares((root - k * (self._values - origin)) * self._times) / np.repeat(widths, 2) ** 2
        padded = np.pad(squares, ((0, 0), (1, 1)), mode="edge")
        around = np.array([padded[:, start:][:, : squares.shape[1] - 1 : 2] for start in range(4)])
        variation = np.ptp(around, axis=0)
        turning = (np.abs(around).min(axis=0) < variation) & (variation * widths**2 > _WIDEST / 4)
        marks, middles = potential.stretches.edges, self.edges[:-1] + widths / 2
        after = marks.searchsorted(middles)
        near = np.abs(middles - marks.take([after - 1, after], mode="clip")).min(axis=0) < 1.4 * widths
        layered = near & (np.abs(around[1:3]).max(axis=(0, 1)) * widths**2 > _WIDEST / 4)
        return (turning.any(axis=0) | layered) & (widths > NARROWEST * potential.length)

    def _squares(self, killed: Floats) -> Floats:
        """z², in whichever of two forms cancels less."""
        middle, paired = killed + self._turning, self._paired
        plain = self._half_rises**2 + killed * (middle + self._turning)
        return np.where(paired < np.abs(self._half_rises), (middle - paired) * (middle + paired), plain)

    def _row(self, killing: Floats) -> tuple[Floats, Floats]:
        killed = killing * self._times
        square, middle = self._squares(killed), killed + self._turning
        z, waves = np.sqrt(np.maximum(square, 1e-200)), square < 0
        # cosh z and sinh(z)/z, and all that follows, are in units of exp z.
        decay = np.exp(-2 * z)
        cosh, sinh = (1 + decay) / 2, np.expm1(-2 * z) / (-2 * z)
        angles = np.sqrt(-square[waves])
        cosh[waves], sinh[waves] = np.cos(angles), np.where(angles < np.pi, np.sin(angles) / angles, np.nan)
        gaining, loop = ~waves & (middle < 0), self._paired**2 * sinh / (z - middle)
        scale, lost = np.where(gaining, decay - loop, cosh + middle * sinh), 2 * killed * sinh

        def matrix(turns: Floats, half_rises: Floats) -> list[list[Floats]]:
            push, turned = (killed + half_rises) * sinh, turns * sinh
            larger = cosh + np.abs(push)
            smaller = np.where(waves, cosh - np.abs(push), (decay + turned * lost) / larger)
            return [[np.where(push > 0, larger, smaller), lost], [turned, np.where(push > 0, smaller, larger)]]

        def logs() -> tuple[Floats, Floats]:
            return np.where(gaining, np.log1p(-np.exp(np.log(loop) + 2 * z)) - 2 * z, np.log(scale)), -2 * z

        matrices = from_both_walls(matrix(self._turns[1], self._half_rises), matrix(self._turns[0], -self._half_rises))
        log_weight, _, near, far, passing = cycles.cycle(Elements(matrices, scale, decay, logs))

        # The density is p f+ f-, and √p f± follow from their values at the two ends of the slab.
        flat, divisor = np.abs(square) < 1e-3, 2 * square * sinh**2
        own = np.where(flat, 1 / 3 - 2 / 45 * square, (sinh * cosh - decay) / divisor)
        mixed = np.where(flat, (1 / 6 - 7 / 180 * square) / np.sqrt(decay), (cosh - sinh) / divisor)
        across = near / passing * np.where(scale == 0, 1, decay / scale) + far * passing * scale
        return log_weight, 2 * self._times * (own * (near + far) + mixed * across)
