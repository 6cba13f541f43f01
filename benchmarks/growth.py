"""Time and peak memory as lattices grow: `python -m benchmarks.growth`. Each case has its own process."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import latticegf as lgf
from latticegf.solvers.warm_up import warm_up

from .contenders.ours import forget

_ENERGIES = np.linspace(-5, 5, 401)
WORK: dict[str, Callable[[Any], Any]] = {
    "map": lambda model: lgf.ldos_map(model, 0.1, 0.075),
    "spectrum": lambda model: lgf.ldos(model, [tuple(n // 2 for n in model.shape)], _ENERGIES, 0.075),
    "current": lambda model: lgf.edge_current(model, 0.1),
    "22 levels": lambda model: lgf.levels(model, 22, near=1.7),
    "end-to-end G": lambda model: lgf.green(model, 1.5 + 1e-3j, 0, model.n - 1),
}


def _pwave(n: int, m: int, **more: Any) -> lgf.PWave:
    return lgf.PWave(n, m, 0.35, mu=0.4, **more)


_FEW = {(3, 4): 2.0, (50, 0): -1.0, (70, 44): 5.0}
_PLANAR, _LINEAR = ("map", "spectrum", "current", "22 levels"), ("map", "22 levels")
CASES: list[tuple[str, str, lgf.Model, lgf.Model]] = [
    *((work, "p-wave, 101² → 321²", _pwave(101, 101), _pwave(321, 321)) for work in _PLANAR),
    ("map", "p-wave, 101² → 501²", _pwave(101, 101), _pwave(501, 501)),
    ("map", "flux, 60² → 190²", lgf.Square(60, 60, 1.5), lgf.Square(190, 190, 1.5)),
    *((work, "p-wave, 2000×10 → 10×2000", _pwave(2000, 10), _pwave(10, 2000)) for work in _PLANAR),
    *((work, "chain, 10⁵ → 10⁶", lgf.Chain(10**5), lgf.Chain(10**6)) for work in _LINEAR),
    *(
        (work, "Kitaev, 10⁴ → 10⁵", lgf.Kitaev(10**4, 0.5), lgf.Kitaev(10**5, 0.5))
        for work in (*_LINEAR, "spectrum", "end-to-end G")
    ),
    ("map", "p-wave 101², clean → 3 impurities", _pwave(101, 101), _pwave(101, 101, impurities=_FEW)),
    (
        "map",
        "flux 80², clean → 3 impurities",
        lgf.Square(80, 80, 1.5),
        lgf.Square(80, 80, 1.5, impurities=_FEW),
    ),
    ("map", "p-wave 101², clean → disorder", _pwave(101, 101), _pwave(101, 101, disorder=1)),
]


def measure(work: str, model: lgf.Model) -> tuple[float, float]:
    """The least of three times, and the whole process's peak memory in MB."""
    threadpool_limits(1)
    warm_up()
    times = []
    for _ in range(3):
        forget()
        start = time.perf_counter()
        WORK[work](model)
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return min(times), peak / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    print("| Work | Change | Before | After | Ratio | Peak memory after |\n|---|---|---|---|---|---|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for work, change, *models in CASES:
            (before, _), (after, memory) = (pool.apply(measure, (work, model)) for model in models)
            times = f"{1e3 * before:.1f} ms | {1e3 * after:.1f} ms | {after / before:.1f}×"
            print(f"| {work} | {change} | {times} | {memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
