"""Runs an experiment, and reduces its runs to one median curve per solver."""

import csv
import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from bench.common.losses import divergence
from bench.common.output import write_csv
from bench.common.worker import Worker
from bench.paper.experiments import SOLVERS, Experiment
from bench.paper.problems import shared_start

GRID_POINTS = 80
COLUMNS = ("seconds", "loss", "iteration")
# The library's last loss must be this close to NumPy's, or its history cannot be trusted.
LOSS_TOLERANCE = 1e-3

# For each solver, rows of COLUMNS. The loss is per entry of V.
Curves = dict[str, np.ndarray]


def median_curve(histories: list[np.ndarray]) -> np.ndarray:
    """Interpolates rows of (seconds, loss) over time. A run that has ended keeps its loss."""
    first = np.median([history[1, 0] for history in histories])
    last = max(history[-1, 0] for history in histories)
    grid = np.geomspace(first, last, GRID_POINTS)
    losses = [np.exp(np.interp(grid, run[:, 0], np.log(run[:, 1]))) for run in histories]
    iterations = [np.interp(grid, run[:, 0], np.arange(len(run))) for run in histories]
    return np.column_stack([grid, np.median(losses, 0), np.median(iterations, 0)])


@lru_cache(maxsize=1)
def posed(experiment: Experiment, seed: int) -> tuple[np.ndarray, dict[str, object]]:
    """The matrix, and the start that all solvers share."""
    rng = np.random.default_rng(seed)
    problem = experiment.make(rng)
    w, h = shared_start(problem, experiment.beta, experiment.w_is_fixed, rng)
    return problem.v, {"fixed_w" if experiment.w_is_fixed else "w0": w, "h0": h, "rank": len(h)}


def history(
    worker: Worker, experiment: Experiment, solver: str, seed: int, **overrides: object
) -> np.ndarray:
    """Rows of seconds and loss per entry, for the start and each iteration."""
    v, start = posed(experiment, seed)
    fit = worker.fit(v, **start, **{**experiment.settings(solver), **overrides})
    if seed == 0:
        loss = divergence(v, *worker.factors(), experiment.beta)
        if not math.isclose(fit["history"][-1][1], loss, rel_tol=LOSS_TOLERANCE):
            raise RuntimeError(f"{experiment.name}: {solver} misreports a loss of {loss}")
    return np.array(fit["history"]) / [1, v.size]


def run(worker: Worker, experiment: Experiment, runs: int, **overrides: object) -> Curves:
    histories: dict[str, list[np.ndarray]] = {solver: [] for solver in SOLVERS[experiment.beta]}
    for seed in range(runs):
        for solver, found in histories.items():
            found.append(history(worker, experiment, solver, seed, **overrides))
    return {solver: median_curve(found) for solver, found in histories.items()}


def write(path: Path, curves: Curves) -> None:
    rows = [
        {"solver": solver, **dict(zip(COLUMNS, point, strict=True))}
        for solver, curve in curves.items()
        for point in curve.tolist()
    ]
    write_csv(path, rows)


def read(path: Path) -> Curves:
    points: dict[str, list[list[float]]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            points.setdefault(row["solver"], []).append([float(row[name]) for name in COLUMNS])
    return {solver: np.array(curve) for solver, curve in points.items()}
