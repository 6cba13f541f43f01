"""A lecture hall on loopback: `python -m benchmarks.load`. Linux only, since it reads /proc for memory.

Each user changes one slider about once a second, and asks for the panels that depend on it, as
the page does. A change is timed until the last of its panels has arrived.
"""

import argparse
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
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


class Hall:
    def __init__(self, port: int, requests: int) -> None:
        self.port, self.budget, self.deadline = port, requests, time.monotonic() + 900
        self.changes: list[float] = []
        self.requests: list[float] = []
        self.errors: list[str] = []
        self.maps: list[tuple[dict[str, Any], np.ndarray]] = []

    def user(self, number: int, models: tuple[str, ...]) -> None:
        chance = random.Random(number)
        sliders = {
            "pwave": ["n", "m", "pairing", "phase", "mu", "energy", "broadening", "temperature"],
            "square": ["n", "m", "flux", "mu", "energy", "broadening", "temperature"],
        }
        names = ("map", "spectrum", "current", "levels", "anomalous")
        with ExitStack() as stack:
            clients = {name: stack.enter_context(Client(self.port)) for name in names}
            pool = stack.enter_context(ThreadPoolExecutor(len(names)))
            state: dict[str, Any] = {
                key: random_value(key, chance) for keys in sliders.values() for key in keys
            }
            inputs: dict[str, list[str]] = {}
            time.sleep(chance.random())
            for step in range(10**6):
                if len(self.requests) >= self.budget or time.monotonic() > self.deadline:
                    return
                state["model"] = models[step // 10 % len(models)]
                key, seq = chance.choice(sliders[state["model"]]), 10**6 * number + step
                state[key] = random_value(key, chance)
                shown = names if state["model"] == "pwave" else names[:-1]
                due = [name for name in shown if step % 10 == 0 or key in inputs[name]]
                start = time.perf_counter()
                futures = {
                    name: pool.submit(self._ask, clients[name], name, dict(state), seq) for name in due
                }
                inputs |= {name: future.result() for name, future in futures.items()}
                self.changes.append(time.perf_counter() - start)
                time.sleep(max(0, chance.uniform(0.7, 1.3) - self.changes[-1]))

    def _ask(self, client: Client, name: str, state: dict[str, Any], seq: int) -> list[str]:
        start = time.perf_counter()
        try:
            figure, reply = client.draw(name, urlencode(state), seq)
            if reply["seq"] != seq or "error" in reply:
                raise RuntimeError(reply)
        except (OSError, RuntimeError) as error:
            self.errors.append(f"{name} {state}: {error!r}")
            return list(state)
        finally:
            self.requests.append(time.perf_counter() - start)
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
    """The resident memory of a process and its children."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 2**20
    return own + sum(megabytes(int(child)) for child in children)


def run(server: Server, users: int, requests: int, first_seed: int) -> tuple[Hall, list[float]]:
    hall, memory = Hall(server.port, requests), list[float]()
    orders = ("pwave", "square"), ("square", "pwave")
    threads = [threading.Thread(target=hall.user, args=(first_seed + i, orders[i % 2])) for i in range(users)]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        time.sleep(0.2)
        if len(hall.requests) >= (len(memory) + 1) * requests / 5:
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
        "| Users | Requests | Errors | Wrong maps | Change, median | Change, 95% | Request, 95% | MB at each fifth |"
    )
    print("|---" * 8 + "|")
    tails = []
    with Server(*((sys.executable, *gunicorn.split()) if options.workers else ())) as server:
        for users, requests in ((1, options.requests // 25), (30, options.requests)):
            hall, memory = run(server, users, requests, first_seed=users)
            median, tail, single = 1e3 * np.array(
                [*np.percentile(hall.changes, [50, 95]), np.percentile(hall.requests, 95)]
            )
            counts = f"{users} | {len(hall.requests)} | {len(hall.errors)} | {hall.wrong_maps()} of {len(hall.maps)}"
            sizes = ", ".join(f"{size:.0f}" for size in memory)
            print(
                f"| {counts} | {median:.0f} ms | {tail:.0f} ms | {single:.0f} ms | {sizes} |",
                *hall.errors[:3],
                flush=True,
            )
            tails.append(tail)
    print(f"\nThe 95th percentile of a change is {tails[1] / tails[0]:.1f}× one user's (goal: 5×).")


if __name__ == "__main__":
    main()
