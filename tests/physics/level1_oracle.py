"""The tilted generator by plain Gaussian elimination in many digits, and the continuum by its equations."""

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

from tests.oracle import Oracle


class TiltedOracle:
    """The copies of a site are neighbouring states, so that the matrix is banded."""

    def __init__(self, dynamics, observable, digits=60):
        self.mp = mp = mpmath.mp.clone()
        mp.dps = digits
        chain = Oracle(dynamics)
        up, down, copies = [mp.mpf(a) for a in chain.up], [mp.mpf(b) for b in chain.down], chain.copies
        self.values = [mp.mpf(float(value)) for value in observable(chain.m) for _ in range(copies)]
        self.jumps = [{} for _ in self.values]
        weights = [mp.one]
        for i in range(chain.n):
            plus, minus = copies * i, copies * i + copies - 1
            if i + 1 < chain.n:
                self.jumps[plus][plus + copies] = up[i]
                weights.append(weights[-1] * up[i] / down[i + 1])
            if i > 0:
                self.jumps[minus][minus - copies] = down[i]
            if plus != minus:
                self.jumps[plus][minus], self.jumps[minus][plus] = (
                    max(down[i] - up[i], 0) + mp.mpf(chain.refresh),
                    max(up[i] - down[i], 0) + mp.mpf(chain.refresh),
                )
        total = copies * mp.fsum(weights)
        self.stationary = [weight / total for weight in weights for _ in range(copies)]

    def _triangular(self, killing, source):
        """Eliminate in (killing - L) f = source, for as long as the pivots are positive."""
        rows = [{y: -rate for y, rate in jumps.items()} for jumps in self.jumps]
        for x, row in enumerate(rows):
            row[x] = killing[x] - self.mp.fsum(row.values())
        for x, row in enumerate(rows):
            if not row[x] > 0:
                return rows, False
            for below in range(x + 1, min(x + 3, len(rows))):
                if factor := rows[below].pop(x, 0) / row[x]:
                    source[below] -= factor * source[x]
                    for y in row.keys() - {x}:
                        rows[below][y] = rows[below].get(y, 0) - factor * row[y]
        return rows, True

    def exceeds_root(self, k, number):
        """number - L - k O is a regular M-matrix exactly when number > μ(k)."""
        killing = [number - self.mp.mpf(k) * value for value in self.values]
        return self._triangular(killing, [0] * len(killing))[1]

    def confirms(self, k, root, tolerance):
        root = self.mp.mpf(root)
        margin = tolerance * abs(root)
        return self.exceeds_root(k, root + margin) and not self.exceeds_root(k, root - margin)

    def root(self, k, near, halvings=75):
        """μ(k), given that it is within 1e-8 of ``near``."""
        assert self.confirms(k, near, 1e-8)
        middle, step = self.mp.mpf(near), abs(self.mp.mpf(near)) * 1e-8
        for _ in range(halvings):
            step /= 2
            middle += -step if self.exceeds_root(k, middle) else step
        return middle

    def legendre_pair(self, k, near):
        """(v, I₁(v)) for the v that the tilt k makes typical."""
        k, step = self.mp.mpf(k), self.mp.mpf(k) * 1e-14
        here, there = self.root(k, near), self.root(k + step, near)
        value = float((there - here) / step)
        return value, float(k * value - here)

    def coefficients(self):
        """Rayleigh-Schrödinger perturbation theory, order by order."""
        mp, size = self.mp, len(self.values)
        vectors, found = [[mp.one] * size], []
        for _ in range(4):
            source = [
                value * vectors[-1][x] - mp.fsum(mu * vectors[-1 - j][x] for j, mu in enumerate(found))
                for x, value in enumerate(self.values)
            ]
            found.append(mp.fdot(source, self.stationary))
            vectors.append(self.poisson(source))
        return found

    def poisson(self, source):
        """g with -L g = source - ⟨source⟩ and ⟨g⟩ = 0."""
        mp, size = self.mp, len(source)
        mean = mp.fdot(source, self.stationary)
        g = [entry - mean for entry in source]
        rows, _ = self._triangular([mp.mpf(x == size - 1) for x in range(size)], g)
        for x in reversed(range(size)):
            g[x] = (g[x] - mp.fsum(rows[x][y] * g[y] for y in rows[x] if y > x)) / rows[x][x]
        mean = mp.fdot(g, self.stationary)
        return [entry - mean for entry in g]


def continuum_mismatch(dynamics, observable, k, root, meeting):
    """Shoot for the eigenfunction from both walls. The angle between the two at ``meeting`` is 0 at μ(k)."""
    model = dynamics.model
    low, high = model.domain

    def turning(m, angle, side):
        force = side * model.N * model.potential_slope(min(max(m, low + 1e-15), high - 1e-15))
        killing, sin, cos = root - k * observable(m), np.sin(angle), np.cos(angle)
        if not dynamics.lifted:  # tan(angle) = D f'/f, where D f'' - D N V' f' = killing · f
            return side * (killing * cos**2 + force * sin * cos - model.N / (high - low) * sin**2)
        # tan(angle) = f ahead / f behind, where ±f±' + γ± (f∓ - f±) = killing · f±
        turns = force * (cos if force > 0 else sin) + dynamics.refresh * (cos - sin)
        return side * (2 * killing * sin * cos + turns * (sin - cos))

    at_wall = np.pi / 4 if dynamics.lifted else 0.0
    shots = [
        solve_ivp(turning, (wall + side * 1e-14, meeting), [at_wall], "LSODA", args=(side,), rtol=1e-12, atol=1e-14)
        for wall, side in ((low, 1), (high, -1))
    ]
    return sum(shot.y[0, -1] - at_wall for shot in shots)
