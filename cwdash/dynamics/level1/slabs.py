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
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import legendre

from ...models.interval import Interval
from ...numerics.arrays import Flags, Floats
from ...numerics.logspace import log
from ..process import Process
from . import cycles
from .cycles import Elements, from_both_walls
from .observable_shape import NARROWEST
from .perron import NEGLIGIBLE, Row, Tangent, Tilted

_NODES, _WEIGHTS = legendre.leggauss(4)
_DIFFUSIVE = 1e20  # turns in the length of the domain, at which a walker diffuses to within rounding


class Slabs(Tilted):
    strongest = 1e18

    def __init__(
        self, process: Process[Interval], observe: Callable[[Floats], Floats], edges: Floats, may_cut: bool
    ) -> None:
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
        self._slabs = Constants.of(rises / 2, turns, widths / speed)
        self.stays = self._values, rises**2 / 2 / np.maximum(np.sqrt(turns).sum(axis=0) ** 2, 1e-300) / widths * speed
        self.fastest = space.size * speed**1.5 / space.potential.length
        heights = np.append(0, rises.cumsum())
        logs = (
            heights.min() - np.minimum(heights[:-1], heights[1:]) + log(widths * scipy.special.exprel(-np.abs(rises)))
        )
        weights = np.exp(logs)
        self.mean = float(weights @ self._values / weights.sum())
        self._heavy = (logs > logs.max() - NEGLIGIBLE) | (not may_cut)
        self._span = float(self._values.min()), float(self._values.max())

    def bounds(self, k: float, origin: float) -> tuple[Tangent, float]:
        return Tangent(k, -math.inf, 0.0, 0.0), max(k * (value - origin) for value in self._span)

    def elements(self, k: Floats, origin: Floats, root: Floats) -> tuple[Row, Floats]:
        """All but the ends of the slopes up to the walls, which the walker does not reach."""
        gains = (k * (self._values - origin) - root).max(axis=0, initial=0)
        rises, escape = 2 * self._slabs.half_rises, np.where(self._heavy, -1, self.stays[1])
        left, right = (_unreached(-side * rises[::side], escape[::side], gains[::side]) for side in (1, -1))
        part = slice(left, rises.size - right)
        return Constants(*(each[..., part] for each in self._slabs)).row, self._values[part]

    def too_wide(self, k: Floats, origin: Floats, root: Floats, widest: float) -> Flags:
        """The cells that do not resolve a layer: one where z² passes through 0, or one at a wall, a well or a top."""
        potential, widths = self._process.space.potential, self.edges[1:] - self.edges[:-1]
        squares = self._slabs.squares((root - k * (self._values - origin)) * self._slabs.times) / widths.repeat(2) ** 2
        around = squares.T.take(np.arange(-1, 3)[:, None] + 2 * np.arange(widths.size), axis=0, mode="clip")
        variation, sizes, most = around.max(axis=0) - around.min(axis=0), np.abs(around), widest / widths**2
        turning = variation > np.maximum(sizes.min(axis=0), most[:, None])
        marks, middles = potential.stretches.edges, self.edges[:-1] + widths / 2
        near = marks.searchsorted(middles - 1.4 * widths) < marks.searchsorted(middles + 1.4 * widths)
        layered = near & (sizes[1:3].max(axis=(0, 2)) > most)
        return (turning.any(axis=1) | layered) & (widths > NARROWEST * potential.length)


def _unreached(falls: Floats, escape: Floats, gains: Floats) -> int:
    """How many slabs can be left out, counting from a wall.

    On a slope where no gain is half of any escape rate, the tilted weight falls at least as fast as √P does.
    """
    slope = np.count_nonzero(np.minimum.accumulate(np.where(falls > 0, escape, -1)) > 2 * np.maximum.accumulate(gains))
    return int(np.count_nonzero(falls[:slope][::-1].cumsum()[:-1] > 2 * NEGLIGIBLE))


class Constants(NamedTuple):
    """For each slab."""

    half_rises: Floats
    turns: Floats
    """γ± w."""
    times: Floats
    """Of a crossing."""
    terms: Floats
    """a, b and c of z² = (κ w + a)(κ w + b) + c, in whichever of two forms cancels less."""

    @classmethod
    def of(cls, half_rises: Floats, turns: Floats, times: Floats) -> "Constants":
        mean, paired = (turns[0] + turns[1]) / 2, np.sqrt(turns[0] * turns[1])
        steep, gentle = [mean - paired, mean + paired, 0 * mean], [0 * mean, 2 * mean, half_rises**2]
        return cls(half_rises, turns, times, np.where(paired < np.abs(half_rises), steep, gentle))

    def squares(self, killed: Floats) -> Floats:
        return np.asarray((killed + self.terms[0]) * (killed + self.terms[1]) + self.terms[2])

    def row(self, killing: Floats) -> tuple[Floats, Floats]:
        killed = killing * self.times
        square, middle = self.squares(killed), killed + (self.turns[0] + self.turns[1]) / 2
        z, waves = np.sqrt(np.maximum(square, 1e-200)), square < 0
        # cosh z and sinh(z)/z, and all that follows, are in units of exp z.
        decay = np.exp(-2 * z)
        cosh, sinh = (1 + decay) / 2, np.expm1(-2 * z) / (-2 * z)
        angles = np.sqrt(-square[waves])
        cosh[waves], sinh[waves] = np.cos(angles), np.where(angles < np.pi, np.sin(angles) / angles, np.nan)
        gaining, loop = ~waves & (middle < 0), self.turns[0] * self.turns[1] * sinh / (z - middle)
        scale, lost = np.where(gaining, decay - loop, cosh + middle * sinh), 2 * killed * sinh

        def matrix(turns: Floats, half_rises: Floats) -> list[list[Floats]]:
            push, turned = (killed + half_rises) * sinh, turns * sinh
            larger = cosh + np.abs(push)
            smaller = np.where(waves, cosh - np.abs(push), (decay + turned * lost) / larger)
            return [[np.where(push > 0, larger, smaller), lost], [turned, np.where(push > 0, smaller, larger)]]

        def logs() -> tuple[Floats, Floats]:
            return np.where(gaining, np.log1p(-np.exp(np.log(loop) + 2 * z)) - 2 * z, np.log(scale)), -2 * z

        matrices = from_both_walls(matrix(self.turns[1], self.half_rises), matrix(self.turns[0], -self.half_rises))
        log_weight, _, near, far, passing = cycles.cycle(Elements(matrices, scale, decay, logs))

        # The density is p f+ f-, and √p f± follow from their values at the two ends of the slab.
        flat, divisor = np.abs(square) < 1e-3, 2 * square * sinh**2
        own = np.where(flat, 1 / 3 - 2 / 45 * square, (sinh * cosh - decay) / divisor)
        mixed = np.where(flat, (1 / 6 - 7 / 180 * square) / np.sqrt(decay), (cosh - sinh) / divisor)
        across = near / passing * np.where(scale == 0, 1, decay / scale) + far * passing * scale
        return log_weight, 2 * self.times * (own * (near + far) + mixed * across)
