"""Planted problems on which a plain fit goes wrong, and how far each remedy gets."""

import statistics
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

import somnmf

Row = dict[str, object]


def angles(found: np.ndarray, planted: np.ndarray) -> np.ndarray:
    """In degrees, between each planted column and its partner."""
    found, planted = (x / np.linalg.norm(x, axis=0).clip(1e-300) for x in (found, planted))
    cosines = found.T @ planted
    return np.degrees(np.arccos(cosines[linear_sum_assignment(-cosines)].clip(max=1)))


def chromatogram(seed: int, noise: float = 0.002) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Four peaks, about two standard deviations apart, whose spectra have broad bands that overlap.

    Returns V, the spectra, and the windows: 0 beyond 3.5 deviations from a peak, and NaN within.
    """
    rng = np.random.default_rng(seed)
    shape = (4, 4, 1)
    offsets = (np.arange(100) - rng.uniform(0, 100, shape)) / rng.uniform(6, 20, shape)
    spectra = (rng.uniform(0.3, 1, shape) * np.exp(-0.5 * offsets**2)).sum(axis=1).T
    peaks = 45 + 20 * np.arange(4)[:, None] + rng.uniform(-2, 2, (4, 1))
    away = (np.arange(150) - peaks) / rng.uniform(8, 10, (4, 1))
    clean = spectra @ (rng.uniform(0.5, 1, (4, 1)) * np.exp(-0.5 * away**2))
    V = clean + rng.normal(0, noise * clean.max(), clean.shape)
    return V, spectra, np.where(abs(away) > 3.5, 0, np.nan)


def chromatograms(seeds: range) -> list[Row]:
    rows: list[Row] = []
    for name in "nothing", "unimodality", "windows", "windows and unimodality":
        widest = []
        for seed in seeds:
            V, spectra, windows = chromatogram(seed)
            known = windows if "windows" in name else None
            fit = somnmf.factorize(V, 4, known_h=known, unimodal_h="unimodality" in name)
            widest.append(angles(fit.W, spectra).max())
        median, worst = statistics.median(widest), max(widest)
        rows.append({"known": name, "median, degrees": f"{median:.2f}", "worst": f"{worst:.2f}"})
    return rows


def campaign(seed: int, species: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Five sources in 400 samples: the truth, σ, V, and V with 1% raised by 200σ."""
    rng = np.random.default_rng(seed)
    truth = rng.gamma(0.5, 1, (species, 5)) @ rng.lognormal(0, 0.8, (5, 400))
    sigma = 0.05 * truth + 0.02 * truth.mean(axis=1, keepdims=True)
    V = truth + rng.normal(0, sigma)
    return truth, sigma, V, V + 200 * sigma * (rng.random(V.shape) < 0.01)


def outlier_ratio(seed: int, species: int, robust: bool, with_sigma: bool) -> float:
    """The error of W H from the truth, over that of a plain fit of the data without outliers."""
    truth, sigma, V, spoilt = campaign(seed, species)
    given: dict[str, Any] = {"uncertainties": sigma} if with_sigma else {}
    fits = somnmf.factorize(spoilt, 5, robust=robust, **given), somnmf.factorize(V, 5, **given)
    errors = [np.linalg.norm((fit.W @ fit.H - truth) / (sigma if given else 1)) for fit in fits]
    return float(errors[0] / errors[1])


def outliers(seeds: range) -> list[Row]:
    rows: list[Row] = []
    for species, with_sigma in product((100, 30), (True, False)):
        plain, robust = (
            [outlier_ratio(seed, species, robust, with_sigma) for seed in seeds]
            for robust in (False, True)
        )
        rows.append(
            {
                "species": species,
                "σ": "given" if with_sigma else "not given",
                "plain, median": f"{statistics.median(plain):.0f}",
                "robust, median": f"{statistics.median(robust):.2f}",
                "robust, worst": f"{max(robust):.2f}",
            }
        )
    return rows
