"""The accuracy that the library promises, and the check that guards it near the real axis."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from . import progress
from .lattice import Lattice

Method = Callable[[Lattice, np.ndarray], np.ndarray]


class AccuracyWarning(UserWarning):
    """A result may be less accurate than 1e-6 of its largest value."""


@dataclass(frozen=True)
class Subtractive:
    """Marks a method that subtracts resonant terms, as cutting a cylinder does."""

    method: Method

    def __call__(self, lattice: Lattice, z: np.ndarray) -> np.ndarray:
        return self.method(lattice, z)


def tolerance(broadening: float) -> float:
    """The promised error, relative to the largest value of a result."""
    return 1e-8 if broadening >= 0.01 else 1e-6


def warn(reason: str) -> None:
    warnings.warn(reason, AccuracyWarning, stacklevel=4)


def clearance(lattice: Lattice, z: np.ndarray) -> float:
    """A lower bound on the distance from z to any level."""
    return float(np.min(np.hypot(z.imag, np.maximum(abs(z.real - lattice.centre) - lattice.radius, 0))))


def _trusted(method: Method, radius: float, distance: float) -> bool:
    """Whether rounding is safely small. The two laws bound the worst cases seen against brute force."""
    allowed = 0.3 * tolerance(distance)
    ratio = (allowed / 1e-20) ** 0.25 if isinstance(method, Subtractive) else (allowed / 1e-17) ** 0.5
    return distance > 0 and radius <= ratio * distance


def _measured(method: Method, lattice: Lattice, z: np.ndarray) -> tuple[float, np.ndarray]:
    """The relative rounding error, and the result.

    Rescaling every energy changes each rounding error but not the answer, so the difference
    between two runs measures the error.
    """
    factor = 0.7390851332151607
    try:
        with np.errstate(all="ignore"):
            with progress.part(0, 0.5):
                result = method(lattice, z)
            with progress.part(0.5, 1):
                noise = np.max(abs(factor * method(lattice.scaled(factor), z * factor) - result))
            largest = np.max(abs(result))
            if clearance(lattice, z) == 0 and largest * lattice.radius > 1e13:
                return np.inf, result
            return float(np.nan_to_num(noise / largest, nan=np.inf)) if noise else 0.0, result
    except np.linalg.LinAlgError:
        return np.inf, z


def first_accurate(methods: Iterable[Method], lattice: Lattice, z: np.ndarray) -> np.ndarray:
    """The result of the first method that rounding has not spoilt, or the best one with a warning.

    A method returns a part of G(z).
    """
    distance = clearance(lattice, z)
    attempts = []
    for method in methods:
        if _trusted(method, lattice.radius, distance):
            return method(lattice, z)
        error, result = _measured(method, lattice, z)
        if error < 0.1 * tolerance(distance):
            return result
        attempts.append((error, result))
    error, result = min(attempts, key=lambda attempt: attempt[0])
    if error > 1e300:
        raise ValueError("z (energy + i·broadening) lies on a level; move it further off the real axis")
    if error > 0.3e-6:
        warn(f"rounding may cost {error:.0e} of the largest value; raise the broadening (Im z)")
    return result
