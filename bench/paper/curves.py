"""Runs an experiment, and reduces its runs to one median curve per solver."""

import csv
import math
from functools import lru_cache
from itertools import groupby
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


def race(
    worker: Worker, experiment: Experiment, solvers: list[str], seed: int, **overrides: object
) -> Curves:
    """Rows of seconds and loss per entry, for the start and each iteration.

    The paper gives some solvers other limits, so those with the same ones race together.
    """
    v, start = posed(experiment, seed)
    found = {}
    for settings, group in groupby(solvers, experiment.settings):
        names = list(group)
        fits = worker.race(v, names, **start, **{**settings, **overrides})
        for solver, fit in zip(names, fits, strict=True):
            if seed == 0:
                loss = divergence(v, fit["W"], fit["H"], experiment.beta)
                if not math.isclose(fit["history"][-1][1], loss, rel_tol=LOSS_TOLERANCE):
                    raise RuntimeError(f"{experiment.name}: {solver} misreports a loss of {loss}")
            found[solver] = np.array(fit["history"]) / [1, v.size]
    return found


def run(worker: Worker, experiment: Experiment, runs: int, **overrides: object) -> Curves:
    solvers = SOLVERS[experiment.beta]
    races = [race(worker, experiment, solvers, seed, **overrides) for seed in range(runs)]
    return {solver: median_curve([found[solver] for found in races]) for solver in solvers}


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
