"""The fits that the quality benchmark compares, each on one thread."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.decomposition import NMF
from threadpoolctl import threadpool_limits

import somnmf
from bench.common.cache import cached
from bench.common.datasets import Matrix
from bench.common.losses import FROBENIUS
from bench.peers.cases import Case

MOST_ITERATIONS = 3000
RESTARTS = 10


def factorize(v: Matrix, rank: int, beta: float, **options: Any) -> Any:  # noqa: ANN401
    with warnings.catch_warnings(action="ignore"):
        return somnmf.factorize(v, rank, loss=beta, threads=1, **options)


def ours(v: Matrix, rank: int, beta: float, seed: int) -> np.ndarray:
    return factorize(v, rank, beta, seed=seed).W


def theirs(v: Matrix, rank: int, beta: float, seed: int) -> np.ndarray:
    """scikit-learn's default solver for the loss, with samples as rows."""
    model = NMF(rank, solver="cd" if beta == FROBENIUS else "mu", beta_loss=beta, random_state=seed)
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        return model.fit(v.T).components_.T


def default(case: Case, **options: object) -> Any:  # noqa: ANN401
    return factorize(case.matrix, case.rank, case.beta, **options)


def to_tolerance(case: Case, tolerance: float) -> Any:  # noqa: ANN401
    return default(case, tolerance=tolerance, max_iterations=MOST_ITERATIONS)


def best_of_restarts(case: Case, cache: Path) -> float:
    """Of other seeds than the default's, from random starts, to a tolerance of 1e-4."""

    def compute() -> dict[str, float]:
        fit = default(case, restarts=RESTARTS, seed=1, start="random", tolerance=1e-4)
        return {"loss": case.loss((fit.W, fit.H))}

    return cached(cache / f"{case.name}.json", compute)["loss"]
