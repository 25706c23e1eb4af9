"""The peers besides scikit-learn, none of which can stop at a target loss.

An untimed run, step by step, finds the iteration at which a start arrives. A second call is then
timed for that many.
"""

import importlib.metadata
import math
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import sparse

from bench.common.cache import Record
from bench.common.losses import FROBENIUS, KL
from bench.peers import blas
from bench.peers.cases import Case
from bench.peers.driver import Fit, TooSlow
from bench.peers.timing import confirmed, count_iterations, fastest, figure

DRIVERS = Path(__file__).with_name("drivers")
SCRIPTS = {
    "RcppML": DRIVERS / "rcppml.R",
    "fastTopics": DRIVERS / "fasttopics.R",
    "mlpack": DRIVERS / "mlpack_rules.py",
}
# The iteration of arrival is found to within this share.
STEP_SHARE = 0.1
# A single call is ended after this many times the seconds that a run may take.
GRACE = 2
FLOOR = 1e-10


@dataclass(frozen=True)
class Rival:
    name: str
    package: str
    method: str
    beta: int
    works_in_float: bool = False

    def begin(self, case: Case, seed: int, threads: int, kernel: str) -> Fit:
        return Fit(SCRIPTS[self.package], self.method, case, case.start(seed), threads, kernel)


RIVALS = [
    Rival("RcppML", "RcppML", "default", FROBENIUS),
    Rival("RcppML cd", "RcppML", "cd", FROBENIUS, works_in_float=True),
    Rival("RcppML", "RcppML", "kl", KL),
    Rival("fastTopics", "fastTopics", "scd", KL),
    Rival("mlpack multdist", "mlpack", "multdist", FROBENIUS),
    Rival("mlpack als", "mlpack", "als", FROBENIUS),
    Rival("mlpack multdiv", "mlpack", "multdiv", KL),
]


@cache
def version(package: str) -> str | None:
    """None if it is not installed."""
    if SCRIPTS[package].suffix == ".py":
        found = next(iter(importlib.metadata.distributions(name=package)), None)
        return f"{package}-{found.version}" if found else None
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", "-e", f'cat(format(packageVersion("{package}")))']
    reply = subprocess.run(command, capture_output=True, text=True)
    return f"{package}-{reply.stdout}" if reply.returncode == 0 else None


def loss(case: Case, run: Record) -> float:
    """Exact zeros would make the KL loss infinite, so the rival is granted a floor."""
    w, h = (np.maximum(factor, FLOOR * factor.mean()) for factor in run["factors"])
    return case.loss((w, h))


def count(rival: Rival, case: Case, reference: Record, most_seconds: float) -> Record:
    """The untimed outcome and iteration count of one start."""
    begin = partial(rival.begin, case, reference["seed"], 1, blas.kernels()[0])
    target, limit = reference["target"], GRACE * most_seconds
    # On sparse data RcppML's first iteration is unlike its others, so its calls do not add up.
    resumes = not (rival.package == "RcppML" and sparse.issparse(case.matrix))
    asked = 0

    def steps() -> Iterator[tuple[int, float, float]]:
        nonlocal asked
        fit, spent = begin(), 0.0
        while True:
            asked += max(1, math.floor(STEP_SHARE * asked) if resumes else asked)
            fit = fit if resumes else begin()
            step = fit.advance(asked - fit.done, limit)
            spent += step["spent"]
            yield asked, loss(case, step), spent

    try:
        found = count_iterations(steps(), target, most_seconds)
        while found["iterations"] > (1 + STEP_SHARE) * found["earliest"]:
            halfway = (found["earliest"] + found["iterations"]) // 2
            arrived = loss(case, begin().advance(halfway, limit)) <= target
            found.update({"iterations": halfway} if arrived else {"earliest": halfway + 1})
    except TooSlow:
        found = {"outcome": "cut off", "iterations": asked, "seconds": most_seconds}
    return {"seed": reference["seed"], "target": target, **found}


def time_to_target(
    rival: Rival, case: Case, counted: Record, threads: int, kernel: str, most_seconds: float
) -> Record:
    """The rival is granted the iterations that the count skipped."""
    if math.isinf(figure(counted, "iterations").value) or "seconds" in counted:
        return counted

    def once() -> Record:
        fit = rival.begin(case, counted["seed"], threads, kernel)
        return fit.advance(counted["iterations"], GRACE * most_seconds)

    try:
        run = fastest(once)
    except TooSlow:
        return {**counted, "outcome": "cut off", "seconds": most_seconds}
    seconds = run["seconds"] * counted["earliest"] / counted["iterations"]
    return confirmed({**counted, "seconds": seconds, "loss": loss(case, run)})
