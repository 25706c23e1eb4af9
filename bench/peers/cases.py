"""The problems of the benchmark, and the random starts that all contestants share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bench.common import datasets
from bench.common.losses import FROBENIUS, KL, divergence

LOSS_NAMES = {FROBENIUS: "frobenius", KL: "kl"}
LOSS_TITLES = {FROBENIUS: "Frobenius", KL: "KL"}

Factors = tuple[np.ndarray, np.ndarray]

# Matrix, ranks, losses.
MAIN = [
    ("jasper", [4], [FROBENIUS]),
    ("urban_simulated", [6], [FROBENIUS]),
    ("cbcl", [49], [FROBENIUS, KL]),
    ("cbcl", [100], [FROBENIUS]),
    ("golub", [3], [FROBENIUS, KL]),
    ("breast21", [4], [KL]),
    ("mary", [3, 4], [KL]),
    ("ragtime", [2, 11, 23, 45, 88], [KL]),
    ("vibe", [23], [KL]),
    ("classic", [4], [FROBENIUS, KL]),
    ("tr11", [9], [FROBENIUS, KL]),
    ("ap", [20], [FROBENIUS, KL]),
    ("pbmc3k", [10], [FROBENIUS, KL]),
]
# Nothing is to be tuned on these: they show what a gain on the others is worth elsewhere.
UNSEEN = [
    ("wdbc", [5], [FROBENIUS]),
    ("digits", [12], [FROBENIUS, KL]),
    ("patches", [12], [FROBENIUS, KL]),
    ("fortunes", [8], [KL]),
    ("fortunes_tfidf", [15], [FROBENIUS]),
    ("fashion", [16], [FROBENIUS]),
]
GROUPS = {"main": MAIN, "unseen": UNSEEN}


@dataclass(frozen=True)
class Case:
    folder: Path
    dataset: str
    rank: int
    beta: int

    @property
    def name(self) -> str:
        return f"{self.dataset}-{LOSS_NAMES[self.beta]}-{self.rank}"

    @property
    def matrix(self) -> datasets.Matrix:
        return datasets.load(self.folder, self.dataset)

    @cached_property
    def mean(self) -> float:
        return float(self.matrix.sum() / np.prod(self.matrix.shape))

    def start(self, seed: int) -> Factors:
        """Half-normal entries at the data's scale, which is scikit-learn's own random start."""
        rows, columns = self.matrix.shape
        rng = np.random.default_rng(seed)
        scale = np.sqrt(self.mean / self.rank)
        w = scale * np.abs(rng.standard_normal((rows, self.rank)))
        h = scale * np.abs(rng.standard_normal((self.rank, columns)))
        return w, h

    def loss(self, factors: Factors) -> float:
        return divergence(self.matrix, *factors, self.beta)


def all_cases(folder: Path, group: str) -> list[Case]:
    return [
        Case(folder, dataset, rank, beta)
        for dataset, ranks, betas in GROUPS[group]
        for rank in ranks
        for beta in betas
    ]
