"""The accuracy that the library promises, and the check that guards it near the real axis."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np

from .lattice import Lattice

# Below this δ/bandwidth, rounding (which can grow as 1/δ³) is measured instead of trusted.
TRUSTED_BROADENING = 1e-3

Method = Callable[[Lattice, np.ndarray], np.ndarray]


class AccuracyWarning(UserWarning):
    """A result may be less accurate than 1e-6 of its largest value."""


def tolerance(broadening: float) -> float:
    """The promised error, relative to the largest value of a result."""
    return 1e-8 if broadening >= 0.01 else 1e-6


def warn(reason: str) -> None:
    warnings.warn(reason, AccuracyWarning, stacklevel=4)


def first_accurate(methods: Iterable[Method], lattice: Lattice, z: np.ndarray) -> np.ndarray:
    """The result of the first method that rounding has not spoilt, or the best with a warning.

    A method returns a part of G(z). Rescaling every energy changes each rounding error but not
    the answer, so the difference between two runs measures the error.
    """
    broadening = float(np.min(abs(z.imag)))
    factor = 0.7390851332151607
    attempts = []
    for method in methods:
        if broadening >= TRUSTED_BROADENING * lattice.radius:
            return method(lattice, z)
        with np.errstate(all="ignore"):
            result = method(lattice, z)
            noise = np.max(abs(factor * method(lattice.scaled(factor), z * factor) - result))
            error = np.nan_to_num(noise / np.max(abs(result)), nan=np.inf) if noise else 0.0
        # Rescaling cannot see a level that sits on z to the last bit.
        blind = broadening < 1e-9 * lattice.radius and np.max(abs(result)) > 1e9 / lattice.radius
        if error < 0.1 * tolerance(broadening) and not blind:
            return result
        attempts.append((max(error, 1e-6 * blind), result))
    error, result = min(attempts, key=lambda attempt: attempt[0])
    if not np.isfinite(result).all():
        raise ValueError("z, or energy + i·broadening, lies on a level; move it off the real axis")
    if error > 0.3e-6:
        warn(f"rounding may cost {error:.0e} of the largest value; raise the broadening (Im z)")
    return result
