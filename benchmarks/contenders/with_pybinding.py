"""pybinding: raw KPM moments, and its ARPACK solver."""

import os

import numpy as np
import pybinding as pb

from ..job import LEVELS, MOMENTS, Job, Timed


def _model(job: Job) -> pb.Model:
    """The p-wave lattice, whose rows pybinding orders with n running fastest."""
    pairing, mu = job.arguments["pairing"], job.arguments.get("mu", 0)
    lattice = pb.Lattice([1, 0], [0, 1])
    lattice.add_one_sublattice("A", [0, 0], np.diag([-mu, mu]).astype(complex))
    lattice.add_hoppings(
        ([1, 0], "A", "A", np.array([[1, pairing], [-pairing, -1]], complex)),
        ([0, 1], "A", "A", np.array([[1, 1j * pairing], [1j * pairing, -1]])),
    )
    model = pb.Model(lattice, pb.primitive(*job.shape), pb.force_double_precision())
    model.eval()
    return model


def spectra(job: Job) -> Timed:
    model, threads = _model(job), int(os.environ["OMP_NUM_THREADS"])
    vectors = job.unit_vectors().reshape(-1, *job.shape, 2).swapaxes(1, 2).reshape(-1, job.matrix.shape[0])

    def run() -> np.ndarray:
        kpm = pb.kpm(
            model, (-job.radius, job.radius), pb.dirichlet_kernel(), num_threads=threads, silent=True
        )
        moments = np.array([kpm.moments(MOMENTS, vector) for vector in vectors])
        moments[:, 0] *= 2  # pybinding halves the first
        return job.spectra_from(moments, kpm.scaling_factors[0])

    return run


def levels(job: Job) -> Timed:
    model = _model(job)
    return lambda: pb.solver.arpack(model, LEVELS, sigma=1e-3, tol=1e-10).eigenvalues
