"""pyqula: compiled KPM moments, and `smalleig`."""

from pyqula import algebra
from pyqula.kpmtk import kpmnumba

from ..job import LEVELS, MOMENTS, Job, Timed


def spectra(job: Job) -> Timed:
    scaled = (job.matrix / job.radius).tocoo()
    return lambda: job.spectra_from(
        kpmnumba.kpm_moments_batch(job.unit_vectors(), scaled, MOMENTS // 2), job.radius
    )


def levels(job: Job) -> Timed:
    return lambda: algebra.smalleig(job.matrix, numw=LEVELS, e0=1e-3, tol=1e-10)
