"""Spread independent kernels over the cores that linear algebra is allowed to use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from .. import progress

T = TypeVar("T")
R = TypeVar("R")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def parallel_map(function: Callable[[T], R], items: Sequence[T], seconds: float) -> list[R]:
    """Map over items whose work adds up to about `seconds`.

    Watched work stays in its own thread: the listener decides who gets the cores.
    """
    if seconds > 0.005 and len(items) > 1 and not progress.watched():
        workers = min((library["num_threads"] for library in _blas().info()), default=1)
        if workers > 1:
            # One spare thread, so that three items keep two cores busy to the end.
            with ThreadPoolExecutor(workers + 1) as pool:
                return list(pool.map(function, items))
    return [function(item) for item in progress.steps(items)]
