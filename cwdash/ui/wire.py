"""Pack a message for the browser: JSON for its structure, and one binary buffer for all of its arrays.

Arrays cannot go as JSON, which has no infinity.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


class Packer:
    """Replaces each array by its place in ``buffer``. Equal arrays are stored once."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._size = 0

    @property
    def buffer(self) -> bytes:
        return b"".join(self._places)

    def pack(self, value: Any) -> Any:
        if value is None or type(value) in (str, bool, int, float):
            return value
        if isinstance(value, np.ndarray):
            return {"$array": [self._place(value), value.size]}
        if isinstance(value, np.generic):
            return value.item()
        if is_dataclass(value):
            return {field.name: self.pack(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, Mapping):
            return {key: self.pack(item) for key, item in value.items()}
        return [self.pack(item) for item in value]

    def _place(self, array: np.ndarray) -> int:
        data = array.astype("<f8").tobytes()
        if data not in self._places:
            self._places[data] = self._size
            self._size += array.size
        return self._places[data]
