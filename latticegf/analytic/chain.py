"""The endless tight-binding chain."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks


def _shifted_and_root(z: ArrayLike, mu: float, hopping: complex) -> tuple[np.ndarray, np.ndarray]:
    """z + μ, and √((z + μ)² − 4|γ|²) on the branch that tends to it."""
    shifted = checks.array("z", z, complex) + checks.real("mu", mu)
    edge = 2 * abs(checks.number("hopping", hopping))
    return shifted, np.sqrt(shifted - edge) * np.sqrt(shifted + edge)


def _reciprocal(values: np.ndarray) -> np.ndarray:
    if not np.all(values):
        raise ValueError("z lies on a singularity of the Green's function; move it off the real axis")
    return 1 / values


def chain_end_green(z: ArrayLike, *, mu: float = 0, hopping: complex = 1) -> np.ndarray:
    """G on the end site of a semi-infinite chain: the decaying root of |γ|²g² − (z + μ)g + 1 = 0.

    A real z inside the band is read as z + i0.

    >>> print(f"{chain_end_green(-3).real:.6f}")
    -0.381966
    """
    shifted, root = _shifted_and_root(z, mu, hopping)
    return 2 * _reciprocal(shifted + root)


def chain_bulk_green(z: ArrayLike, *, mu: float = 0, hopping: complex = 1) -> np.ndarray:
    """G on a site of the infinite chain, a site between two ends: 1/(z + μ − 2|γ|²·g_end)."""
    return _reciprocal(_shifted_and_root(z, mu, hopping)[1])
