"""The one set of compiler options that all kernels share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable)

# What it decorates is called without its first argument, which its declared type does not say.
intrinsic: Any = extending.intrinsic


class _ForgivingCache(FunctionCache):
    """Numba's cache on disk, in which a file that cannot be read or written is only a miss."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                super().save_overload(sig, data)
                return
            # The index is damaged, or now names a file that was not written. An empty one mends both.
            with suppress(OSError):
                self.flush()


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and run without the interpreter lock.

    Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz"},
    }
    compiled = numba.njit(**options)(function)
    # If no folder can be written, each process compiles for itself.
    with suppress(RuntimeError, OSError):
        compiled._cache = _ForgivingCache(function)  # what `cache=True` does with Numba's own class
    return cast(F, compiled)
