"""Time one contender on one job, in a process of its own: `python -m benchmarks.worker MODULE JOB`."""

import importlib
import json
import sys
import time

import numpy as np

from .job import Job, Timed


def least_time(call: Timed) -> float:
    """The least of three runs, or of as many as fit in a second, after one to warm up."""
    call()
    times: list[float] = []
    while len(times) < 3 or sum(times) < 1:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    contender = importlib.import_module(f"benchmarks.contenders.{sys.argv[1]}")
    job = Job(**json.loads(sys.argv[2]))
    if hasattr(contender, job.kind):
        call = getattr(contender, job.kind)(job)
        np.savez(f"{job.folder}/result.npz", seconds=least_time(call), values=call())


if __name__ == "__main__":
    main()
