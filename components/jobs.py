"""Computations that run for as long as somebody keeps asking for them.

A request waits briefly for its job and otherwise returns the progress; the browser then asks
again. So the server remembers work, never users, and a job that nobody asks for any more stops.
Jobs that have proved heavy take turns, which leaves a core free for everybody's light ones.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from latticegf import limits, progress

T = TypeVar("T")

# How long a job outlives its last request: enough for a slow network to ask again.
LEASE_SECONDS = 1.5
# Processor time after which a job counts as heavy, and the length of a turn.
TURN_SECONDS = 0.25


class AbandonedError(Exception):
    """Nobody waits for the result."""


class BusyError(Exception):
    """Too many heavy jobs hold memory already."""


class Turns:
    """A few slots for heavy jobs. The job that has had the least time goes first."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self.heavy: dict[Job, float] = {}
        self._running: set[Job] = set()
        self._changed = threading.Condition()

    def take(self, job: "Job", used: float) -> bool:
        """Give up the job's slot, and say whether it has one again after a short wait."""
        with self._changed:
            if job not in self.heavy and len(self.heavy) >= limits.HEAVY_JOBS:
                raise BusyError
            self.heavy[job] = used
            self._running.discard(job)
            self._changed.notify_all()

            def is_next() -> bool:
                waiting = sorted(self.heavy.keys() - self._running, key=lambda other: self.heavy[other])
                return job in waiting[: self.slots - len(self._running)]

            if self._changed.wait_for(is_next, TURN_SECONDS):
                self._running.add(job)
            return job in self._running

    def leave(self, job: "Job") -> None:
        with self._changed:
            self.heavy.pop(job, None)
            self._running.discard(job)
            self._changed.notify_all()


class Job:
    def __init__(self, turns: Turns) -> None:
        self.done = threading.Event()
        self.result: Any = None
        self.error: Exception | None = None
        self.fraction = 0.0
        self.wanted_until = time.monotonic() + LEASE_SECONDS
        self._turns, self._step, self._steps = turns, 0, 1

    def steps(self, items: Sequence[T]) -> Iterator[T]:
        self._steps = len(items)
        for self._step, item in enumerate(items):
            yield item

    def _note(self, fraction: float) -> None:
        self.fraction = max(self.fraction, (self._step + fraction) / self._steps)

    def idle(self, fraction: float) -> None:
        """Wait a moment for work that runs elsewhere and has got this far."""
        self._note(fraction)
        if time.monotonic() > self.wanted_until:
            raise AbandonedError
        time.sleep(0.02)

    def work(self, function: Callable[[], T], wanted_elsewhere: Callable[[float], bool]) -> T:
        """Run `function`, pausing and stopping it at the points where it reports progress."""
        turn_ends = TURN_SECONDS

        def checkpoint(fraction: float) -> None:
            nonlocal turn_ends
            self._note(fraction)
            while (used := time.thread_time()) >= turn_ends:
                if not wanted_elsewhere(fraction) and time.monotonic() > self.wanted_until:
                    raise AbandonedError
                if self._turns.take(self, used):
                    turn_ends = used + TURN_SECONDS

        try:
            with progress.listen(checkpoint):
                return function()
        finally:
            self._turns.leave(self)


class Jobs:
    def __init__(self) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.turns = Turns(max(1, cores - 1))
        self.running: dict[str, Job] = {}
        self._lock = threading.Lock()

    def wait(self, key: str, task: Callable[[Job], T], patience: float) -> T | float:
        """The task's result, or the fraction done after `patience` seconds. Equal keys share one job."""
        with self._lock:
            if (job := self.running.get(key)) is None:
                job = self.running[key] = Job(self.turns)
                threading.Thread(target=self._run, args=(key, job, task), daemon=True).start()
            job.wanted_until = max(job.wanted_until, time.monotonic() + patience + LEASE_SECONDS)
        if not job.done.wait(patience) or isinstance(job.error, AbandonedError):
            return job.fraction
        if job.error:
            raise job.error
        return job.result

    def _run(self, key: str, job: Job, task: Callable[[Job], Any]) -> None:
        try:
            job.result = task(job)
        except Exception as error:
            job.error = error
        with self._lock:
            del self.running[key]
        job.done.set()
