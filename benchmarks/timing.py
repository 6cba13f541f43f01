"""Timing a call, and printing a table."""

import time
from collections.abc import Callable
from typing import Any


def timed(call: Callable[[], Any], budget: float = 1.0) -> tuple[float, Any]:
    """The least time of four runs, or of as many as fit the budget, and the result.

    Slow calls run only twice: the first run may compile.
    """
    times: list[float] = []
    while len(times) < 2 or (len(times) < 4 and times[-1] <= 3) or sum(times[1:]) < budget:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def ms(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 10 else f"{float(f'{1e3 * seconds:.3g}'):g} ms"
