"""What a process keeps between calls: things that a slider's next value can use again."""

import threading
from collections.abc import Callable, Hashable
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")


class _Slot:
    def __init__(self, value: Any) -> None:
        self.value, self.nbytes = value, 0

    def measure(self) -> int:
        """By how many bytes it has grown."""
        before, self.nbytes = self.nbytes, self.value.nbytes
        return self.nbytes - before


class Kept:
    """Objects with an `nbytes`, bounded in number and in bytes. The least recently used goes first."""

    def __init__(self, nbytes: int, entries: int, growing: int = 1) -> None:
        """If objects grow while they are in use, `growing` says how many of the latest to measure anew."""
        self._most_bytes, self._most_entries, self._growing = nbytes, entries, growing
        self._slots: dict[Hashable, _Slot] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        slot = self._slots.get(key) or _Slot(build())
        with self._lock:
            slot = self._slots[key] = self._slots.pop(key, slot)
            for used in islice(reversed(self._slots.values()), self._growing):
                self._bytes += used.measure()
            while self._bytes > self._most_bytes or len(self._slots) > self._most_entries:
                self._bytes -= self._slots.pop(next(iter(self._slots))).nbytes
        return slot.value

    def clear(self) -> None:
        with self._lock:
            self._slots.clear()
            self._bytes = 0
