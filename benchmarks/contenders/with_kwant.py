"""Kwant, through its MUMPS wrapper and its KPM moments."""

import kwant
import numpy as np
from kwant.linalg import mumps
from scipy import sparse
from scipy.sparse import linalg

from ..job import BROADENING, LEVELS, MOMENTS, Job, Timed


def _shifted(job: Job, z: complex) -> sparse.coo_matrix:
    return (z * sparse.identity(job.matrix.shape[0]) - job.matrix).tocoo()


def _block(shifted: sparse.coo_matrix, rows: np.ndarray) -> np.ndarray:
    """G on these rows, as the inverse of a Schur complement."""
    return np.linalg.inv(mumps.schur_complement(shifted, rows))


def spectra(job: Job) -> Timed:
    def run() -> np.ndarray:
        vectors = list(job.unit_vectors())
        density = kwant.kpm.SpectralDensity(
            job.matrix,
            num_vectors=len(vectors),
            num_moments=MOMENTS,
            vector_factory=vectors,
            bounds=(-job.radius, job.radius),
            eps=1e-9,
            mean=False,
        )
        return job.spectra_from(np.array(density._moments_list), density._a)

    return run


def ldos_map(job: Job) -> Timed:
    def run() -> np.ndarray:
        shifted = _shifted(job, job.energy + 1j * BROADENING)
        electrons = np.arange(0, shifted.shape[0], job.orbitals)
        # Blocks of a few hundred sites balance the factorisations against the dense inverses.
        parts = np.array_split(electrons, electrons.size // (300 * job.orbitals))
        return (
            np.concatenate([_block(shifted, part).diagonal() for part in parts]).imag.reshape(job.shape)
            / -np.pi
        )

    return run


def current(job: Job) -> Timed:
    n, m = job.shape
    low = job.row(np.arange(n), (m - 1) // 2)

    def across(z: complex) -> tuple[np.ndarray, np.ndarray]:
        block = _block(_shifted(job, z), np.concatenate([low, low + 1]))
        return block.diagonal(n), block.diagonal(-n)

    return lambda: job.current_from(across)


def levels(job: Job) -> Timed:
    def run() -> np.ndarray:
        context = mumps.MUMPSContext()
        context.factor(-_shifted(job, 1e-3))
        inverse = linalg.LinearOperator(job.matrix.shape, context.solve, dtype=complex)
        return linalg.eigsh(
            job.matrix, LEVELS, sigma=1e-3, OPinv=inverse, tol=1e-10, return_eigenvectors=False
        )

    return run
