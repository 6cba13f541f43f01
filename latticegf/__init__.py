"""Exact Green's functions of lattice fermions, after Komnik and Heinze (arXiv:1706.06463).

The names below and those of `latticegf.analytic` are the public interface; other modules may change.
"""

from .accuracy import AccuracyWarning
from .models import Chain, Cubic, Kitaev, Model, PWave, Square
from .observables.current import bond_currents, edge_current
from .observables.green import green
from .observables.hamiltonian import hamiltonian
from .observables.ldos import ldos, ldos_map
from .observables.levels import levels

__version__ = "0.1.0"
