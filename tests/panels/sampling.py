"""Settings from the whole range of every control."""

import numpy as np

from cwdash.parameters import Choice, Number
from cwdash.settings import PARAMETERS, Settings


def random_value(parameter, rng):
    if isinstance(parameter, Choice):
        return rng.choice(list(parameter.options))
    if not isinstance(parameter, Number):
        return rng.random() < 0.3
    if rng.random() < 0.3:
        return rng.choice([parameter.low, parameter.high, min(max(0, parameter.low), parameter.high)])
    span = parameter.low, parameter.high
    value = np.exp(rng.uniform(*np.log(span))) if parameter.log else rng.uniform(*span)
    return round(value) if parameter.whole else value


def random_settings(rng, **fixed):
    values = {key: random_value(parameter, rng) for key, parameter in PARAMETERS.items()}
    if rng.random() < 0.3:
        values["beta"] = rng.choice([1 - 1e-9, 1, 1 + 1e-9])
    if rng.random() < 0.4:
        values["h"] = 0
    return Settings.of(**values | fixed)
