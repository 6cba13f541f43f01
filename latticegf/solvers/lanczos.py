"""The levels nearest an energy, with every copy, by block Lanczos on (H − σ)⁻¹.

The search keeps an interval around the target in which it has found every level. Each round puts
the shift σ at the nearer end of that interval, locks the levels that converge, and widens the
interval up to the first that does not. So the shift walks across gaps and into dense bands by
itself. A block of p random vectors can find only p copies of a level: when it finds that many, the
interval stops there, and the next round looks for more with a larger block.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import progress
from .operators import Map, Operator

# In units of the bandwidth.
_RESIDUAL = 2e-11
_SAME_LEVEL = 1e-9
_NUDGE = 1e-6

_FIRST_BLOCK = 4
_LARGEST_BLOCK = 32
_LEVELS_A_ROUND = 32
_BASIS = 200


def basis_size(count: int) -> int:
    """The most vectors held at one time."""
    return _BASIS + 4 * _LARGEST_BLOCK + 3 * count


class _Ritz(NamedTuple):
    """Estimates from one round, nearest the shift first."""

    values: np.ndarray
    converged: np.ndarray
    vectors: np.ndarray


def _orthogonalise(block: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Remove the rows of `basis` from those of `block` in place, and return the overlaps."""
    overlaps = (block.conj() @ basis.T).conj()
    block -= overlaps @ basis
    return overlaps


def _normalise(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(Q, R) with orthonormal rows Q and block = R·Q."""
    weights, rotation = np.linalg.eigh(block @ block.conj().T)
    if weights[0] > 1e-4 * weights[-1] > 0:
        return (rotation / np.sqrt(weights)).conj().T @ block, rotation * np.sqrt(weights)
    q, r = np.linalg.qr(block.T)
    return np.ascontiguousarray(q.T), r.T


class _Search:
    def __init__(self, operator: Operator, dimension: int, scale: float) -> None:
        self.operator, self.dimension, self.scale = operator, dimension, scale
        self.values = np.empty(0)
        self.vectors = np.empty((0, operator.size), operator.dtype)
        self._random = np.random.default_rng(0)

    def _start(self, count: int) -> np.ndarray:
        parts = 2 if self.operator.dtype is complex else 1
        noise = self._random.random((count, parts * self.operator.size)) - 0.5
        return self.operator.restrict(noise.view(self.operator.dtype))

    def _extend(self, block: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Orthonormal rows for `block`, at right angles to `basis` and to all locked vectors."""
        factor = np.eye(len(block))
        for _ in range(4):
            block, first = _normalise(block)
            block = self.operator.restrict(block)
            for known in (self.vectors, basis):
                if len(known):
                    _orthogonalise(block, known)
            lost = np.linalg.eigvalsh(block @ block.conj().T)[0]
            if lost < 1e-12:  # the Krylov space is closed: go on in a new direction
                block += 1e-4 * self._start(len(block)) / math.sqrt(self.operator.size)
            factor = factor @ first
            if lost > 0.25:
                break
        block, last = _normalise(block)
        return block, factor @ last

    def round(self, inverse: Map, shift: float, width: int, wanted: int, done: float) -> _Ritz:
        capacity = min(max(_BASIS, 6 * width), self.dimension - len(self.values)) // width * width
        basis = np.empty((capacity, self.operator.size), self.operator.dtype)
        projected = np.zeros((capacity, capacity), self.operator.dtype)
        block, _ = self._extend(inverse(self._extend(self._start(width), basis[:0])[0]), basis[:0])
        for stop in range(width, capacity + 1, width):
            progress.report(done + (1 - done) * 0.5 * stop / capacity)
            new, recent = slice(stop - width, stop), slice(max(0, stop - 2 * width), stop)
            basis[new] = block
            block = inverse(block)
            projected[recent, new] = _orthogonalise(block, basis[recent]).T
            block, coupling = self._extend(block, basis[:stop])
            if stop < capacity and (stop < 2 * wanted or stop // width % 2):
                continue
            inverses, mixing = np.linalg.eigh(projected[:stop, :stop], UPLO="U")
            order = np.argsort(-abs(inverses))
            inverses, mixing = inverses[order], mixing[:, order]
            error = np.linalg.norm(mixing[new].T @ coupling, axis=1)
            settled = error <= _RESIDUAL * abs(inverses)
            if settled[:wanted].all():
                break
        values = shift + 1 / np.where(inverses == 0, 1e-300, inverses)
        # The inverse is not exact, so only the residual of H itself can vouch for a level.
        candidates = np.flatnonzero(settled[: wanted + _LEVELS_A_ROUND])
        converged = np.zeros(stop, bool)
        vectors = mixing[:, candidates].T @ basis[:stop]
        if candidates.size:
            images = self.operator.multiply(vectors)
            quotients = np.einsum("ij,ij->i", vectors.conj(), images).real
            images -= quotients[:, None] * vectors
            good = np.linalg.norm(images, axis=1) <= 10 * _RESIDUAL * self.scale
            values[candidates[good]], converged[candidates[good]] = quotients[good], True
            vectors = vectors[good]
        return _Ritz(values, converged, vectors)


def _reach(distances: np.ndarray, converged: np.ndarray, crowded: np.ndarray, same: float) -> float:
    """How far from the shift, on one side, every level is now known."""
    ahead = distances > 0
    open_ends = distances[ahead & ~converged]
    # An unconverged estimate lies beyond the level it tends to, but not far.
    limit = 0.9 * open_ends.min() if open_ends.size else np.inf
    return float(min(limit, np.min(distances[ahead & crowded] - same / 4, initial=np.inf)))


def nearest(
    operator: Operator, dimension: int, bounds: tuple[float, float], count: int, near: float
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` levels nearest to `near`, nearest first, and their vectors as rows."""
    scale = (bounds[1] - bounds[0]) / 2
    search, same = _Search(operator, dimension, scale), _SAME_LEVEL * scale
    near = min(max(near, bounds[0]), bounds[1])
    low = high = shift = near
    width, nudge = _FIRST_BLOCK, _NUDGE * scale
    for _ in range(60 + 2 * count):
        known = min(near - low if low > bounds[0] else np.inf, high - near if high < bounds[1] else np.inf)
        order = np.argsort(abs(search.values - near), kind="stable")
        found = int(np.sum(abs(search.values - near) <= known + same))
        if found >= count:
            return search.values[order[:count]], search.vectors[order[:count]]
        upward = low <= bounds[0] or (high < bounds[1] and high - near <= near - low)
        frontier = high if upward else low
        shift = frontier - (nudge if upward else -nudge)
        try:
            inverse = operator.inverse(shift)
        except np.linalg.LinAlgError:
            nudge *= 1.7
            continue
        ritz = search.round(inverse, shift, width, min(count - found, _LEVELS_A_ROUND), found / count)
        fresh = ritz.values[ritz.converged]
        search.values = np.concatenate([search.values, fresh])
        search.vectors = np.concatenate([search.vectors, ritz.vectors])
        copies = np.sum(abs(ritz.values[:, None] - fresh) <= same, axis=1)
        crowded = ritz.converged & (copies >= width)
        down, up = (_reach(side * (ritz.values - shift), ritz.converged, crowded, same) for side in (-1, 1))
        if shift - down <= high and shift + up >= low:
            low, high = min(low, shift - down), max(high, shift + up)
        if crowded.any():
            width = min(max(2 * width, count - found - len(fresh)), _LARGEST_BLOCK)
        if not fresh.size and abs((high if upward else low) - frontier) < nudge:
            nudge = nudge / 13.7 if nudge > same else 30 * _NUDGE * scale
    raise RuntimeError("the search for levels did not converge; try another value of near, or all levels")
