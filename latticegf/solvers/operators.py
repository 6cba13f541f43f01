"""A Hamiltonian as the eigensolver needs it: products and shifted inverses, on rows of vectors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import fft, linalg, sparse

from .. import progress
from ..lattice import Lattice
from . import banded, sparse_lu
from .cylinder import half_zone
from .strip import Strip

Map = Callable[[np.ndarray], np.ndarray]


class Operator(Protocol):
    size: int
    dtype: type

    def restrict(self, vectors: np.ndarray) -> np.ndarray:
        """Project any rows of length `size` onto the space that H acts on."""

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        """H on each row."""

    def inverse(self, shift: float) -> Map:
        """(H − shift)⁻¹ on each row. Raises LinAlgError if singular."""

    def density(self, vectors: np.ndarray) -> np.ndarray:
        """Σ|ψ|² over the rows and over each site's orbitals, shaped like the lattice."""


class SparseOperator:
    """Any lattice, by sparse elimination."""

    def __init__(self, lattice: Lattice) -> None:
        matrix = replace(lattice, phase=0.0).matrix()
        self.dtype: type = complex if matrix.data.imag.any() else float
        self._matrix = matrix if self.dtype is complex else matrix.real
        self._shape, self.size = lattice.shape, lattice.size

    def restrict(self, vectors: np.ndarray) -> np.ndarray:
        return vectors

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        return (self._matrix @ vectors.T).T

    def inverse(self, shift: float) -> Map:
        solve = sparse_lu.resolvent(self._matrix, shift)
        return lambda vectors: -solve(vectors.T).T

    def density(self, vectors: np.ndarray) -> np.ndarray:
        return (abs(vectors) ** 2).sum(axis=0).reshape(*self._shape, -1).sum(axis=-1)


class CylinderOperator:
    """A clean strip, as the states of a cylinder that vanish on the cut: Σ_k ψ_k = 0.

    In momentum space everything is real and banded, and no Fourier transform is needed until the
    end. The inverse is y_k = g_k (x_k − λ), with the force λ chosen so that Σ_k y_k = 0.
    """

    dtype: type = float

    def __init__(self, strip: Strip) -> None:
        self._strip, self._ring, b = strip, strip.length + 1, strip.orbitals
        self.size = self._ring * strip.slice_size
        upper = np.zeros((2 * b, self._ring, strip.width, b))
        for i, j in np.ndindex(b, b):
            upper[b + j - i, :, :-1, i] = strip.across[i, j]
            if j >= i:
                upper[j - i, :, :, i] = strip.fibres[:, :, i, j]
        self._upper = upper.reshape(2 * b, -1)
        offsets = range(1 - 2 * b, 2 * b)
        diagonals = [self._upper[abs(d), : self.size - abs(d)] for d in offsets]
        self._matrix = sparse.diags_array(diagonals, offsets=list(offsets), format="csr")

    def restrict(self, vectors: np.ndarray) -> np.ndarray:
        waves = vectors.reshape(len(vectors), self._ring, -1)
        return (waves - waves.mean(axis=1, keepdims=True)).reshape(vectors.shape)

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        return self.restrict(np.stack([self._matrix @ vector for vector in vectors]))

    def inverse(self, shift: float) -> Map:
        upper = self._upper.copy()
        upper[0] -= shift
        factors, width = banded.factorise(upper), self._strip.slice_size
        total = np.zeros((width, width))
        for k, weight in enumerate(half_zone(self._ring) * self._ring):
            progress.report(0)
            g = weight * np.eye(width)
            banded.solve(*factors, k * width, g)
            total += g
        cut = linalg.lu_factor(self._strip.plus_mirrored(total), check_finite=False)

        def apply(vectors: np.ndarray) -> np.ndarray:
            free = np.array(vectors.T, order="C")
            banded.solve(*factors, 0, free)
            force = linalg.lu_solve(cut, free.reshape(self._ring, width, -1).sum(axis=0), check_finite=False)
            held = np.tile(force, (self._ring, 1))
            banded.solve(*factors, 0, held)
            free -= held
            return self.restrict(np.ascontiguousarray(free.T))

        return apply

    def density(self, vectors: np.ndarray) -> np.ndarray:
        strip = self._strip
        total = np.zeros((strip.length, strip.width))
        for vector in vectors:
            amplitudes = fft.ifft(vector.reshape(self._ring, strip.width, -1), axis=0, norm="ortho")[1:]
            total += (abs(amplitudes) ** 2).sum(axis=-1)
        return strip.orient(total)
