"""The density of states against energy, at a few sites."""

import numpy as np

import latticegf as lgf

from ..page.theme import DASHES, Look
from ..settings.state import State, described
from . import drawing as d
from .base import Call, Columns, Panel, Results, Toggle, call, hidden_in
from .energy_range import all_levels, in_band, in_view
from .probes import probes

_BUCKETS = 700
_FIELD_FREE: dict[str, tuple[str, ...]] = {
    "flux": ("0",),
    "pairing": ("0",),
    "disorder": ("0",),
    "impurities": ("",),
    "outline": ("",),
    "removed": ("",),
}


def energy_grid(low: float, high: float, step: float) -> np.ndarray:
    """Multiples of `step`, so that zero is never missed."""
    return step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)


def spectra(
    model: lgf.Model, sites: dict, low: float, high: float, broadening: float, hidden: tuple = ()
) -> Columns:
    """`sites` lists the orbitals of each site, whose densities are summed."""
    sites = {name: site for name, site in sites.items() if not {name, name.split("_")[0]} & {*hidden}}
    energies = energy_grid(low, high, min(broadening / 3, (high - low) / 400))
    rows = iter(lgf.ldos(model, [each for site in sites.values() for each in site], energies, broadening))
    return {"energy (gamma)": energies} | {
        f"ldos {name} (1/gamma)": sum((next(rows) for _ in site), 0 * energies)
        for name, site in sites.items()
    }


def infinite_spectra(dimension: int, places: list, mu: float, low: float, high: float) -> Columns:
    # Half a step off the round values, where the van Hove singularities are.
    energies = low + (high - low) * (np.arange(400) + 0.499) / 400
    return {"energy (gamma)": energies} | {
        f"infinite {dimension}D {place} (1/gamma)": lgf.infinite_ldos(dimension, place, energies + mu)
        for place in places
    }


def calls(state: State) -> list[Call]:
    model, chosen = state.lattice(), probes(state)
    low, high = state.window or all_levels(state)
    sites = {"_".join([probe.place, *map(str, probe.site)]): state.electrons(probe.site) for probe in chosen}
    finite = call(spectra, model=model, sites=sites, low=low, high=high, broadening=state.broadening)
    found = []
    places = [probe.place for probe in chosen if probe.place != "site"]
    limit = state.limit if state.acts("limit") else "none"
    if limit == "chain":
        found.append(call(infinite_spectra, dimension=1, places=["bulk"], mu=state.mu, low=low, high=high))
    elif limit == "lattice" and places and described(model).separable:
        places = ["bulk"] if getattr(model, "periodic", False) else places
        found.append(
            call(infinite_spectra, dimension=len(model.shape), places=places, mu=state.mu, low=low, high=high)
        )
    return [
        finite.drawn_as(*(probe.curve for probe in chosen)),
        *(each.drawn_as("infinite") for each in found),
    ]


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Only the lowest and highest point of each pixel's worth, so every peak keeps its height."""
    size = -(-x.size // _BUCKETS)
    if size <= 3:
        return x, y
    buckets = np.pad(y, (0, -y.size % size), mode="edge").reshape(-1, size)
    extremes = np.stack([buckets.argmin(axis=1), buckets.argmax(axis=1)]) + size * np.arange(len(buckets))
    kept = np.unique(np.minimum(extremes, x.size - 1))
    return x[kept], y[kept]


def draw(state: State, results: Results, look: Look) -> tuple[d.Figure, str]:
    traces, top, here = [], 0.0, {probe.place: probe.colour for probe in probes(state)}
    settings, hidden = state.with_pins("pin_spectrum"), hidden_in(state, "spectrum")
    for each, columns in results:
        energies, *densities = columns.values()
        if each.function is infinite_spectra:
            name = "infinite chain" if state.limit == "chain" else "infinite lattice"
            for i, density in enumerate(densities):
                traces.append(
                    d.curve(
                        energies, density, name, look.ink, dash="dash", legendgroup=name, showlegend=not i
                    )
                )
                traces[-1]["line"]["width"], traces[-1]["meta"] = 1.1 * look.scale, "infinite"
            continue
        for i, (probe, density) in enumerate(zip(probes(settings[each.pin]), densities, strict=True)):
            colour = look.colour(probe.colour + each.pin * (len(here) == 1))
            style: d.Figure = (
                {"dash": DASHES[each.pin - 1], "legendgroup": f"pin {each.pin}", "showlegend": not i}
                if each.pin
                else {}
            )
            name = each.label if each.pin else probe.label
            if each.label and not each.pin and len(densities) == 1:
                name += f", {each.label}"
            curve = each.curves[0] if each.pin else probe.curve
            traces.append(d.curve(*_thinned(energies, density), name, colour, meta=curve, **style))
            counted = np.s_[:] if state.window else in_band(settings[each.pin], energies)
            top = max(top, density[counted].max() * (curve not in hidden))
    main, (energies, *densities) = results[0][0], results[0][1].values()
    if main.label and len(densities) > 1:
        traces.append(d.curve([np.nan], [np.nan], main.label, look.ink))
    low, high = state.window or in_view(state)
    x = d.axis(d.energy(state), range=[low, high], hoverformat=".5g")
    # The infinite curves diverge, so only the finite ones set the height.
    y = d.axis(d.density(state), range=[0, 1.08 * top or 1], hoverformat=".5g", fixedrange=True)
    layout = {
        "shapes": [d.rule(look, x=state.energy)],
        "hovermode": "x",
        "showlegend": True,
        "meta": {"x": "energy", "also": {"map": "ldos"}},
    }
    caption = "The LDOS at each site that is ringed on the map. Click to set ω, and drag to zoom."
    shown = [density * (curve not in hidden) for curve, density in zip(main.curves, densities, strict=True)]
    if (tallest := np.max(shown, axis=0)).max() > 1.08 * top:
        peak = energies[tallest.argmax()]
        zoom = f"{peak - 1:.0f}:{peak + 1:.0f}"
        caption += f" An impurity's peak at {peak:.3g} is off the scale: zoom to {zoom}.".replace("-", "−")
    return d.figure(look, traces, x, y, **layout), caption


_NOTE = r"""
$\rho(r, \omega) = \sum_n |\psi_n(r)|^2 \frac{\delta/\pi}{(\omega - E_n)^2 + \delta^2}$

Each level $E_n$ gives a peak of half width $\delta$. Its area is the weight of its state on that site,
summed over the site's electron orbitals.

The infinite lattice has no broadening. It is drawn for clean lattices without flux or pairing.
"""

PANEL = Panel(
    "spectrum",
    "Spectrum",
    _NOTE,
    calls,
    draw,
    place="main",
    toggles=(
        Toggle(
            "All sites",
            "sites",
            "all",
            "Show the corner, the edge and the bulk",
            {"sites": ("corner", "edge", "face", "bulk", "none")},
        ),
        Toggle("1D", "limit", "chain", "Compare with the middle of an infinite chain", {"limit": ("chain",)}),
        Toggle("Infinite", "limit", "lattice", "Compare with an infinite lattice", _FIELD_FREE),
    ),
    pins="pin_spectrum",
    zoom_key="window",
)
