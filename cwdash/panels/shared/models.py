"""The model that the settings stand for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...models.curie_weiss import CurieWeiss
from ...models.landscape import Landscape
from ...models.model import Model
from ...models.potential import Potential
from ...numerics import checks
from ...numerics.arrays import Values
from ...settings import MODEL, Settings

OwnModel = Model | Callable[[int, float, float], Model] | None
"""A user's model, or a function (N, beta, h) that makes one; None leaves the choice to the settings."""

CHOICE_OF_MODEL = ("model", "heights", "rule")


class ByIdentity:
    """A user's model or function as a key. It need not be hashable, and its own idea of equality is not trusted."""

    def __init__(self, own: Any) -> None:
        self.own = own

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and self.own is other.own

    def __hash__(self) -> int:
        return id(self.own)


def choosing_keys(settings: Settings, own: OwnModel = None) -> tuple[str, ...]:
    """The settings that the model depends on."""
    if own is not None:
        return () if isinstance(own, Model) else MODEL
    return (*MODEL, "model", "rule", *(["heights"] if settings.model == "drawn" else []))


def is_level(settings: Settings) -> bool:
    """Whether they ask for a drawn landscape whose heights are all the same."""
    return settings.model == "drawn" and len(set(settings.heights)) == 1


def model_of(settings: Settings, own: OwnModel = None) -> Model:
    if isinstance(own, Model):
        return own
    if own is not None:
        return _made(ByIdentity(own), settings.N, settings.beta, settings.h)
    if settings.model == "drawn":
        return _drawn(settings.heights, settings.N, settings.beta, settings.h, settings.rule)
    return _curie_weiss(settings.N, settings.beta, 1.0, settings.h, settings.rule)


_curie_weiss = lru_cache(maxsize=2)(CurieWeiss)


@lru_cache(maxsize=2)
def _made(make: ByIdentity, N: int, beta: float, h: float) -> Model:
    if not isinstance(model := make.own(N, beta, h), Model):
        raise ValueError(f"the function given as model must return a Model, not {checks.brief(model)}")
    return model


@lru_cache(maxsize=2)
def _drawn(heights: tuple[float, ...], N: int, beta: float, h: float, rule: str) -> Model:
    return _Resized(_drawn_shape(heights, beta, h), N, rule)


@dataclass(frozen=True, eq=False)
class _Resized(Model):
    """A landscape at another N and rule. Finding the wells of V costs more than a small chain, so a sweep shares it."""

    shape: Landscape
    N: int
    rule: str

    def potential(self, m: ArrayLike) -> Values:
        return self.shape.potential(m)

    def potential_slope(self, m: ArrayLike) -> Values:
        return self.shape.potential_slope(m)

    @cached_property
    def _potential(self) -> Potential:
        return self.shape._potential


@lru_cache(maxsize=32)  # one for each column of the map
def _drawn_shape(heights: tuple[float, ...], beta: float, h: float) -> Landscape:
    """V = β (H - h m), where H is the shape-preserving cubic through the heights."""
    m = np.linspace(-1, 1, len(heights))
    coefficients = scipy.interpolate.PchipInterpolator(m, heights).c
    coefficients[2:] -= h * np.array([np.ones(m.size - 1), m[:-1]])
    V = scipy.interpolate.PPoly(beta * coefficients, m)
    return Landscape(V, V.derivative(), N=2)
