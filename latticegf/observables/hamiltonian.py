"""The matrix that every other observable is defined by."""

from scipy import sparse

from ..models import Model, lattice_of


def hamiltonian(model: Model) -> sparse.csr_array:
    """The single-particle Hamiltonian, or the Bogoliubov–de Gennes matrix with pairing.

    Sites are in C order, with electron then hole inside each site.

    >>> import latticegf as lgf
    >>> lgf.hamiltonian(lgf.Chain(2, mu=0.5)).toarray().real
    array([[-0.5,  1. ],
           [ 1. , -0.5]])
    """
    return lattice_of(model).matrix()
