"""The paper's closed forms and series. docs/paper.md maps each of its results to a function."""

from ..observables.levels import level_weight
from .chain import chain_bulk_green, chain_end_green
from .edge_row import bulk_row_green, edge_row_green
from .field import edge_row_expansion, matsubara_current
from .hofstadter import hofstadter_bands
from .kitaev_limit import kitaev_bulk_green, kitaev_end_green
from .kitaev_polynomials import (
    matrix_chebyshev,
    polynomial_green,
    transfer_eigenvalues,
    transfer_green,
    transfer_matrix,
)

__all__ = [
    "bulk_row_green",
    "chain_bulk_green",
    "chain_end_green",
    "edge_row_expansion",
    "edge_row_green",
    "hofstadter_bands",
    "kitaev_bulk_green",
    "kitaev_end_green",
    "level_weight",
    "matrix_chebyshev",
    "matsubara_current",
    "polynomial_green",
    "transfer_eigenvalues",
    "transfer_green",
    "transfer_matrix",
]
