"""How it is computed, one method a file. Solvers see a `Lattice`, never a model class."""
