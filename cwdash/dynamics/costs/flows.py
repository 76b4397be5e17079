"""What a trajectory did, beyond where it was: the input of the Level-2.5 rate function."""

from typing import NamedTuple

from ...numerics.arrays import Floats


class Flows(NamedTuple):
    """Events for each unit of time, on the n sites of a chain or in n equal bins of the model's domain.

    Parameters
    ----------
    up, down : array of n - 1
        ``up[i]`` goes from i to i + 1, and ``down[i]`` from i + 1 to i.
    plus_to_minus, minus_to_plus : array of n, for a lifted process only
        The switches of copy. Those due to the refresh rate count, and so does a turn at a wall.

    Examples
    --------
    >>> import cwdash as cw
    >>> chain = cw.DBChain(cw.BirthDeath([1, 0], [0, 1]))
    >>> chain.level25([0.5, 0.5], cw.Flows(up=[0], down=[0]))  # never to jump costs the rate of jumping
    1.0
    """

    up: Floats
    down: Floats
    plus_to_minus: Floats | None = None
    minus_to_plus: Floats | None = None
