"""A Hamiltonian as the eigensolver needs it: products and shifted inverses, on rows of vectors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from scipy import fft, linalg, sparse

from ..lattice import Lattice
from . import banded, sparse_lu
from .cylinder import half_zone
from .strip import Strip

Map = Callable[[np.ndarray], np.ndarray]


class Operator(Protocol):
    size: int
    dimension: int
    dtype: Any

    def restrict(self, vectors: np.ndarray) -> np.ndarray:
        """Project any rows of length `size` onto the `dimension` directions that H acts on."""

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
        self.dtype: Any = complex if matrix.data.imag.any() else float
        self._matrix = matrix if self.dtype is complex else matrix.real
        self._shape = lattice.shape
        self.size = self.dimension = lattice.size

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
    """The even or odd half of a clean strip, as the states of a cylinder that vanish on the cut.

    In momentum space everything is real and banded, and the condition is Σ_k ψ_k = 0. The inverse
    is y_k = g_k (x_k − λ), with the force λ chosen to meet it. Under inversion ψ_{−k} = parity·Pψ_k,
    with P the strip's mirror, so only the momenta from 0 to π are stored, scaled to keep the norm.
    """

    dtype: Any = float

    def __init__(self, strip: Strip, parity: int) -> None:
        self._strip, self._parity, self._ring, b = strip, parity, strip.length + 1, strip.orbitals
        self._copies = 2 * self._ring * half_zone(self._ring)
        self._scales, momenta = np.sqrt(self._copies), self._copies.size
        self.size = momenta * strip.slice_size
        self.dimension = (strip.lattice.size + parity * (strip.lattice.size % 2)) // 2
        upper = np.zeros((2 * b, momenta, strip.width, b))
        for i, j in np.ndindex(b, b):
            upper[b + j - i, :, :-1, i] = strip.across[i, j]
            if j >= i:
                upper[j - i, :, :, i] = strip.fibres[:momenta, :, i, j]
        self._upper = upper.reshape(2 * b, -1)
        offsets = list(range(1 - 2 * b, 2 * b))
        diagonals = [self._upper[abs(d), : self.size - abs(d)] for d in offsets]
        self._matrix = sparse.diags_array(diagonals, offsets=offsets, format="csr")

    def _mirrored(self, slices: np.ndarray) -> np.ndarray:
        target, sign = self._strip.mirror
        return slices.take(target, axis=-1) * (self._parity * sign)

    def _symmetric(self, slices: np.ndarray) -> np.ndarray:
        return (slices + self._mirrored(slices)) / 2

    def restrict(self, vectors: np.ndarray) -> np.ndarray:
        waves = np.array(vectors, order="C").reshape(len(vectors), self._scales.size, -1)
        own_images = self._scales < 1.2
        waves[:, own_images] = self._symmetric(waves[:, own_images])
        waves -= self._scales[:, None] * self._symmetric(self._scales @ waves / self._ring)[:, None]
        return waves.reshape(vectors.shape)

    def multiply(self, vectors: np.ndarray) -> np.ndarray:
        return self.restrict(np.stack([self._matrix @ vector for vector in vectors]))

    def inverse(self, shift: float) -> Map:
        upper = self._upper.copy()
        upper[0] -= shift
        factors, width = banded.factorise(upper), self._strip.slice_size
        sector, total = self._symmetric(np.eye(width)), np.zeros((width, width))
        # The columns of the first half of a slice span the sector.
        half = np.ascontiguousarray(sector[:, : (self._strip.width + 1) // 2 * self._strip.orbitals])
        for k, copies in enumerate(self._copies):
            g = copies * half
            banded.solve(*factors, k * width, g)
            total[:, : half.shape[1]] += g
        total[:, half.shape[1] :] = self._mirrored(total)[:, half.shape[1] :]
        cut = linalg.lu_factor(self._symmetric(total.T).T + np.eye(width) - sector, check_finite=False)

        def apply(vectors: np.ndarray) -> np.ndarray:
            free = np.array(vectors.T, order="C")
            banded.solve(*factors, 0, free)
            at_cut = (self._scales @ free.reshape(self._scales.size, -1)).reshape(width, -1)
            force = linalg.lu_solve(cut, self._symmetric(at_cut.T).T, check_finite=False)
            held = np.outer(self._scales, self._symmetric(force.T).T).reshape(free.shape)
            banded.solve(*factors, 0, held)
            free -= held
            return self.restrict(free.T)

        return apply

    def density(self, vectors: np.ndarray) -> np.ndarray:
        strip = self._strip
        total = np.zeros((strip.length, strip.width))
        for vector in vectors:
            waves = vector.reshape(self._scales.size, -1) / self._scales[:, None]
            waves = np.concatenate([waves, self._mirrored(waves[self._scales > 1.2][::-1])])
            amplitudes = fft.ifft(waves, axis=0, norm="ortho")[1:]
            total += (abs(amplitudes) ** 2).reshape(*total.shape, -1).sum(axis=-1)
        return strip.orient(total)
