"""The public calls on the cost of a histogram and of its flows."""

from typing import ClassVar

from numpy.typing import ArrayLike

from .. import costs
from ..base import Sampler
from .flows import Flows
from .perturbation import Perturbation


class CostCalls(Sampler):
    _costs: ClassVar[type]

    def level2(self, perturbation: Perturbation | ArrayLike) -> float:
        """I₂: the histogram P exp(-Nε), normalized, appears with probability exp(-T I₂); inf where it cannot.

        In place of a ``Perturbation``, this takes the histogram itself, as ``level25`` takes its density.
        """
        return costs.level2(self._process, perturbation)

    def level2_quadratic(self, perturbation: Perturbation) -> float:
        """The term of I₂ of second order in ε; inf where it diverges."""
        return costs.level2_quadratic(self._process, perturbation)

    def level2_profile(self, perturbation: Perturbation, m: ArrayLike) -> costs.CostProfile:
        """I₂ with the perturbed histogram, where along ``m`` the cost is paid, and what makes it infinite."""
        return costs.level2_profile(self._process, perturbation, self._space.locate("m", m))

    def level25(self, density: Perturbation | ArrayLike, flows: Flows | None = None) -> float:
        """I₂.₅ of a density and its flows; inf where the flows are not stationary.

        ``density`` is the share of the time on each of n sites, or in each of n equal bins of [-1, 1]. For a lifted
        process it has shape (2, n), the copy + first, or shape (n,) for an even split.
        """
        return costs.level25(self._process, density, flows)
