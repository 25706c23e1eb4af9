"""Richer majorants than the paper's, on the Frobenius problem in H.

    python -m bench.paper.majorants DATA

Every method takes one product with the Gram matrix for a step, so this counts steps and not
seconds. It runs in NumPy, on the problem that an alternation meets after ten iterations.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from bench.common import datasets
from bench.common.output import markdown

CASES = [("jasper", 4), ("cbcl", 49), ("golub", 3), ("ragtime", 23), ("tr11", 9)]
GAMMAS = (1.0, 1.5, 1.9)
MOST_COLUMNS, MOST_STEPS, SHRINK = 300, 2000, 1e-2

# From H, the Gram matrix, WᵀV and γ, the next H.
Step = Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]


def diagonal(vector: Callable[[np.ndarray], np.ndarray]) -> Step:
    def step(h: np.ndarray, gram: np.ndarray, pull: np.ndarray, gamma: float) -> np.ndarray:
        u = vector(gram)
        return (h - gamma * (u / (gram @ u))[:, None] * (gram @ h - pull)).clip(0)

    return step


def spectrum(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The components' norms, and the eigenvalues and leading eigenvector of their cosines."""
    norms = np.sqrt(gram.diagonal())
    values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
    return norms, values, np.abs(vectors[:, -1])


def leading_vector(gram: np.ndarray) -> np.ndarray:
    norms, _, vector = spectrum(gram)
    return (vector + 1e-12) / norms


def rank_one(h: np.ndarray, gram: np.ndarray, pull: np.ndarray, gamma: float) -> np.ndarray:
    """The majorant D + a·aᵀ. Newton's method finds each column's t = aᵀ(move) exactly."""
    norms, values, vector = spectrum(gram)
    d = (values[-2] * norms**2 / gamma)[:, None]
    a = (np.sqrt((values[-1] - values[-2]) / gamma) * vector * norms)[:, None]
    gradient, free = gram @ h - pull, np.ones_like(h, bool)
    for _ in range(len(h) + 1):
        t = np.sum(a * np.where(free, -gradient / d, -h), 0) / (1 + np.sum(free * a * a / d, 0))
        target = h - (gradient + t * a) / d
        if np.array_equal(target > 0, free):
            break
        free = target > 0
    return target.clip(0)


def hals(h: np.ndarray, gram: np.ndarray, pull: np.ndarray, gamma: float = 1) -> np.ndarray:
    h = h.copy()
    for r in range(len(h)):
        h[r] = (h[r] - (gram[r] @ h - pull[r]) / gram[r, r]).clip(1e-16)
    return h


METHODS: dict[str, Step] = {
    "mSOM": diagonal(lambda gram: np.ones(len(gram))),
    "balanced": diagonal(lambda gram: gram.diagonal() ** -0.5),
    "leading eigenvector": diagonal(leading_vector),
    "diagonal + rank one": rank_one,
    "HALS": hals,
}


def steps_needed(step: Step, h: np.ndarray, gram: np.ndarray, pull: np.ndarray) -> int:
    """Until the distance from the least loss has shrunk a hundredfold, at the best γ."""
    root = np.linalg.cholesky(gram)
    best = np.array([nnls(root.T, column)[0] for column in np.linalg.solve(root, pull).T]).T

    def excess(x: np.ndarray) -> float:
        return float(np.sum((x - best) * (gram @ (x + best) / 2 - pull)))

    fewest = MOST_STEPS
    for gamma in reversed(GAMMAS):
        x, count, goal = h, 0, SHRINK * excess(h)
        while count < fewest and excess(x) > goal:
            x, count = step(x, gram, pull, gamma), count + 1
        fewest = count
    return fewest


def row(v: datasets.Matrix, rank: int) -> dict[str, object]:
    random = np.random.default_rng(0)
    w, h = random.random((rank, v.shape[0])), random.random((rank, v.shape[1]))
    h *= v.sum() / (w.sum(1) @ h.sum(1))
    for _ in range(10):
        h = hals(h, w @ w.T, w @ v)
        w = hals(w, h @ h.T, h @ v.T)
    columns = random.permutation(v.shape[1])[:MOST_COLUMNS]
    problem = h[:, columns], w @ w.T, (w @ v)[:, columns]
    return {name: steps_needed(step, *problem) for name, step in METHODS.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    rows = [{"case": f"{n}, {r}", **row(datasets.load(folder, n), r)} for n, r in CASES]
    print(markdown(rows), end="")


if __name__ == "__main__":
    main()
