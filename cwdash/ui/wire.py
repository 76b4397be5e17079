"""Pack a message for the browser: JSON for its structure, and one binary buffer for all of its arrays.

Arrays cannot go as JSON, which has no infinity.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

_PLAIN = {type(None), str, bool, int, float}


class Packer:
    """Replaces each array by its place in ``buffer``. Equal arrays are stored once."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._size = 0

    @property
    def buffer(self) -> bytes:
        return b"".join(self._places)

    def pack(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if isinstance(value, np.ndarray):
            return {"$array": [self._place(value), value.size]}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, list | tuple):
            return [self.pack(item) for item in value]
        parts = value if isinstance(value, Mapping) else vars(value)  # of a dataclass
        return {key: item if type(item) in _PLAIN else self.pack(item) for key, item in parts.items()}

    def _place(self, array: np.ndarray) -> int:
        data = array.astype("<f8", copy=False).tobytes()
        if data not in self._places:
            self._places[data] = self._size
            self._size += array.size
        return self._places[data]
