"""The processor time of an iteration with each constraint or penalty, over a plain one's."""

import time
from typing import Any

import numpy as np
from scipy import sparse

import somnmf
from bench.common.datasets import Matrix
from bench.constraints.simulated import Row

RANK, REPEATS, NEIGHBOURS = 10, 3, 5
# A plain Frobenius fit soon leaves float, which would flatter the others. A smoothed KL fit repeats
# some of its first steps.
ITERATIONS = {"frobenius": 8, "kl": 16}


def matrices() -> dict[str, Matrix]:
    rng = np.random.default_rng(0)
    means = rng.gamma(0.3, 1, (2000, RANK)) @ rng.gamma(0.3, 1, (RANK, 2500))
    return {
        "dense": rng.poisson(10 * means).astype(float),
        "flat": rng.poisson(10 * means[:400]).astype(float),
        "sparse": sparse.csc_array(rng.poisson(0.12 * means).astype(float)),
    }


def models(rows: int, columns: int) -> dict[str, dict[str, Any]]:
    rng = np.random.default_rng(1)
    nodes = np.repeat(np.arange(columns), NEIGHBOURS)
    edges = np.ones(len(nodes)), (nodes, rng.integers(0, columns, len(nodes)))
    return {
        "known_w": {"known_w": np.where(rng.random((rows, RANK)) < 0.2, 0, np.nan)},
        "known_h": {"known_h": np.where(rng.random((RANK, columns)) < 0.2, 0, np.nan)},
        "unimodal_w": {"unimodal_w": True},
        "unimodal_h": {"unimodal_h": True},
        "smooth_w": {"smooth_w": 1.0},
        "smooth_h": {"smooth_h": 1.0},
        "smooth_h, 50 × 50": {"smooth_h": 1.0, "image_shape": (50, columns // 50)},
        "graph_h": {"graph_h": sparse.csc_array(edges, (columns, columns))},
    }


def seconds_per_iteration(V: Matrix, options: dict[str, Any]) -> float:
    """A given start and a tolerance keep the default solver on V itself, at this rank."""
    rng = np.random.default_rng(2)
    start: dict[str, Any] = {
        "w0": rng.random((V.shape[0], RANK)),
        "h0": rng.random((RANK, V.shape[1])),
    }
    times: list[float] = []
    start["callback"] = lambda _: times.append(time.process_time())
    limit = ITERATIONS[options["loss"]]
    somnmf.factorize(V, RANK, max_iterations=limit, tolerance=0, threads=1, **start, **options)
    return float(np.median(np.diff(times)))


def ratio(V: Matrix, plain: dict[str, Any], model: dict[str, Any]) -> str:
    times = [[seconds_per_iteration(V, o) for o in (plain | model, plain)] for _ in range(REPEATS)]
    own, base = np.min(times, axis=0)
    return f"{own / base:.2f}"


def costs() -> list[Row]:
    rows: dict[str, Row] = {}
    for storage, V in matrices().items():
        for loss in "frobenius", "kl":
            pairs: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
                name: ({"loss": loss}, model) for name, model in models(*V.shape).items()
            }
            if loss == "frobenius" and storage != "sparse":
                pairs["robust, with σ"] = (
                    {"loss": loss, "uncertainties": np.sqrt(V + 1)},
                    {"robust": True},
                )
            for name, (plain, model) in pairs.items():
                cell = ratio(V, plain, model)
                rows.setdefault(name, {"option": name})[f"{storage}, {loss}"] = cell
    return list(rows.values())
