"""Every parameter of the page, declared once. The declaration drives its validation, its control and its link.

Links leave out what is at its default, so the names, values and defaults here are stored data: add, never change.
"""

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, Self

from .models.rules import RULES
from .parameters import Choice, Heights, Name, Number, Parameter, Snapshot, Switch
from .typed import quoted

MAX_N = min(100_000, int(os.environ.get("CWDASH_MAX_N", 100_000)))
DRAWN = {
    "three wells": (0.2, 0.03, 0.0, 0.045, 0.015, 0.05, 0.005, 0.035, 0.2),
    "flat": (0.1,) * 9,
    "funnel": (0.24, 0.13, 0.15, 0.06, 0.08, 0.0, 0.11, 0.1, 0.24),
}
"""Shapes to begin a drawn landscape from: its heights at evenly spaced m from -1 to 1."""


def _declare(default: Any, parameter: Parameter) -> Any:
    return field(default=default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class Settings:
    """The whole state of the page. The coupling J is 1, so β is βJ."""

    beta: float = _declare(1.2, Number("β", "inverse temperature", 0, 3, detent=(1, "critical")))
    N: int = _declare(min(100, MAX_N), Number("N", "number of spins", 2, MAX_N, step=1, log=True, whole=True))
    h: float = _declare(0.0, Number("h", "magnetic field", -0.5, 0.5, step=0.005, detent=(0, "no field")))
    show: str = _declare(
        "both",
        Choice("Show", "which dynamics", {"chains": "Chains", "continuum": "Continuum", "both": "Both"}),
    )
    tab: str = _declare(
        "overview",
        Choice(
            "Tab",
            "the tab in view",
            {
                "start": "Start here",
                "overview": "Overview",
                "speedup": "Speed-up",
                "relaxation": "Relaxation",
                "fluctuations": "Fluctuations",
                "refresh": "Refresh",
                "race": "Race",
            },
        ),
    )
    look: str = _declare(
        "auto",
        Choice(
            "Look", "colours and sizes", {"auto": "Auto", "light": "Light", "dark": "Dark", "projector": "Projector"}
        ),
    )
    seed: int = _declare(1, Number("seed", "seed of the simulations", 0, 2**32 - 1, step=1, whole=True, slider=False))

    flips: bool = _declare(False, Switch("W±", "also draw the flip rates"))
    scale: str = _declare(
        "linear", Choice("Scale", "of the equilibrium", {"linear": "Linear", "log": "Log"}, buttons=True)
    )

    target: str = _declare(
        "right",
        Choice(
            "Target",
            "of the first passage",
            {"left": "left well", "centre": "centre", "right": "right well", "custom": "any m"},
        ),
    )
    target_m: float = _declare(0.5, Number("m", "position of the target", -1, 1, when=("target", ("custom",))))
    copy: str = _declare(
        "either", Choice("Copy", "in which SDB starts", {"either": "either", "plus": "+ →", "minus": "− ←"})
    )
    tau_tot: bool = _declare(False, Switch("τ^{tot}", "also draw the paper's τ^{tot}, which is not a mean time"))
    passages: bool = _declare(False, Switch("Simulate", "add simulated passage times"))

    shape: str = _declare(
        "sharpen",
        Choice(
            "Error",
            "shape of the perturbation",
            {"sharpen": "sharpen", "tilt": "tilt", "temperature": "temperature", "bump": "bump"},
        ),
    )
    a: float = _declare(
        0.2,
        Number(
            "a", "size of the perturbation", -0.5, 0.5, step=0.005, when=("shape", ("sharpen", "tilt", "temperature"))
        ),
    )
    height: float = _declare(
        0.002, Number("a", "height of the bump", -0.05, 0.05, step=0.0005, when=("shape", ("bump",)))
    )
    centre: float = _declare(0.35, Number("at", "centre of the bump", -1, 1, when=("shape", ("bump",))))
    width: float = _declare(0.2, Number("±", "half-width of the bump", 0.02, 1, when=("shape", ("bump",))))

    measure: str = _declare(
        "tau_int",
        Choice("Time", "compared on the map", {"tau_int": "τ_{int}", "gap": "1/gap", "tau_eq": "τ_{eq}"}, buttons=True),
    )
    start: float = _declare(-0.3, Number("m₀", "starting magnetization", -1, 1))
    t: float = _declare(0.6, Number("t", "time since the start", 0.001, 1000, log=True))
    observable: str = _declare(
        "m", Choice("Observable", "averaged over the run", {"m": "m", "m2": "m²", "abs_m": "|m|"}, buttons=True)
    )
    error: float = _declare(0.01, Number("±", "error bar wanted", 1e-6, 0.1, log=True))
    averages: bool = _declare(False, Switch("Simulate", "add simulated time averages"))
    speed: float = _declare(1.0, Number("Speed", "of the race, relative to its natural pace", 0.01, 1000, log=True))

    terrain: str = _declare(
        "valley",
        Choice("Landscape", "of another chain", {name: name for name in ("ramp", "valley", "hill", "comb", "rough")}),
    )
    relief: float = _declare(2.0, Number("relief", "height of the landscape", 0, 10, step=0.1))
    sites: int = _declare(30, Number("sites", "length of the chain", 2, 1000, step=1, log=True, whole=True))

    model: str = _declare(
        "curie_weiss", Choice("Model", "what is sampled", {"curie_weiss": "Curie-Weiss", "drawn": "drawn"})
    )
    heights: tuple[float, ...] = _declare(
        DRAWN["three wells"],
        Heights(
            "Shape",
            "of the drawn landscape",
            9,
            Number("V", "height", 0, 0.25, step=0.001),
            DRAWN,
            when=("model", ("drawn",)),
        ),
    )
    rule: str = _declare("exponential", Choice("Rule", "of a step", {name: name.capitalize() for name in RULES}))
    refresh: float = _declare(0.0, Number("λ", "refresh rate", 0, 1000, log_from=0.01))

    origin: str = _declare(
        "far",
        Choice(
            "From", "start of the first passage", {"far": "far well", "custom": "any m"}, when=("origin", ("custom",))
        ),
    )
    origin_m: float = _declare(-0.5, Number("m₀", "position of the start", -1, 1, when=("origin", ("custom",))))

    focus: str = _declare("", Name("Enlarge", "a panel"))
    hold: str = _declare("", Snapshot("Hold", "keep the present curves as faint references"))

    @classmethod
    def of(cls, **values: object) -> Self:
        """The defaults with ``values``, as numbers or as text; a ValueError names all that are wrong."""
        return cls().changed(**values)

    def changed(self, **values: object) -> Self:
        settings, problems = self.updated(values)
        if problems:
            raise ValueError("; ".join(problems.values()))
        return settings

    def updated(self, values: Mapping[str, object], *, as_symbols: bool = False) -> tuple[Self, dict[str, str]]:
        """Apply the values that are good, and say what is wrong with each of the others."""
        good: dict[str, Any] = {}
        problems = {}
        for key, value in values.items():
            if (parameter := PARAMETERS.get(key)) is None:
                problems[key] = no_such_setting(key)
                continue
            name = parameter.symbol if as_symbols and key in MODEL else key
            try:
                good[key] = parameter.read(name, value)
            except ValueError as error:
                problems[key] = str(error)
        hold = good.pop("hold", None)
        settings = replace(self, **good)
        if hold is not None:
            try:
                settings = replace(settings, hold=hold and settings._snapshot(hold))
            except ValueError as error:
                problems["hold"] = f"in hold, {error}"
        return settings, problems

    def _snapshot(self, hold: str) -> str:
        """The one spelling of the settings that ``hold`` asks for."""
        values = {} if hold == "on" else Snapshot.parted(hold)
        if refused := [key for key in values if key in PARAMETERS and key not in HELD]:
            raise ValueError(f"{refused[0]} cannot be held")
        chosen = (self.only(HELD) if hold == "on" else _read_hold(hold)).chosen()
        return Snapshot.joined({key: PARAMETERS[key].write(value) for key, value in chosen.items()})

    def held(self) -> Self | None:
        """The settings of the held curves, if there are any. They are shown in the way that the present ones are."""
        if not self.hold:
            return None
        kept = _read_hold(self.hold)
        return replace(self, hold="", passages=False, averages=False, **{key: getattr(kept, key) for key in HELD})

    def only(self, keys: Iterable[str]) -> Self:
        """These parameters as they are, and all others at their defaults."""
        return type(self)(**{key: getattr(self, key) for key in keys})

    def chosen(self) -> dict[str, Any]:
        """The model's parameters, and the others that are not at their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if each.name in MODEL or value != each.default}


PARAMETERS: dict[str, Parameter] = {each.name: each.metadata["parameter"] for each in fields(Settings)}
MODEL = ("beta", "N", "h")
_OF_THE_VIEW = ("show", "tab", "look", "seed", "scale", "measure", "observable", "error", "speed", "focus", "hold")
HELD = tuple(key for key, each in PARAMETERS.items() if key not in _OF_THE_VIEW and not isinstance(each, Switch))
"""The settings that Hold keeps. The others choose what is plotted and how, and apply to held curves too."""
PRESETS = {
    "Hot": {"beta": 0.5, "h": 0.0},
    "Critical": {"beta": 1.0, "h": 0.0},
    "Cold": {"beta": 1.5, "h": 0.0},
    "Metastable": {"beta": 1.5, "h": 0.08},
}


def no_such_setting(key: str) -> str:
    """The message for an unknown key, with the nearest that there is."""
    known = {name.lower(): name for name in PARAMETERS} | {"β": "beta", "λ": "refresh"}
    nearest = difflib.get_close_matches(key[:40].lower(), known, n=1, cutoff=0.7)
    return f"there is no setting {quoted(key)}" + (f": did you mean {known[nearest[0]]}?" if nearest else "")


@lru_cache(maxsize=2)
def _read_hold(hold: str) -> Settings:
    settings, problems = Settings().updated(Snapshot.parted(hold))
    if problems:
        raise ValueError(next(iter(problems.values())))
    return settings
