"""The Level-2 costs from their definitions, using none of the library's formulas."""

import numpy as np
from scipy.special import logsumexp, xlog1py

from tests.oracle import Oracle, mp


def perturbed(oracle, exponents):
    """The shares of each state under P exp(-exponent), with P from the product of the rates."""
    weights = [mp.one]
    for up, down in zip(oracle.up[:-1], oracle.down[1:], strict=True):
        weights.append(weights[-1] * up / down)
    weights = [weight * mp.exp(-exponent) for weight, exponent in zip(weights, exponents, strict=True)]
    total = mp.fsum(weights) * oracle.copies
    return [weight / total for weight in weights] * oracle.copies


def donsker_varadhan(oracle, shares):
    """max over φ of Σ ρ_x w(x → y) (1 - exp(φ_y - φ_x)), by Newton's method with a line search."""
    states = range(oracle.size)
    moves = [(x, y, shares[x] * w) for x in states for y in states if (w := oracle.generator[x, y]) > 0]

    def gain(phi):
        return -mp.fsum(flow * mp.expm1(phi[y] - phi[x]) for x, y, flow in moves)

    phi = mp.zeros(oracle.size, 1)
    for _ in range(500):
        gradient, curvature = mp.zeros(oracle.size, 1), mp.zeros(oracle.size)
        for x, y, flow in moves:
            tilted = flow * mp.exp(phi[y] - phi[x])
            for here, there, sign in (x, y, 1), (y, x, -1):
                gradient[here] += sign * tilted
                curvature[here, here] += tilted
                curvature[here, there] -= tilted
        curvature[0, 0] *= 2  # φ is fixed only up to a constant
        step = mp.lu_solve(curvature, gradient)
        if mp.fdot(step, gradient) <= 1e-16 * gain(phi):
            return gain(phi)
        step /= max(1, mp.norm(step, mp.inf) / 10)
        while gain(phi + step) < gain(phi):
            step /= 2
        phi += step
    raise AssertionError("the oracle did not converge")


def chain_cost(chain, perturbation, scale=1):
    """I₂ of ``scale`` times the perturbation, over scale²."""
    oracle, scale = Oracle(chain), mp.mpf(scale)
    exponents = [scale * (oracle.n - 1) * float(value) for value in perturbation.value(oracle.m)]
    return donsker_varadhan(oracle, perturbed(oracle, exponents)) / scale**2


def log_continuum_cost(process, perturbation, points=200_001):
    """The paper's integrals by the trapezoid rule in atanh m, which converges fast for a smooth integrand."""
    model, u = process.model, np.linspace(-14, 14, points) + 1e-7
    m, log_jacobian = np.tanh(u), -2 * np.log(np.cosh(u))
    coupling, field = model.beta * model.J, model.beta * model.h
    potential = u * m + log_jacobian / 2 - coupling * m * m / 2 - field * m
    weights = log_jacobian - model.N * (potential + perturbation.value(m))
    force, change = np.arctanh(m) - coupling * m - field, perturbation.slope(m)
    paid = change != 0
    force, change = force[paid], change[paid]
    prices = 2 * np.log(np.abs(change))
    if process.lifted:
        r = np.maximum(change / force, -1)  # for a finite cost, only rounding takes it lower
        large = np.where(np.abs(r) > 1e-4, r, 1)
        shape = np.where(r == large, (xlog1py(1 + large, large) - large) / large**2, 1 / 2 - r / 6 + r * r / 12)
        prices += np.log(shape / np.abs(force))
    return np.log(model.N / 2) + logsumexp(weights[paid] + prices) - logsumexp(weights)


def continuum_cost(process, potential, slope, change, change_slope, breaks, quadratic=False):
    """The textbook integrals in many digits, for functions of an mpf that are smooth between the ``breaks``."""
    N, refresh = process.model.N, mp.mpf(getattr(process, "refresh", 0))

    def price(x):
        push, force = N * change_slope(x), N * slope(x)
        if not process.lifted:
            return (breaks[-1] - breaks[0]) * push**2 / (4 * N)
        plus, minus, u = max(force, 0) + refresh, max(-force, 0) + refresh, force + push
        if quadratic:
            return push**2 / (4 * (plus + minus))
        s = mp.sqrt(u * u + 4 * plus * minus)
        tilt = mp.log((s + u) / (2 * plus)) if u > 0 else -mp.log((s - u) / (2 * minus))
        return (u * tilt - s + plus + minus) / 2

    def weight(x):
        return mp.exp(-N * (potential(x) + (0 if quadratic else change(x))))

    with mp.workdps(30):
        return float(
            mp.quad(lambda x: weight(x) * price(x), breaks, maxdegree=5) / mp.quad(weight, breaks, maxdegree=4)
        )
