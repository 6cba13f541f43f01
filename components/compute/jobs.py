"""Computations that run for as long as somebody keeps asking for them.

A request waits briefly for its job and otherwise returns the progress; the browser then asks
again. So the server remembers work, never users, and a job that nobody asks for any more stops.
Jobs that have proved heavy take turns, which leaves a core for everybody's light ones. While there
are none, the job whose turn it is has every core.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from latticegf import accuracy, limits, progress
from latticegf.solvers import parallel, threads

from .doorway import Doorway
from .pool import Attempt, Pool

T = TypeVar("T")

# This long after its last request a job stops computing. It is kept for longer, since a slow network may ask again.
PAUSE_SECONDS, LEASE_SECONDS = 0.5, 2.5
# Processor time after which a job counts as heavy, and the length of a turn.
TURN_SECONDS = 0.25
# A request stays at the desk this long for an urgent job, which then has the interpreter to itself.
GLANCE_SECONDS = 0.02
# A request waits this much longer for a job that has not started. In a crowd, asking again and
# again would itself use up the server.
QUEUE_SECONDS = 4.0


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

    def rest(self, job: "Job") -> None:
        """Give up the job's slot, and let all others go first."""
        with self._changed:
            if job in self.heavy:
                self.heavy[job] = math.inf
            self._running.discard(job)
            self._changed.notify_all()

    def leave(self, job: "Job") -> None:
        with self._changed:
            self.heavy.pop(job, None)
            self._running.discard(job)
            self._changed.notify_all()


class Job:
    def __init__(self, turns: Turns, urgent: bool, cores: Callable[[], int]) -> None:
        self.urgent, self.paused, self._cores = urgent, False, cores
        self.started, self.done = threading.Event(), threading.Event()
        self.result: Any = None
        self.error: Exception | None = None
        self.fraction = 0.0
        self._requests: set[object] = set()
        self._last_asked = time.monotonic()
        self._turns, self._step, self._steps = turns, 0, 1

    @contextmanager
    def awaited(self) -> Iterator[None]:
        request = object()
        self._requests.add(request)
        try:
            yield
        finally:
            self._last_asked = time.monotonic()
            self._requests.remove(request)

    def _unasked_for(self, seconds: float) -> bool:
        return not self._requests and time.monotonic() > self._last_asked + seconds

    @property
    def abandoned(self) -> bool:
        return self._unasked_for(LEASE_SECONDS)

    def run(self, task: Callable[["Job"], Any]) -> None:
        self.started.set()
        try:
            self.result = task(self)
        except Exception as error:
            self.error = error

    def steps(self, items: Sequence[T]) -> Iterator[T]:
        self._steps = len(items)
        for self._step, item in enumerate(items):
            if self.abandoned:
                raise AbandonedError
            yield item

    def _note(self, fraction: float) -> None:
        self.fraction = max(self.fraction, (self._step + fraction) / self._steps)

    def idle(self, fraction: float) -> None:
        """Wait a moment for work that runs elsewhere and has got this far."""
        self._note(fraction)
        if self.abandoned:
            raise AbandonedError
        time.sleep(0.02)

    def work(self, function: Callable[[], T], wanted_elsewhere: Callable[[float], bool]) -> T:
        """Run `function`, pausing and stopping it at the points where it reports progress."""
        turn_ends, next_look = TURN_SECONDS, 0.0

        def checkpoint(fraction: float) -> None:
            nonlocal turn_ends, next_look
            # Reading the processor time is a system call, too slow for every step.
            if (now := time.monotonic()) < next_look:
                return
            next_look = now + TURN_SECONDS / 5
            self._note(fraction)
            while (used := time.thread_time()) >= turn_ends:
                self.paused = True
                if not wanted_elsewhere(fraction) and self._unasked_for(min(PAUSE_SECONDS, LEASE_SECONDS)):
                    self._turns.rest(self)
                    self.idle(fraction)
                elif self._turns.take(self, used):
                    self.paused, turn_ends = False, used + TURN_SECONDS

        try:
            # A number that may be wrong is not drawn: the panel shows the warning's advice instead.
            with progress.listen(checkpoint), accuracy.strict(), parallel.lend(self._cores):
                return function()
        finally:
            self._turns.leave(self)


class Jobs:
    def __init__(self, workers: int) -> None:
        self._cores = threads.cores()
        self.turns, self.pool = Turns(max(1, self._cores - 1)), Pool(workers)
        # Requests pass the desk while they read and draw. Jobs that are not urgent pass the doorway.
        self.desk, self._doorway = Doorway(1), Doorway(max(1, workers))
        self.running: dict[str, Job] = {}
        self._lock = threading.Lock()

    def _share(self) -> int:
        """The cores for one job. In somebody else's process BLAS has threads of its own, which use them."""
        computing = sum(not job.paused for job in list(self.running.values()))
        return max(1, self._cores // max(1, computing)) if threads.allowed() == 1 else 1

    def wait(
        self,
        key: str,
        task: Callable[[Job], T],
        patience: float,
        urgent: bool,
        in_worker: Callable[[Job, Attempt], T | None] | None = None,
    ) -> T | float:
        """The task's result, or the fraction done after `patience` seconds. Equal keys share one job.

        If there are workers, `in_worker` is tried first. It gives the same result, or None.
        """
        with self._lock:
            if (job := self.running.get(key)) is None:
                job = self.running[key] = Job(self.turns, urgent, self._share)
                if not (in_worker and self.pool.submit(partial(self._try, key, job, task, in_worker))):
                    self._start(key, job, task)
        with job.awaited():
            if not (urgent and job.done.wait(min(patience, GLANCE_SECONDS))):
                with self.desk.stepping_out():
                    if not job.done.wait(patience) and not job.started.is_set():
                        _ = job.started.wait(QUEUE_SECONDS) and job.done.wait(patience)
        if not job.done.is_set() or isinstance(job.error, AbandonedError):
            return job.fraction
        if job.error:
            raise job.error
        return job.result

    def _try(
        self,
        key: str,
        job: Job,
        task: Callable[[Job], Any],
        in_worker: Callable[[Job, Attempt], Any],
        attempt: Attempt,
    ) -> None:
        job.run(lambda _: in_worker(job, attempt))
        if job.result is None and job.error is None:
            self._start(key, job, task)
        else:
            self._end(key, job)

    def _start(self, key: str, job: Job, task: Callable[[Job], Any]) -> None:
        def run() -> None:
            with nullcontext() if job.urgent else self._doorway.passage():
                job.run(task)
            self._end(key, job)

        threading.Thread(target=run, daemon=True).start()

    def _end(self, key: str, job: Job) -> None:
        with self._lock:
            del self.running[key]
        job.done.set()
