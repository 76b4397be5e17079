"""What every group of public calls builds on: the model, its process, and the reading of positions."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..models.model import Model, uncached
from ..models.state_space import Points, StateSpace
from ..numerics import checks
from .process import Process


class Sampler(ABC):
    lifted: ClassVar[bool] = False
    """Whether the process has two copies, one for each direction."""

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise ValueError(
                f"model must be a CurieWeiss, a Landscape, a BirthDeath or another Model, not {checks.brief(model)}"
            )
        self._model, self._space = model, self._space_of(model)
        self._process: Process[Any] = Process(self._space, self.lifted)

    def __getstate__(self) -> tuple[dict[str, Any], float]:
        """A pickle leaves out the state space, and with it all that was computed."""
        kept = {name: value for name, value in uncached(self).items() if name not in ("_space", "_process")}
        return kept, self._process.refresh

    def __setstate__(self, state: tuple[dict[str, Any], float]) -> None:
        vars(self).update(state[0])
        self._space = self._space_of(self._model)
        self._process = Process(self._space, self.lifted, state[1])

    @staticmethod
    @abstractmethod
    def _space_of(model: Model) -> StateSpace: ...

    @property
    def model(self) -> Model:
        """The model whose equilibrium is sampled."""
        return self._model

    def _copy(self, sigma: object) -> int | None:
        """The starting copy: +1, -1, or None for either."""
        if sigma is not None and not self.lifted:
            raise ValueError(
                f"sigma must be None for a detailed-balance process, which has one copy, not {checks.brief(sigma)}"
            )
        return checks.sign("sigma", sigma)

    def _point(self, name: str, m: float) -> Points:
        point = self._space.locate(name, m)
        if np.ndim(point):
            raise ValueError(f"{name} must be one position, not an array of shape {point.shape}")
        return point

    def _locate(self, **positions: ArrayLike) -> tuple[Any, ...]:
        """The points of arguments that must broadcast together."""
        points, names = tuple(self._space.locate(*each) for each in positions.items()), " and ".join(positions)
        try:
            shape = np.broadcast_shapes(*(each.shape for each in points))
        except ValueError:
            shapes = " and ".join(str(each.shape) for each in points)
            raise ValueError(f"{names} must broadcast together, but their shapes are {shapes}") from None
        checks.at_most(names, math.prod(shape))
        return points
