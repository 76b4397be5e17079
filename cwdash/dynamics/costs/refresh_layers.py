"""Beside a simple zero of V', a small refresh rate λ matters only within τ = λ/(N |V''|).

The quadratic cost gains equally from every decade of the distance t down to τ, which can be less than the spacing
of floats. In a short window on each side of the zero, V' is therefore its verified series c t + d t², and the
variable of integration is made proportional to ln(1 + t/τ).
"""

import numpy as np

from ...models.potential import Potential
from ...numerics.arrays import Floats

_WINDOW = 3e-5  # of the shorter of the two stretches that meet
_GRADES = 4.0 ** np.arange(8)[:, None]


class RefreshLayers:
    def __init__(self, potential: Potential, refresh: float) -> None:
        """``refresh`` is λ/N."""
        self._potential, self._windows, self.edges = potential, np.empty((0, 5)), np.empty(0)
        if not refresh:
            return
        ends, gaps = potential.stretches.edges, np.diff(potential.stretches.edges)
        widths = _WINDOW * np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        zeros, widths = np.append(ends[:-1], ends[1:]), np.append(widths[:-1], -widths[1:])
        m = zeros + widths * _GRADES
        with np.errstate(all="ignore"):  # on flat stretches, and on those of no length
            t = m[:3] - zeros
            secants = potential.slope(m[:3]) / t
            d = (secants[1] - secants[0]) / (t[1] - t[0])
            c = secants[0] - d * t[0]
            layers = refresh / np.abs(c)
            used = (np.abs((c + d * t[2]) / secants[2] - 1) < 4e-7) & (layers < np.abs(t[0]))
        self._windows, self.edges = np.array([zeros, t[0], layers, c, d]).T[used], m[:, used].ravel()

    def magnify(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """At each value of the variable of integration: m, V' and ln dm/dx."""
        m, slope, log_jacobian = x.copy(), self._potential.slope(x), np.zeros(x.shape)
        for zero, width, layer, c, d in self._windows:
            fraction = (x - zero) / width
            within, folds = (fraction > 0) & (fraction < 1), np.log1p(abs(width) / layer)
            t = np.copysign(layer * np.expm1(folds * fraction[within]), width)
            m[within], slope[within] = zero + t, t * (c + d * t)
            log_jacobian[within] = np.log((np.abs(t) + layer) * folds / abs(width))
        return m, slope, log_jacobian
