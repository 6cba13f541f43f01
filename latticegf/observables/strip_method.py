"""The choice, shared by the 2D observables, between cutting a cylinder and the row recursion."""

from .. import limits
from ..solvers import rows, scattering
from ..solvers.strip import Strip


def cut_cylinder(strip: Strip, what: str, reduce: str, *, energies: int, sweeps: int, extra: float = 0) -> bool:
    """Whether to cut a cylinder, once the chosen method is known to fit the limits.

    For each energy the row recursion would take `sweeps` sweeps, and the cylinder `extra` seconds
    beyond its set-up.
    """
    cylinder = scattering.seconds(strip) + extra, scattering.memory(strip)
    recursion = sweeps * rows.seconds(strip), rows.memory(strip)
    chosen = min(cylinder, recursion, key=lambda cost: (cost[1] > limits.MAX_BYTES or cost[0] > 1e300, cost[0]))
    limits.require(what, reduce, seconds=energies * chosen[0], memory=chosen[1])
    return chosen is cylinder
