"""Seeded matrices of a known rank, of the kinds on which people ask for the rank."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

CHANNELS = 96


@dataclass
class Cohort:
    values: np.ndarray
    components: np.ndarray
    loss: str = "kl"
    uncertainties: np.ndarray | None = None
    sparse: bool = False

    @property
    def rank(self) -> int:
        return int(self.components.shape[1])


def shares(random: Generator, parts: int, count: int, evenness: float) -> np.ndarray:
    """Columns that sum to 1."""
    return random.dirichlet(np.full(parts, evenness), count).T


def plain(random: Generator, rank: int) -> Cohort:
    """Gaussian noise of a fifth of the signal's spread."""
    w = random.random((60, rank)) ** 2
    clean = w @ random.random((rank, 80)) ** 2
    return Cohort(random.normal(clean, 0.2 * clean.std()).clip(0), w, "frobenius")


def hypermutated(random: Generator, rank: int) -> Cohort:
    """Of 40 tumours, two or three have 30 to 100 times the burden, from their own signature."""
    w = shares(random, CHANNELS, rank, 0.3)
    h = np.zeros((rank, 40))
    h[:-1] = shares(random, rank - 1, 40, 0.5) * random.lognormal(np.log(3000), 0.5, 40)
    carriers = random.integers(2, 4)
    h[-1, :carriers] = 3000 * random.uniform(30, 100, carriers)
    return Cohort(random.poisson(w @ h), w)


def weighted(random: Generator, rank: int) -> Cohort:
    """Twenty species over four decades, each measured to 10% above a detection limit."""
    w = shares(random, rank, 20, 0.5).T * np.logspace(-2, 2, 20)[:, None]
    clean = w @ random.lognormal(0, 0.8, (rank, 150))
    sigma = 0.1 * clean + 0.02 * clean.mean(axis=1, keepdims=True)
    return Cohort(random.normal(clean, sigma).clip(0), w, "frobenius", sigma)


def dominant_rows(random: Generator, rank: int) -> Cohort:
    """Counts of 200 genes, five of which are 300 times as high as the others."""
    w = random.gamma(0.5, 4, (200, rank))
    w[:5] *= 300
    h = shares(random, rank, 60, 0.5) * random.lognormal(0, 0.5, 60)
    return Cohort(random.poisson(w @ h), w)


def sparse_topics(random: Generator, rank: int) -> Cohort:
    """200 documents of about 60 words, of 500 terms."""
    w = shares(random, 500, rank, 0.05)
    return Cohort(random.poisson(60 * w @ shares(random, rank, 200, 0.2)), w, sparse=True)


def catalogue(random: Generator, rank: int, samples: int) -> Cohort:
    """Each signature acts in half of the tumours, with a median of 1000 mutations."""
    w = np.hstack([shares(random, CHANNELS, 1, random.uniform(0.1, 1)) for _ in range(rank)])
    active = random.random((rank, samples)) < 0.5
    active[random.integers(rank, size=samples), np.arange(samples)] = True
    return Cohort(random.poisson(w @ (active * random.lognormal(np.log(1000), 1, active.shape))), w)


def tumours(random: Generator, sigfittest: Path, tissue: str) -> Cohort:
    """Poisson counts from the published activities of whole genomes, and COSMIC's signatures.

    A signature counts if it acts in at least 5% of the tumours; the others are left out.
    """
    table = sigfittest / "cosmic tissue data" / f"signature_contributions_WGS_{tissue}.dat"
    h = pd.read_csv(table, sep="\t", index_col=0)
    h = h.loc[:, (h > 0).mean() >= 0.05]
    cosmic = pd.read_csv(sigfittest / "input/COSMIC_v3_SBS_GRCh38.txt", sep="\t", index_col=0)
    w = cosmic[h.columns].to_numpy()
    return Cohort(random.poisson(w @ h.to_numpy().T), w / w.sum(axis=0))


KINDS: list[Callable[[Generator, int], Cohort]] = [
    plain,
    hypermutated,
    weighted,
    dominant_rows,
    sparse_topics,
]
