"""The plane of two parameters that a crystal's phase diagram spans, and the invariant all over it."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import latticegf as lgf

from ..settings.features import Has
from ..settings.state import State, described
from . import zone
from .base import Call, Columns, Formula, call
from .energy_range import clean_band
from .invariants import Kind, bulk_invariant, has_kramers_pairs

# The most orbitals of a magnetic cell. A diagram needs hundreds of invariants.
_MAGNETIC_CELL = 12


class Axis(NamedTuple):
    # What links call it, and the setting that a click changes.
    name: str
    key: str
    symbol: str
    title: str
    low: float
    high: float

    def value(self, state: State) -> float:
        return getattr(state, self.key) if self.key == self.name else state.own_values[self.name]

    def moved(self, state: State, value: float) -> State:
        if self.key == self.name:
            return state.changed(**{self.key: value})
        return state.changed(values=tuple((state.own_values | {self.name: value}).items()))


def choices(state: State) -> list[Axis]:
    """The model's own parameters, and then μ and the flux unless it has its own of those names."""
    axes = {}
    for name, slider in state.entry.sliders:
        ends = (
            (slider.stops[0], slider.stops[-1])
            if slider.stops
            else slider.travel or (slider.low, slider.high)
        )
        axes[name] = Axis(
            name, slider.key, slider.symbol or name, f"parameter {slider.symbol or name}", *ends
        )
    # With the model's defaults, so that the axis stays while a slider moves.
    band = clean_band(state.changed(mu=0.0, values=(), flux=0.0))
    axes.setdefault("mu", Axis("mu", "mu", "μ", f"μ ({state.entry.unit})", *band))
    if Has.FLUX in state.has:
        axes.setdefault("flux", Axis("flux", "flux", "flux φ", "flux φ (radians per cell)", 0, math.tau))
    return [*axes.values()]


def chosen(state: State) -> list[Axis]:
    """Two axes, or one if there is no other. Unless the link names them, they are the model's last two parameters."""
    axes = {axis.name: axis for axis in choices(state)}
    own = len(state.entry.sliders)
    x, y = (name if name in axes else "" for name in (state.phase_x, state.phase_y))
    y = "" if x == y else y
    spare = [name for name in [*axes][max(0, own - 2) :] if name not in (x, y)]
    return [axes[name] for name in (x or spare.pop(0) if x or spare else "", y or (spare or [""])[0]) if name]


def screened_invariant(model_at: Any, x: float, y: float, kind: str) -> float:
    """In a field a narrow gap takes seconds to prove, so a look at the bands leaves those unresolved."""
    try:
        model = model_at(x, y)
    except ValueError:  # its formula has no value there
        return np.inf
    if model.flux:
        levels = lgf.bands(model, np.outer(np.arange(60), [2.4, 1.7]))
        if np.ptp(np.sum(levels < 0, axis=1)):
            return np.nan
        if abs(levels).min() < 0.012 * np.ptp(levels):
            return np.inf
    return bulk_invariant(model, kind)


def phase_diagram(
    model_at: Any, kind: str, names: list, xs: list, ys: list, stride: int, steps: Any = iter
) -> Columns:
    """Every `stride`-th point of the grid, and then ever closer ones wherever neighbours differ."""
    found: dict[tuple[int, int], float] = {}
    last = len(xs) - 1, len(ys) - 1
    squares = [(i, j) for i in range(0, last[0] or 1, stride) for j in range(0, last[1] or 1, stride)]
    for size in steps([stride >> halvings for halvings in range(stride.bit_length())]):
        mixed = []
        for i, j in steps(squares):
            corners = {(min(i + a, last[0]), min(j + b, last[1])) for a in (0, size) for b in (0, size)}
            for a, b in sorted(corners - found.keys()):
                found[a, b] = screened_invariant(model_at, xs[a], ys[b], kind)
            # Zak phases that are not quantised count as one phase.
            if len({"other" if found[each] % 1 > 0 else str(found[each] + 0.0) for each in corners}) > 1:
                mixed += [(i + a, j + b) for a in (0, size // 2) for b in (0, size // 2)]
        squares = mixed
    across, up = np.transpose([*found])
    columns = dict(zip(names, [np.array(xs)[across], np.array(ys)[up]], strict=False))
    return columns | {"invariant": np.array([*found.values()], float)}


def simple_flux(state: State) -> zone.Periodic:
    return zone.periodic(state, _MAGNETIC_CELL)


def _grid(state: State, axis: Axis, points: int, offset: float) -> list[float]:
    if axis.key == "flux":
        largest = max(2, min(4 if state.coarse == "1" else 8, _MAGNETIC_CELL // state.entry.cell.orbitals))
        return [
            math.tau * each
            for each in sorted({Fraction(p, q) for q in range(1, largest + 1) for p in range(q + 1)})
        ]
    # Off the round values and off the diagonal, where a line without a gap would show as a band.
    return [float(f"{axis.low + (axis.high - axis.low) * (i + offset) / points:.7g}") for i in range(points)]


def diagram_call(state: State) -> Call:
    axes = chosen(state)
    in_field = any(axis.key == "flux" for axis in axes)
    # No invariant depends on δ, so no point must be refused for it.
    base = State({**(state if in_field else simple_flux(state).state).settings, "broadening": math.inf})

    def model_at(*values: float) -> lgf.Model:
        moved = base
        for axis, value in zip(axes, values, strict=False):
            moved = axis.moved(moved, value)
        return zone.bulk(moved)

    # A point of no special symmetry. Its digits also show where the two parameters stand in the model's source.
    strides = [(axis.high - axis.low) / ratio for axis, ratio in zip(axes, (3**0.5, math.e), strict=False)]
    try:
        model = model_at(*(point := [axis.low + stride for axis, stride in zip(axes, strides, strict=True)]))
    except ValueError:  # the formula has no value there, so stay near the setting
        model = model_at(
            *(point := [axis.value(state) + stride / 50 for axis, stride in zip(axes, strides, strict=True)])
        )
    source = f"lgf.{model!r}"
    for letter, value in zip("xy", point, strict=False):
        source = source.replace(repr(value), letter)
    state.read |= base.read
    lattice = described(model)
    kind: Kind = "zak" if len(lattice.shape) == 1 else "chern"
    if (
        kind == "chern"
        and not (lattice.flux or state.flux * state.acts("flux"))
        and has_kramers_pairs(lattice.crystal)
    ):
        kind = "z2"
    size = max(lattice.orbitals, _MAGNETIC_CELL) if lattice.flux else lattice.orbitals
    points, stride = (65, 4) if size <= 8 else (33, 2) if size <= 16 else (17, 2)
    if state.coarse == "1":
        points, stride = 13 if points > 33 else 9, 2
    xs, ys = [
        *(_grid(state, axis, points, offset) for axis, offset in zip(axes, (0.47, 0.53), strict=False)),
        [0],
    ][:2]
    names = [
        {"mu": "mu (gamma)", "flux": "flux (radians)"}.get(axis.key, f"parameter {axis.name}")
        for axis in axes
    ]
    grid = {"names": names, "xs": xs, "ys": ys, "stride": 1 if in_field else stride}
    return call(phase_diagram, model_at=Formula(model_at, f"lambda x, y: {source}"), kind=kind, **grid)
