"""Making a few long vectors orthonormal, in one pass over those that are already known."""

import numpy as np

from ..jit import kernel
from . import tiles

# This many known vectors are taken at a time, so that the subtraction still finds them in the cache.
_GROUP = 12


@kernel
def _project_out(block: np.ndarray, known: np.ndarray) -> np.ndarray:
    overlaps, across = np.empty((len(known), len(block)), block.dtype), np.empty(block.T.shape, block.dtype)
    if not len(known):
        return overlaps
    for i in range(len(block)):
        for j in range(block.shape[1]):
            across[j, i] = block[i, j].conjugate()
    for start in range(0, len(known), _GROUP):
        group, found = known[start : start + _GROUP, :], overlaps[start : start + _GROUP, :]
        tiles.multiply(1.0, group, across[:, :], start < 0, found)
        for i in range(len(found)):
            for j in range(len(block)):
                found[i, j] = found[i, j].conjugate()
        tiles.multiply(-1.0, found.T, group, start >= 0, block[:, :])
    return overlaps


@kernel
def orthonormalise(
    block: np.ndarray, locked: np.ndarray, basis: np.ndarray, tiny: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Overwrite the rows of `block` with orthonormal ones Q, at right angles to those of `locked` and `basis`.

    Returns (O, R, det R) with block = Oᵀ·basis + R·Q, apart from `locked`. A row with no more than
    `tiny` left becomes zero. Where little is left, rounding spoils the angles, and a second call mends them.
    """
    _project_out(block, locked)
    overlaps = _project_out(block, basis)
    factor, volume = np.zeros((len(block), len(block)), block.dtype), 1.0
    for i in range(len(block)):
        row, square = block[i], 0.0
        for j in range(i):
            other, overlap = block[j], factor[i, j]
            for k in range(row.size):
                overlap += row[k] * other[k].conjugate()
            for k in range(row.size):
                row[k] -= overlap * other[k]
            factor[i, j] = overlap
        parts = row.view(np.float64)
        for k in range(parts.size):
            square += parts[k] ** 2
        length = square**0.5 if square > tiny**2 else 0.0
        factor[i, i], volume, shrink = length, volume * length, 1 / length if length else 0.0
        for k in range(parts.size):
            parts[k] *= shrink
    return overlaps, factor, volume
