"""Back substitution for LAPACK's pivoted band LU, on several columns at once.

LAPACK's own `gbtrs` makes a library call for every row, which dominates on a band this narrow.
"""

import numpy as np
from scipy.linalg import lapack

from .jit import kernel

Factors = tuple[np.ndarray, np.ndarray]


def factorise(upper: np.ndarray) -> Factors:
    """LU of the real symmetric matrix A with A[j, j+d] = upper[d, j]. Raises LinAlgError if singular."""
    band, size = len(upper) - 1, upper.shape[1]
    packed = np.zeros((3 * band + 1, size), order="F")
    for d in range(min(band + 1, size)):
        packed[2 * band - d, d:] = packed[2 * band + d, : size - d] = upper[d, : size - d]
    lu, pivots, info = lapack.dgbtrf(packed, band, band, overwrite_ab=True)
    if info:
        raise np.linalg.LinAlgError("singular band matrix")
    return np.ascontiguousarray(lu.T), pivots


@kernel
def solve(lu: np.ndarray, pivots: np.ndarray, offset: int, x: np.ndarray) -> None:
    """Overwrite the columns x with A⁻¹x, for the diagonal block of A that starts at `offset`."""
    size, columns = x.shape
    band = lu.shape[1] // 3
    for j in range(size - 1):
        p = pivots[offset + j] - offset
        for c in range(columns):
            x[j, c], x[p, c] = x[p, c], x[j, c]
        for d in range(1, min(band + 1, size - j)):
            factor = lu[offset + j, 2 * band + d]
            if factor != 0:
                for c in range(columns):
                    x[j + d, c] -= factor * x[j, c]
    for j in range(size - 1, -1, -1):
        inverse = 1 / lu[offset + j, 2 * band]
        for c in range(columns):
            x[j, c] *= inverse
        for d in range(1, min(2 * band, j) + 1):
            factor = lu[offset + j, 2 * band - d]
            if factor != 0:
                for c in range(columns):
                    x[j - d, c] -= factor * x[j, c]
