"""Brute force, written from the definitions in docs/conventions.md. It shares no code with the solver."""

import itertools

import numpy as np
from scipy.special import expit


def orbitals(model):
    return 2 if hasattr(model, "pairing") else 1


def index(model, site):
    return int(np.ravel_multi_index(np.atleast_1d(site), model.shape)) * orbitals(model)


def sites(model):
    every = list(itertools.product(*map(range, model.shape)))
    return every if len(model.shape) > 1 else [site[0] for site in every]


def hamiltonian(model):
    shape, b, gamma = model.shape, orbitals(model), model.hopping
    width = getattr(model, "disorder", 0)
    potential = np.random.default_rng(getattr(model, "seed", 0)).uniform(-width / 2, width / 2, shape)
    for site, value in getattr(model, "impurities", {}).items():
        potential[site] += value
    d = model.pairing * np.exp(1j * model.phase) if b == 2 else 0
    h = np.zeros((b * potential.size,) * 2, complex)
    for site in np.ndindex(shape):
        i = index(model, site)
        h[i : i + b, i : i + b] += (potential[site] - model.mu) * np.diag([1, -1][:b])
        for axis in range(len(shape)):
            other = list(site)
            other[axis] += 1
            if other[axis] == shape[axis]:
                if not getattr(model, "periodic", False):
                    continue
                other[axis] = 0
            if b == 2 and axis == 0:
                bond = np.array([[gamma, d], [-np.conj(d), -gamma]])
            elif b == 2:
                bond = np.array([[gamma, 1j * d], [1j * np.conj(d), -gamma]])
            elif hasattr(model, "flux") and axis == 0:
                bond = np.array([[gamma * np.exp(1j * site[1] * model.flux)]])
            else:
                bond = np.array([[gamma]])
            j = index(model, other)
            h[i : i + b, j : j + b] += bond
            h[j : j + b, i : i + b] += bond.conj().T
    return h


def resolvent(model, z):
    h = hamiltonian(model)
    return np.linalg.inv(z * np.eye(len(h)) - h)


def green(model, z, a, b):
    i, j, count = index(model, a), index(model, b), orbitals(model)
    return resolvent(model, z)[i : i + count, j : j + count].squeeze()


def levels(model):
    return np.linalg.eigvalsh(hamiltonian(model))


def ldos(model, energies, broadening):
    """ρ as (*shape, energies): a sum of positive terms, so exact however small it is."""
    values, vectors = np.linalg.eigh(hamiltonian(model))
    lorentzians = broadening / np.pi / (np.subtract.outer(values, energies) ** 2 + broadening**2)
    return (abs(vectors[:: orbitals(model)]) ** 2 @ lorentzians).reshape(*model.shape, -1)


def ldos_map(model, energy, broadening):
    return ldos(model, [energy], broadening)[..., 0]


def flows(h, temperature, step=1):
    """The matrix of flows from i to j."""
    values, vectors = np.linalg.eigh(h)
    fermi = (vectors * expit(-values / temperature)) @ vectors.conj().T
    return 2 * (h.T * fermi).imag[::step, ::step]


def bond_currents(model, temperature):
    flow = flows(hamiltonian(model), temperature, orbitals(model))
    grid = np.arange(len(flow)).reshape(model.shape)
    return flow[grid[:-1], grid[1:]], flow[grid[:, :-1], grid[:, 1:]]


def flux_perturbation(model, bare_row):
    """H − H(no flux), in the gauge where `bare_row` has no phase."""
    n, m = model.shape
    phases = np.exp(1j * model.flux * (np.arange(m) - bare_row)) - 1
    forward = model.hopping * np.kron(np.eye(n, k=1), np.diag(phases))
    return forward + forward.conj().T


def assert_close(result, expected, tolerance=1e-8, floor=0.0):
    """Agreement relative to the largest expected value. `floor` is the reference's own rounding."""
    assert np.shape(result) == np.shape(expected)
    error = np.max(abs(np.asarray(result) - expected), initial=0)
    assert error <= tolerance * np.max(np.abs(expected), initial=0) + floor
