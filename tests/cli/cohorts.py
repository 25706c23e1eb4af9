"""Seeded data of a known rank, like those on which people ask for the rank."""

import numpy as np
from program import names, save_labelled

CHANNELS = [
    f"{left}[{change}]{right}"
    for left in "ACGT"
    for change in ["C>A", "C>G", "C>T", "T>A", "T>C", "T>G"]
    for right in "ACGT"
]


def save_catalogue(path, hypermutated=0, seed=0):
    """Counts of three signatures in 30 tumours, and of a fourth in the hypermutated ones."""
    random = np.random.default_rng(seed)
    W = random.dirichlet(np.full(96, 0.3), 4).T
    H = np.vstack([3000 * random.dirichlet(np.full(3, 0.5), 30).T, np.zeros(30)])
    H[3, :hypermutated] = 200_000
    V = random.poisson(W @ H)
    save_labelled(path, V, CHANNELS, names("tumour", 30))
    return V, W if hypermutated else W[:, :3]


def air_samples(seed=0):
    """Thirteen species over four decades from four sources, and their standard deviations."""
    random = np.random.default_rng(seed)
    W = random.dirichlet(np.full(4, 0.5), 13) * np.logspace(-2, 2, 13)[:, None]
    clean = W @ random.lognormal(0, 0.8, (4, 120))
    sigma = 0.1 * clean + 0.02 * clean.mean(axis=1, keepdims=True)
    return clean + sigma * random.normal(size=clean.shape), sigma


def bands_on_a_background(seed=0):
    """Counts of two bands on a background 100 times as high, and their noiseless means."""
    random = np.random.default_rng(seed)
    axis = np.linspace(0, 1, 60)[:, None]
    W = np.hstack([1e6 * (1 + axis), 1e4 * np.exp(-(((axis - [0.3, 0.7]) / 0.05) ** 2))])
    means = W @ np.vstack([random.uniform(0.9, 1.1, 30), random.uniform(0, 2, (2, 30))])
    return random.poisson(means).astype(float), means


def cosines(A, B):
    return (A / np.linalg.norm(A, axis=0)).T @ (B / np.linalg.norm(B, axis=0))


def numbers(path):
    """Those of a CSV file with a header and row labels."""
    return np.loadtxt(path, delimiter=",", skiprows=1, dtype=str, ndmin=2)[:, 1:].astype(float)
