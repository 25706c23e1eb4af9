"""Seeded matrices, and losses that NumPy computes."""

import numpy as np
from scipy import sparse, special


def parts(rows=40, columns=30, rank=3, seed=0):
    """Factors that their product determines: half of their entries are zero."""
    rng = np.random.default_rng(seed)
    W = rng.random((rows, rank)) * (rng.random((rows, rank)) < 0.5)
    H = rng.random((rank, columns)) * (rng.random((rank, columns)) < 0.5)
    return W, H


def counts(rows=40, columns=30, rank=3, seed=0, depth=50):
    W, H = parts(rows, columns, rank, seed)
    return np.random.default_rng(seed).poisson(depth * W @ H + 0.1).astype(float)


def losses(V, model, beta=2):
    V = V.toarray() if sparse.issparse(V) else np.asarray(V, float)
    model = np.asarray(model, float)
    if beta == 2:
        return (V - model) ** 2 / 2
    if beta == 1:
        return special.kl_div(V, model)
    if beta == 0:
        return V / model - np.log(V / model) - 1
    return (V**beta + (beta - 1) * model**beta - beta * V * model ** (beta - 1)) / beta / (beta - 1)


def loss(V, model, beta=2):
    return losses(V, model, beta).sum()


def distance(found, wanted):
    return np.linalg.norm(np.asarray(found) - wanted) / np.linalg.norm(wanted)
