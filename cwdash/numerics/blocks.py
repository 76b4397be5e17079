"""A formula on a long array, a block at a time: its intermediate results then stay in the processor's cache."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats

_BLOCK = 2**13

# Once it has freed an array this large, glibc reuses the memory of smaller ones. That saves a fifth of the time.
np.empty(2**19)


def blockwise(formula: Callable[..., Floats], *arrays: Floats) -> Floats:
    """``formula(*arrays)``, for one that treats each place along the last axis alone."""
    if arrays[0].size <= 2 * _BLOCK or (size := arrays[0].shape[-1]) <= 2 * _BLOCK:
        return formula(*arrays)
    first = formula(*(array[..., :_BLOCK] for array in arrays))
    result = np.empty((*first.shape[:-1], size))
    result[..., :_BLOCK] = first
    for start in range(_BLOCK, size, _BLOCK):
        result[..., start : start + _BLOCK] = formula(*(array[..., start : start + _BLOCK] for array in arrays))
    return result
