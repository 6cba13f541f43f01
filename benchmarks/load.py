"""A lecture hall on loopback: `python -m benchmarks.load`. Linux only, since it reads /proc for memory.

Each user jumps one slider to a random value about once a second, so the cache hardly helps. As on
the page, a panel asks when its inputs have changed, with one request in flight and the latest
settings. A wait runs from a change until a panel shows that change or a later one.
"""

import argparse
import contextlib
import mmap
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any
from urllib.parse import urlencode

import numpy as np

import latticegf as lgf

from .harness import Client, Server, unpacked


def random_value(key: str, chance: random.Random) -> float:
    if key in "nm":
        return chance.randint(5, 41)
    if key in ("broadening", "temperature"):
        return round(0.01 * 50 ** chance.random(), 4)
    low, high = {"pairing": (0, 3), "flux": (0, 6.28), "phase": (0, 6.28), "mu": (-3, 3), "energy": (-4, 4)}[
        key
    ]
    return round(chance.uniform(low, high), 2)


SLIDERS = {
    "pwave": ["n", "m", "pairing", "phase", "mu", "energy", "broadening", "temperature"],
    "square": ["n", "m", "flux", "mu", "energy", "broadening", "temperature"],
}
PANELS = ("map", "spectrum", "current", "levels", "anomalous")
Change = tuple[float, str, dict[str, Any]]


class Hall:
    def __init__(self, port: int, budget: int) -> None:
        self.port, self.budget, self.deadline = port, budget, time.monotonic() + 900
        self.requests = 0
        self.waits: dict[str, list[float]] = {name: [] for name in PANELS}
        self.errors: list[str] = []
        self.maps: list[tuple[dict[str, Any], np.ndarray]] = []

    def user(self, number: int) -> None:
        chance = random.Random(number)
        state: dict[str, Any] = {key: random_value(key, chance) for keys in SLIDERS.values() for key in keys}
        queues: dict[str, SimpleQueue[Change | None]] = {name: SimpleQueue() for name in PANELS}
        with ThreadPoolExecutor(len(PANELS)) as pool:
            followers = [
                pool.submit(self._follow, name, queue, 10**6 * number) for name, queue in queues.items()
            ]
            time.sleep(chance.random())
            step = 0
            while self.requests < self.budget and time.monotonic() < self.deadline:
                state["model"] = list(SLIDERS)[(number + step // 20) % 2]
                key = chance.choice(SLIDERS[state["model"]])
                state[key] = random_value(key, chance)
                for name in PANELS if state["model"] == "pwave" else PANELS[:-1]:
                    queues[name].put((time.perf_counter(), key if step % 20 else "model", dict(state)))
                time.sleep(chance.uniform(0.7, 1.3))
                step += 1
            for queue in queues.values():
                queue.put(None)
        for follower in followers:
            follower.result()

    def _follow(self, name: str, queue: SimpleQueue[Change | None], seq: int) -> None:
        inputs = ["model"]
        with Client(self.port) as client:
            while True:
                waiting = [queue.get(), *(queue.get() for _ in range(queue.qsize()))]
                changes = [change for change in waiting if change]
                if due := [start for start, key, _ in changes if key in inputs]:
                    inputs = self._ask(client, name, changes[-1][2], seq := seq + 1)
                    self.waits[name] += [time.perf_counter() - start for start in due]
                if None in waiting:
                    return

    def _ask(self, client: Client, name: str, state: dict[str, Any], seq: int) -> list[str]:
        self.requests += 1
        try:
            figure, reply = client.draw(name, urlencode(state), seq)
            if reply["seq"] != seq or "error" in reply:
                raise RuntimeError(reply)
        except (OSError, RuntimeError) as error:
            self.errors.append(f"{name} {state}: {error!r}")
            return list(state)
        if name == "map":
            self.maps.append((state, unpacked(figure["data"][0]["z"])))
        return reply["keys"]

    def wrong_maps(self) -> int:
        """How many maps are not those of the settings that their user sent."""
        wrong = 0
        for s, drawn in self.maps:
            kind, strength = (lgf.PWave, s["pairing"]) if s["model"] == "pwave" else (lgf.Square, s["flux"])
            expected = lgf.ldos_map(
                kind(s["n"], s["m"], strength, mu=s["mu"]), s["energy"], s["broadening"]
            ).T
            wrong += drawn.shape != expected.shape or abs(drawn - expected).max() > 1e-6 * expected.max()
        return wrong


def megabytes(pid: int) -> float:
    """The resident memory of a process and its children. Pages that they share count for each."""
    pages = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) * (str(pid) in (path.parent.name, fields[1]))
    return pages * mmap.PAGESIZE / 2**20


def processor_time() -> np.ndarray:
    """The machine's ticks so far: working, idle, and withheld by the host of a virtual machine."""
    user, nice, system, idle, waiting, hard, soft, stolen = map(
        int, Path("/proc/stat").read_text().split()[1:9]
    )
    return np.array([user + nice + system + hard + soft, idle + waiting, stolen])


def run(server: Server, users: int, requests: int) -> tuple[Hall, list[float]]:
    hall, memory = Hall(server.port, requests), list[float]()
    threads = [threading.Thread(target=hall.user, args=(100 * users + i,)) for i in range(users)]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        time.sleep(0.2)
        if hall.requests >= (len(memory) + 1) * requests / 5:
            memory.append(megabytes(server.process.pid))
    return hall, memory


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000)
    parser.add_argument(
        "--workers", type=int, default=0, help="gunicorn workers, in place of the default command"
    )
    options = parser.parse_args()
    gunicorn = (
        f"-m gunicorn -c python:components.gunicorn_settings -b 127.0.0.1:{{port}} -w {options.workers}"
    )
    print(
        "| Users | Requests | Errors | Wrong maps | Wait, median | Wait, 95% | Map's wait, 95% | MB at each fifth |"
        " Cores busy, stolen |"
    )
    print("|---" * 9 + "|")
    alone = np.empty(0)
    with Server(*((sys.executable, *gunicorn.split()) if options.workers else ())) as server:
        run(server, 2, 60)  # starting up must not slow the single user, which would flatter the rest
        for users, share in ((1, 0.03), (15, 0.2), (30, 1)):
            before = processor_time()
            hall, memory = run(server, users, int(share * options.requests))
            busy, _, stolen = (ticks := processor_time() - before) / ticks.sum()
            waits = 1e3 * np.concatenate(list(hall.waits.values()))
            tails = np.array([np.percentile(waits, 95), 1e3 * np.percentile(hall.waits["map"], 95)])
            alone = tails if users == 1 else alone
            cells = [
                *(
                    users,
                    hall.requests,
                    len(hall.errors),
                    f"{hall.wrong_maps()} of {len(hall.maps)}",
                    f"{np.median(waits):.0f} ms",
                ),
                *(f"{tail:.0f} ms ({ratio:.1f}×)" for tail, ratio in zip(tails, tails / alone, strict=True)),
                ", ".join(f"{size:.0f}" for size in memory),
                f"{busy:.0%}, {stolen:.0%}",
            ]
            print(f"| {' | '.join(map(str, cells))} |", *hall.errors[:3], flush=True)


if __name__ == "__main__":
    main()
