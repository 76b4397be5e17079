"""What ``level2_profile`` returns."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Values, like_argument


class CostProfile(NamedTuple):
    """The Level-2 cost of a perturbation, and how it comes about at the positions asked for.

    Attributes
    ----------
    total : float
        I₂, which is 0 below 1e-308.
    log_total : float
        ln I₂. For a chain it leaves out sites where ε itself underflows, as a bump's rim can past N = 10⁵.
    log_histogram : float or array
        ln of the perturbed probability (chain) or density (continuum).
    log_density : float or array
        ln of the cost for each unit of m, infinite where forbidden; for a chain, a site's cost over its spacing.
        The lifted chain's is accurate relative to its peak, and counts as 0 below about 1e-40 of that.
    forbidden : tuple of (low, high)
        Where U = V + ε slopes against V, or slopes where V is flat. There are none if the cost is finite.

    Examples
    --------
    >>> import cwdash as cw
    >>> particle = cw.SDBRunAndTumble(cw.CurieWeiss(N=100, beta=0))
    >>> profile = particle.level2_profile(cw.Perturbation.tilt(0.1), [-0.5, 0.05])
    >>> profile.total, [round(end, 4) for end in profile.forbidden[0]]
    (inf, [0.0, 0.0997])
    """

    total: float
    log_total: float
    log_histogram: Values
    log_density: Values
    forbidden: tuple[tuple[float, float], ...]

    @property
    def density(self) -> Values:
        """The cost for each unit of m, whose integral is the total.

        Examples
        --------
        >>> import cwdash as cw
        >>> flat = cw.DBDiffusion(cw.Landscape.through([0, 1], [0, 0], N=100))
        >>> round(flat.level2_profile(cw.Perturbation.tilt(0.1), 1).density, 3)
        2.5
        """
        return like_argument(np.exp(self.log_density))
