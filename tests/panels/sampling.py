"""Settings from the whole range of every control, and models that a user might bring."""

import numpy as np

import cwdash as cw
from cwdash.parameters import Choice, Heights, Number, Switch
from cwdash.settings import PARAMETERS, Settings
from tests.physics.cases import LANDSCAPES


def random_value(parameter, rng):
    if isinstance(parameter, Choice):
        return rng.choice(list(parameter.options))
    if isinstance(parameter, Switch):
        return rng.random() < 0.3
    if isinstance(parameter, Heights):
        drawn = [random_value(parameter.each, rng) for _ in range(parameter.count)]
        return rng.choice(list(parameter.presets)) if rng.random() < 0.3 else drawn
    if not isinstance(parameter, Number):
        return ""  # nothing is held or enlarged
    if rng.random() < 0.3:
        return rng.choice([parameter.low, parameter.high, min(max(0, parameter.low), parameter.high)])
    span = parameter.log_from or parameter.low, parameter.high
    value = np.exp(rng.uniform(*np.log(span))) if parameter.log or parameter.log_from else rng.uniform(*span)
    return round(value) if parameter.whole else value


def random_settings(rng, **fixed):
    values = {key: random_value(parameter, rng) for key, parameter in PARAMETERS.items()}
    if rng.random() < 0.3:
        values["beta"] = rng.choice([1 - 1e-9, 1, 1 + 1e-9])
    for key in ("h", "refresh"):
        if rng.random() < 0.4:
            values[key] = 0
    return Settings.of(**values | fixed)


def triple_well(N, beta, h):
    V = beta * np.polynomial.Polynomial([0, -h, 0.24, 0, -0.2, 0, 0.04])
    return cw.Landscape(V, V.deriv(), N, domain=(-2.2, 2.1))


def _chains():
    i = np.arange(31.0)
    bumpy = 3 * np.cos(i / 3) + np.random.default_rng(0).random(i.size)
    return {
        "uneven chain": cw.BirthDeath.from_energies(bumpy, positions=5 + i**1.5),
        "two sites": cw.BirthDeath([2, 0], [0, 1]),
        "long rough chain": cw.BirthDeath.from_energies(np.random.default_rng(1).normal(size=3000), rule="glauber"),
        "Moran": cw.BirthDeath(1.1 * i * (30 - i), i * (30 - i)),
        "epidemic": cw.BirthDeath(2 * i * (30 - i) / 30, i),
    }


OWN_MODELS = {
    "function": triple_well,
    "strong coupling": cw.CurieWeiss(40, 0.5, J=2, rule="glauber"),
    **{name: make(60) for name, make in LANDSCAPES.items()},
    **_chains(),
}
