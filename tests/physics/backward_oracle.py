"""The continuum's backward equations L f = -s, solved by Chebyshev collocation with none of the library's formulas."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.polynomial import chebyshev

ORDER = 16
NODES = chebyshev.chebpts1(ORDER)
FIT = np.linalg.inv(chebyshev.chebvander(NODES, ORDER - 1))
INTEGRAL = chebyshev.chebvander([*NODES, 1], ORDER) @ chebyshev.chebint(FIT, lbnd=-1)


class BackwardOracle:
    """The unknowns are f and j: f' for the diffusion; f = (f+ + f-)/2 and j = (f+ - f-)/2 for run-and-tumble.

    Both obey (f, j)' = A (f, j) + b, and a wall has j = 0.
    """

    def __init__(self, process, breaks):
        self.model = model = process.model
        self.refresh = process.refresh if process.lifted else None
        a, b = model.domain
        to_wall = (b - a) * 0.5 ** np.arange(7, 36) * np.isinf(model.potential_slope(b))
        edges = np.unique([*np.linspace(a, b, 121), *model.extrema, *breaks, *a + to_wall, *b - to_wall])
        self.edges = edges[np.diff(edges, prepend=-np.inf) > 1e-13]
        self.halves = np.diff(self.edges)[:, None] / 2
        self.m = self.edges[:-1, None] + self.halves * (NODES + 1)
        self.force = model.N * model.potential_slope(self.m)
        self.diffusivity = (b - a) / model.N

    def edge(self, m):
        return int(np.abs(self.edges - m).argmin())

    def solve(self, low, high, source, ends):
        """f± at the edges and at the nodes. ``source`` has s+ and s-; an end is a value of f, or None for a wall."""
        first, count = self.edge(low), self.edge(high) - self.edge(low)
        cells = slice(first, first + count)
        plus, minus = (np.broadcast_to(each, self.m.shape)[cells] for each in source)
        force, integral = self.force[cells], self.halves[cells, :, None] * INTEGRAL
        if self.refresh is None:
            coupling, b_f, b_j = np.ones_like(force), 0 * plus, -plus / self.diffusivity
        else:
            coupling, b_f, b_j = np.abs(force) + 2 * self.refresh, (minus - plus) / 2, -(plus + minus) / 2
        # In each cell, j and f as affine functions of j at its left edge.
        system = np.eye(ORDER) - integral[:, :-1] * force[:, None]
        j = np.linalg.solve(system, np.stack([np.ones_like(force), np.matvec(integral[:, :-1], b_j)], axis=-1))
        j_end = integral[:, -1:] @ (force[..., None] * j + np.stack([0 * b_j, b_j], axis=-1)) + [1, 0]
        f_rise = integral @ (coupling[..., None] * j + np.stack([0 * b_f, b_f], axis=-1))
        matrix, right = scipy.sparse.lil_array((2 * count + 2,) * 2), np.zeros(2 * count + 2)
        for cell in range(count):
            matrix[2 * cell, [2 * cell + 2, 2 * cell, 2 * cell + 1]] = 1, -1, -f_rise[cell, -1, 0]
            matrix[2 * cell + 1, [2 * cell + 3, 2 * cell + 1]] = 1, -j_end[cell, 0, 0]
            right[2 * cell : 2 * cell + 2] = f_rise[cell, -1, 1], j_end[cell, 0, 1]
        for row, place, side, value in ((-2, 0, -1, ends[0]), (-1, 2 * count, 1, ends[1])):
            matrix[row, [place, place + 1]] = (0, 1) if value is None else (1, side * (self.refresh is not None))
            right[row] = value or 0
        f, j_edges = scipy.sparse.linalg.spsolve(matrix.tocsc(), right).reshape(-1, 2).T
        start = np.stack([j_edges[:-1], np.ones(count)], axis=-1)
        f_nodes, j_nodes = f[:-1, None] + np.matvec(f_rise[:, :-1], start), np.matvec(j, start)
        signs = np.array([1, -1]) * (self.refresh is not None)
        at_edges, at_nodes = np.zeros((2, self.edges.size)), np.zeros((2, *self.m.shape))
        at_edges[:, first : first + count + 1] = f + signs[:, None] * j_edges
        at_nodes[:, cells] = f_nodes + signs[:, None, None] * j_nodes
        return at_edges, at_nodes

    def passage_moments(self, target, start, sigma):
        a, b = self.model.domain
        span, ends = ((a, target), (None, 0)) if start < target else ((target, b), (0, None))
        mean, mean_at_nodes = self.solve(*span, (1, 1), ends)
        second, _ = self.solve(*span, 2 * mean_at_nodes, ends)
        return (moment[int(sigma == -1), self.edge(start)] for moment in (mean, second))

    def exit_laws(self, low, high, start, sigma):
        solutions = self.solve(low, high, (1, 1), (0, 0)), self.solve(low, high, (0, 0), (0, 1))
        return (each[0][int(sigma == -1), self.edge(start)] for each in solutions)

    def autocorrelation_time(self, observable):
        weights = np.exp(-self.model.N * self.model.potential(self.m)) * self.halves * INTEGRAL[-1]
        deviation = observable(self.m) - np.average(observable(self.m), weights=weights)
        _, f = self.solve(*self.model.domain, (deviation, deviation), (0, None))  # no flux then leaves by the left
        f = f.mean(axis=0) - np.average(f.mean(axis=0), weights=weights)
        return np.sum(weights * deviation * f) / np.sum(weights * deviation**2)
