"""What a trajectory did, beyond where it was: the input of the Level-2.5 rate function."""

from typing import NamedTuple

from ...numerics.arrays import Floats


class Flows(NamedTuple):
    """Events for each unit of time, on n sites of a chain or in n equal bins of [-1, 1].

    ``up[i]`` goes from i to i + 1 and ``down[i]`` from i + 1 to i, so each has n - 1 entries. A lifted process also
    has n entries in ``plus_to_minus`` and ``minus_to_plus``, its switches of copy.
    """

    up: Floats
    down: Floats
    plus_to_minus: Floats | None = None
    minus_to_plus: Floats | None = None
