"""The lifted chain's gap on one straight slope, where so many rates crowd together that a search is slow.

In units of the faster rate, let the slower be b = r², and put s = 1 + λ - ζ and q = 2(b + λ) - ζ. On the n links a mode
is δ_i = r^i sin((i + 1)θ), with

    s² - 2 r s cos θ + (1 + λ)(b - λ) = 0.

The lower wall asks that sin((n + 1)θ)/sin(nθ) = ρ, where ρ = -r (1 - b) ζ/(s q). That leaves a band of rates with θ
near πk/(n + 1), and up to four modes that cling to the wall, with exp(iθ) near ρ.
"""

import numpy as np

from ...numerics.arrays import Complexes, Floats

_EVERY_WAVE, _STEPS = 32, 8
_CLEAR = 12.0  # n ln|ρ| of a mode that does not reach the far wall
_STEEPEST = 1e-3  # a smaller b leaves the roots of the quartic too few digits


def lifted_gap(links: int, slower: float, refresh: float, tolerance: float) -> float | None:
    """None where a mode at the wall mixes with the band, or a rate is close to critical damping."""
    if slower < _STEEPEST:
        return None
    with np.errstate(all="ignore"):  # what is not finite fails the tests below
        waves, band, doubts = _band(links, slower, refresh)
        at_wall = _wall_rates(slower, refresh)
        depths = links * np.log(np.abs(_wall_ratio(at_wall, slower, refresh)))
    slowest = band.real.argmin()
    gap = at_wall.real[depths > _CLEAR].min(initial=band.real[slowest])
    mixed = ~(np.abs(depths) > _CLEAR) & (at_wall.real < gap + _CLEAR / links)
    settled = (band.real - 10 * doubts > gap * (1 - tolerance / 10)).all() and waves[slowest] < _EVERY_WAVE
    return float(gap) if settled and not mixed.any() else None


def _band(links: int, b: float, refresh: float) -> tuple[Floats, Complexes, Floats]:
    """The first wave numbers k and a sample of the others, the slower rate of each, and about its error."""
    waves = np.arange(1.0, min(links, _EVERY_WAVE) + 1)
    waves = np.append(waves, np.rint(waves[-1] * (links / waves[-1]) ** (waves / waves[-1])))
    r, descent = b**0.5, (1 - b) / (1 + b**0.5)
    angles, rates = np.pi * waves / (links + 1), np.zeros(waves.size, dtype=complex)
    for _ in range(_STEPS):
        versine = 2 * r * np.sin(angles / 2) ** 2
        # The cut of this root lies clear of both the real rates and the complex ones.
        root = 1j**0.5 * np.sqrt(-1j * (refresh * (1 - b + refresh) - b * np.sin(angles) ** 2))
        last, rates = rates, (1 + refresh) * (descent**2 + 2 * versine) / (refresh + descent + versine + root)
        if (doubts := np.abs(rates - last)).max() < 1e-9 * rates[0].real:
            break
        ratios, turns = _wall_ratio(rates, b, refresh), np.exp(1j * angles)
        angles = (np.pi * waves + np.log((1 - ratios * turns) / (1 - ratios / turns)) / 2j) / (links + 1)
    return waves, rates, doubts


def _wall_ratio(rates: Complexes, b: float, refresh: float) -> Complexes:
    return b**0.5 * (b - 1) * rates / ((1 + refresh - rates) * (2 * (b + refresh) - rates))


def _wall_rates(b: float, refresh: float) -> Complexes:
    """Where exp(iθ) = ρ exactly. They are rates only if |ρ| > 1."""
    pace, at_wall = 1.0 + refresh, 2 * (b + refresh)
    cubic = np.convolve([1, -2 * pace, pace**2], [-b, at_wall])
    cubic[2] += (1 - b) * pace * (b - refresh)
    quartic = np.convolve([-1, at_wall], cubic)
    quartic[2] += b * (1 - b) ** 2
    return np.roots(quartic).astype(complex)
