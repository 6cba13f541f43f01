"""What a second thread gains: `python -m benchmarks.cores`."""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import latticegf as lgf

from .contenders.ours import cold
from .timing import heading, ms, row

_DIRTY, _HALL = lgf.PWave(201, 201, 0.35, disorder=2), lgf.Square(60, 60, 0.3, disorder=1)
_BHZ, _LINE = lgf.Crystal.named("bhz"), np.linspace(-3, 3, 400)
WORK: dict[str, Callable[[], Any]] = {
    "Map, disordered p-wave 201²": lambda: lgf.ldos_map(_DIRTY, 0, 0.075),
    "Map, clean p-wave 201²": lambda: lgf.ldos_map(lgf.PWave(201, 201, 0.35), 0, 0.075),
    "Map, bhz 120²": lambda: lgf.ldos_map(lgf.Sample(_BHZ, 120, 120), 0, 0.02),
    "Poles: current, disordered p-wave 60²": lambda: lgf.edge_current(
        lgf.PWave(60, 60, 0.35, disorder=2), 0.01
    ),
    "Poles: current, clean p-wave 201²": lambda: lgf.edge_current(lgf.PWave(201, 201, 0.35), 0.1),
    "Energies: 40 conductances, 60²": lambda: lgf.conductance(_HALL, _LINE[::10]),
    "Energies: G at 100, δ = 1e-4, 60²": lambda: lgf.green(_HALL, _LINE[::4] + 1e-4j, (0, 0), (9, 9)),
    "Energies: edge spectrum, bhz, 400×400": lambda: lgf.edge_spectrum(_BHZ, _LINE, _LINE, 0.02),
    "Spectra of three sites, disordered p-wave 201²": lambda: lgf.ldos(
        _DIRTY, [(0, 0), (0, 99), (99, 99)], _LINE, 0.075
    ),
}


def _seconds(work: Callable[[], Any], threads: int) -> float:
    with threadpool_limits(threads):
        return timeit.timeit(cold(work), number=1)


def main() -> None:
    """Medians of pairs. Least times would favour one thread, which is more often left undisturbed.

    Every round takes all the work in turn, so that a busy spell of the machine spoils only a few pairs of each.
    """
    rounds = [[[_seconds(work, threads) for threads in (1, 2)] for work in WORK.values()] for _ in range(22)]
    heading("Work", "One thread", "Two", "Gain", "Middle half of the gains")
    for name, pairs in zip(WORK, np.swapaxes(rounds[1:], 0, 1), strict=True):
        low, gain, high = np.percentile(pairs[:, 0] / pairs[:, 1], [25, 50, 75])
        row(name, *map(ms, np.median(pairs, axis=0)), f"{gain:.2f}×", f"{low:.2f}–{high:.2f}")


if __name__ == "__main__":
    main()
