"""Taking work in a row that is mostly Python.

Threads that all want the interpreter hand it to and fro, and each finds the processor's caches
cold. One after another they finish sooner.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# How long a thread that has just entered keeps the next one waiting, at most.
ALONE_SECONDS = 0.1


class Doorway:
    """Lets a few threads in at a time. The next enters when one has left, or has had a moment to itself."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._queue, self._left = threading.Lock(), threading.Condition(threading.Lock())
        self._inside: dict[int, float] = {}

    def _enter(self) -> None:
        with self._queue, self._left:
            while len(self._inside) >= self._width:
                oldest, started = next(iter(self._inside.items()))
                if not self._left.wait(started + ALONE_SECONDS - time.monotonic()):
                    self._inside.pop(oldest, None)
            self._inside[threading.get_ident()] = time.monotonic()

    def _leave(self) -> bool:
        with self._left:
            self._left.notify()
            return self._inside.pop(threading.get_ident(), None) is not None

    @contextmanager
    def passage(self) -> Iterator[None]:
        self._enter()
        try:
            yield
        finally:
            self._leave()

    @contextmanager
    def stepping_out(self) -> Iterator[None]:
        """For a thread that has to wait for something else. If it was inside, it then queues again."""
        was_inside = self._leave()
        yield
        if was_inside:
            self._enter()
