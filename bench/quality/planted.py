"""Problems with known components, features by samples. Each kind is a way to lose one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from bench.common.datasets import Matrix
from bench.common.losses import FROBENIUS, KL

ITAKURA_SAITO = 0
# A planted component counts as found at this cosine with its partner.
FOUND = 0.8

Rng = np.random.Generator


@dataclass(frozen=True)
class Planted:
    v: Matrix
    w: np.ndarray
    beta: float

    @property
    def rank(self) -> int:
        return self.w.shape[1]

    def is_found_in(self, w: np.ndarray) -> bool:
        return least_cosine(w, self.w) > FOUND


def least_cosine(found: np.ndarray, wanted: np.ndarray) -> float:
    """Of the best pairing of the columns of two factors."""
    found, wanted = (w / np.linalg.norm(w, axis=0).clip(1e-300) for w in (found, wanted))
    cosines = found.T @ wanted
    return float(cosines[linear_sum_assignment(-cosines)].min())


def counts(rng: Rng, mean: np.ndarray) -> sparse.csc_array:
    return sparse.csc_array(rng.poisson(mean), dtype=float)


def bands(rng: Rng, channels: int, count: int) -> np.ndarray:
    """Spectra of three Gaussian bands each."""
    shape = (3, 1, count)
    offsets = np.arange(channels)[:, None] - rng.uniform(0, channels, shape)
    peaks = np.exp(-0.5 * (offsets / rng.uniform(2, 6, shape)) ** 2)
    return (rng.uniform(0.3, 1, shape) * peaks).sum(axis=0)


def topics(rng: Rng, count: int, beta: float) -> Planted:
    """Documents of about 60 words."""
    w = rng.dirichlet(np.full(1000, 0.03), count).T
    return Planted(counts(rng, 60 * w @ rng.dirichlet(np.full(count, 0.05), 2000).T), w, beta)


def blocks(rng: Rng, beta: float, evenness: float) -> Planted:
    """Counts in eight diagonal blocks, whose widths differ the more the lower `evenness` is."""
    shares = 0.02 + 0.84 * rng.dirichlet(np.full(8, evenness))
    w = rng.uniform(1, 3, (300, 1)) * np.eye(8)[rng.integers(0, 8, 300)]
    h = rng.uniform(1, 3, 400) * np.eye(8)[rng.choice(8, 400, p=shares)].T
    return Planted(rng.poisson(5 * w @ h).astype(float), w, beta)


def weak_components(rng: Rng) -> Planted:
    """Sizes of 1000 to 1, over slight noise."""
    w = rng.gamma(0.3, 1, (300, 8)) * np.logspace(0, -3, 8)
    noise = abs(rng.normal(0, 1e-5, (300, 400)))
    return Planted(w @ rng.gamma(0.3, 1, (8, 400)) + noise, w, FROBENIUS)


def rare_phase(rng: Rng) -> Planted:
    """A spectrum image of five phases, one of them in 0.5% of the pixels."""
    w = bands(rng, 200, 5) + 0.01
    h = np.vstack([rng.dirichlet(np.full(4, 0.3), 4000).T, np.zeros(4000)])
    h[:, :20] *= 0.2
    h[4, :20] = 0.8
    return Planted(rng.poisson(10 * w @ h).astype(float), w, KL)


def rare_cells(rng: Rng) -> Planted:
    """Ten cell types that share half of their expression. The rarest has 1% of the cells."""
    w = rng.dirichlet(np.full(1000, 0.05), 10).T + rng.dirichlet(np.full(1000, 0.5))[:, None]
    shares = np.geomspace(1, 0.035, 10)
    h = np.eye(10)[rng.choice(10, 1500, p=shares / shares.sum())].T
    return Planted(counts(rng, w @ (h * rng.lognormal(5, 0.4, 1500))), w, KL)


def signatures(rng: Rng) -> Planted:
    """Mutation counts: each of eight processes is active in some tumours, at very unequal loads."""
    w = rng.dirichlet(np.full(96, 0.2), 8).T
    h = rng.lognormal(5, 1.2, (8, 150)) * (
        rng.random((8, 150)) < np.geomspace(0.9, 0.1, 8)[:, None]
    )
    return Planted(rng.poisson(w @ h).astype(float), w, KL)


def mixtures(rng: Rng) -> Planted:
    """Eight overlapping spectra under Gaussian noise."""
    w = bands(rng, 150, 8)
    noisy = w @ rng.dirichlet(np.full(8, 0.3), 600).T + rng.normal(0, 0.02, (150, 600))
    return Planted(noisy.clip(0), w, FROBENIUS)


def notes(rng: Rng) -> Planted:
    """A power spectrogram of six notes, which share harmonics, under multiplicative noise."""
    w = np.full((200, 6), 1e-3)
    for note, pitch in enumerate(rng.choice(np.arange(8, 33), 6, replace=False)):
        w[pitch * np.arange(1, 7), note] = rng.uniform(0.3, 1, 6) / np.arange(1, 7)
    h = 1e-3 + rng.lognormal(0, 1, (6, 400)) * (rng.random((6, 400)) < 0.3)
    return Planted(w @ h * rng.gamma(4, 1 / 4, (200, 400)), w, ITAKURA_SAITO)


KINDS: dict[str, Callable[[Rng], Planted]] = {
    "10 topics, KL": partial(topics, count=10, beta=KL),
    "20 topics, KL": partial(topics, count=20, beta=KL),
    "20 topics, Frobenius": partial(topics, count=20, beta=FROBENIUS),
    "even blocks, KL": partial(blocks, beta=KL, evenness=100),
    "uneven blocks, Frobenius": partial(blocks, beta=FROBENIUS, evenness=0.7),
    "sizes of 1000 to 1, Frobenius": weak_components,
    "a rare phase, KL": rare_phase,
    "a rare cell type, KL": rare_cells,
    "mutational signatures, KL": signatures,
    "overlapping spectra, Frobenius": mixtures,
    "notes, Itakura-Saito": notes,
}


def planted(kind: str, seed: int) -> Planted:
    return KINDS[kind](np.random.default_rng(seed))
