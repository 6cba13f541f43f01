"""A benchmark job as plain data, which any interpreter with NumPy and SciPy can load."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg, sparse

Timed = Callable[[], Any]

SITES = [(0, 0), (0, 50), (50, 50)]
ENERGIES = np.linspace(-5, 5, 401)
BROADENING = 0.075
TEMPERATURE = 0.1
LEVELS = 22
MOMENTS = 1200
POLES = 12


@dataclass
class Job:
    name: str
    kind: str
    model: str
    arguments: dict[str, Any]
    goal: int
    energy: float = 0.0
    folder: str = ""
    radius: float = 0.0

    @cached_property
    def matrix(self) -> sparse.csr_matrix:
        return sparse.csr_matrix(sparse.load_npz(Path(self.folder) / f"{self.name}.npz"))

    @property
    def shape(self) -> tuple[int, int]:
        return self.arguments["n"], self.arguments["m"]

    @property
    def orbitals(self) -> int:
        return 2 if self.model == "PWave" else 1

    def row(self, n: Any, m: Any) -> Any:
        """The electron's row of the Hamiltonian."""
        return (n * self.shape[1] + m) * self.orbitals

    def unit_vectors(self) -> np.ndarray:
        vectors = np.zeros((len(SITES), self.matrix.shape[0]), complex)
        for vector, site in zip(vectors, SITES, strict=True):
            vector[self.row(*site)] = 1
        return vectors

    def spectra_from(self, moments: Any, scale: float) -> np.ndarray:
        """ρ from plain Chebyshev moments of H/scale, one row a site."""
        x = (ENERGIES + 1j * BROADENING) / scale
        root = np.sqrt(x - 1) * np.sqrt(x + 1)
        series = np.polynomial.polynomial.polyval(x - root, np.transpose(moments).real)
        return -((2 * series - 1) / (scale * root)).imag / np.pi

    def current_from(
        self, across: Callable[[complex], tuple[np.ndarray, np.ndarray]], poles: int = POLES
    ) -> np.ndarray:
        """The current from G(cut, cut+1) and G(cut+1, cut) at Ozaki's poles."""
        odd = 2.0 * np.arange(2 * poles) + 1
        roots, vectors = linalg.eigh_tridiagonal(np.zeros(odd.size), 0.5 / np.sqrt(odd[:-1] * odd[1:]))
        total = np.zeros(self.shape[0])
        for root, first in zip(roots[poles:], vectors[0, poles:], strict=True):
            there, back = across(1j * TEMPERATURE / root)
            total += 2 * TEMPERATURE * (first / (2 * root)) ** 2 * (there + back.conj()).imag
        return total


STANDARD = [
    Job("spectra", "spectra", "PWave", {"n": 100, "m": 100, "pairing": 0.35}, 10),
    Job("p-wave map", "ldos_map", "PWave", {"n": 101, "m": 101, "pairing": 0.35}, 20),
    Job("flux map", "ldos_map", "Square", {"n": 60, "m": 60, "flux": 1.5}, 8, energy=-2),
    Job("current", "current", "Square", {"n": 80, "m": 80, "flux": 0.01 * np.pi}, 15),
    Job("levels", "levels", "PWave", {"n": 101, "m": 101, "pairing": 2}, 10),
]

# The same work on rectangles away from half filling, where the lattice has less symmetry.
RECTANGLES = [
    Job("spectra, 120×84", "spectra", "PWave", {"n": 120, "m": 84, "pairing": 0.35, "mu": 0.4}, 10),
    Job(
        "p-wave map, 120×85",
        "ldos_map",
        "PWave",
        {"n": 120, "m": 85, "pairing": 0.35, "mu": 0.4},
        20,
        energy=0.3,
    ),
    Job("flux map, 72×50", "ldos_map", "Square", {"n": 72, "m": 50, "flux": 1.5, "mu": 0.4}, 8, energy=-2),
    Job("current, 70×92", "current", "Square", {"n": 70, "m": 92, "flux": 0.01 * np.pi, "mu": 0.4}, 15),
    Job("levels, 120×85", "levels", "PWave", {"n": 120, "m": 85, "pairing": 2, "mu": 0.4}, 10),
]
