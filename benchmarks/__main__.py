"""The five jobs for latticegf, plain SciPy and each installed peer: `python -m benchmarks`."""

import argparse
import dataclasses
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

import latticegf as lgf
from latticegf.models import lattice_of

from .contenders import baseline
from .job import LEVELS, RECTANGLES, STANDARD, Job

ROOT = Path(__file__).parents[1]
PEERS = ("pybinding", "kwant", "pyqula")


def interpreters(peers: Path) -> dict[str, str]:
    """A Python for each contender: its own environment under `peers`, or else this one."""
    found = {"baseline": sys.executable, "ours": sys.executable}
    for peer in PEERS:
        if (python := peers / peer / "bin" / "python").exists():
            found[f"with_{peer}"] = str(python.absolute())
        elif importlib.util.find_spec(peer):
            found[f"with_{peer}"] = sys.executable
    return found


def comparable(job: Job, values: np.ndarray) -> np.ndarray:
    """Levels are compared by modulus and without the last two, which depend on a solver's shift."""
    return np.sort(abs(values))[: LEVELS - 2] if job.kind == "levels" else values


def converged(job: Job) -> np.ndarray:
    """The baseline's method, pushed well past the accuracy that is compared."""
    if job.kind == "spectra":
        return baseline.spectra(job, 2400)()
    if job.kind == "current":
        return baseline.current(job, 30)()
    if job.kind == "levels":
        return comparable(job, baseline.levels(job, LEVELS + 12)())
    return baseline.ldos_map(job)()


def measure(job: Job, module: str, python: str, threads: int) -> tuple[float, np.ndarray] | None:
    counts = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
    result = Path(job.folder) / "result.npz"
    result.unlink(missing_ok=True)
    command = [python, "-m", "benchmarks.worker", module, json.dumps(dataclasses.asdict(job))]
    subprocess.run(command, cwd=ROOT, env=os.environ | dict.fromkeys(counts, str(threads)), check=True)
    if not result.exists():
        return None
    with np.load(result) as stored:
        return float(stored["seconds"]), comparable(job, stored["values"])


def report(job: Job, contenders: dict[str, str], threads: int) -> str:
    model = getattr(lgf, job.model)(**job.arguments)
    sparse.save_npz(Path(job.folder) / f"{job.name}.npz", sparse.csr_matrix(lgf.hamiltonian(model)))
    job.radius = 1.01 * lattice_of(model).radius
    expected, cells, seconds = converged(job), [], {}
    for module, python in contenders.items():
        if (measured := measure(job, module, python, threads)) is None:
            cells.append("no route")
            continue
        seconds[module], values = measured
        cells.append(
            f"{1e3 * seconds[module]:.4g} ms ({abs(values - expected).max() / abs(expected).max():.0e})"
        )
    return (
        f"| {job.name} | {seconds['baseline'] / seconds['ours']:.1f}× | {job.goal}× | {' | '.join(cells)} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--peers", type=Path, default=ROOT / ".peers", help="folder with one venv for each peer"
    )
    parser.add_argument("--only", default="", help="run the jobs whose name contains this")
    options = parser.parse_args()
    contenders = interpreters(options.peers)
    names = [{"baseline": "SciPy", "ours": "latticegf"}.get(name, name[5:]) for name in contenders]
    print(
        f"{options.threads} thread(s). Least time, and in brackets the error relative to the largest value.\n"
    )
    print(f"| Job | Over SciPy | Goal | {' | '.join(names)} |\n|{'---|' * (3 + len(names))}")
    with tempfile.TemporaryDirectory() as folder:
        for job in STANDARD + RECTANGLES:
            if options.only in job.name:
                print(
                    report(dataclasses.replace(job, folder=folder), contenders, options.threads), flush=True
                )


if __name__ == "__main__":
    main()
