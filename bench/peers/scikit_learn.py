"""scikit-learn as a contestant, and the targets that its runs define.

Samples are rows for scikit-learn, so it gets the transposed problem.
"""

import bisect
import math
import time
import warnings

import numpy as np
import sklearn
from sklearn.decomposition import NMF, non_negative_factorization
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from bench.common.cache import Record
from bench.common.losses import FROBENIUS, KL
from bench.peers.cases import Case, Factors
from bench.peers.timing import confirmed, fastest

VERSION = f"scikit-learn-{sklearn.__version__}"
SOLVERS = {FROBENIUS: "cd", KL: "mu"}
TYPES = {"double": np.float64, "float": np.float32}
FULL_ITERATIONS = 200
TARGET_MARGIN = 1.001
CHECKPOINT_EVERY = 10
LEAST_TIMED_ITERATIONS = 4


def default_fit(case: Case, seed: int, full: bool) -> Record:
    """The call that a user makes. With `full` it may not stop before its limit of iterations."""
    settings = {"solver": SOLVERS[case.beta], "beta_loss": case.beta, "random_state": seed}
    model, samples = NMF(case.rank, **settings, **({"tol": 0} if full else {})), case.matrix.T

    def once() -> Record:
        began = time.perf_counter()
        left = model.fit_transform(samples)
        return {"seconds": time.perf_counter() - began, "left": left}

    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)
        run = fastest(once)
    loss = case.loss((model.components_.T, run["left"].T))
    return {"seed": seed, "seconds": run["seconds"], "iterations": model.n_iter_, "loss": loss}


def iterate(
    case: Case, start: Factors, iterations: int, threads: int = 1, precision: str = "double"
) -> Record:
    """One timed call of exactly this many iterations, with no time spent on convergence tests."""
    samples = case.matrix.T.astype(TYPES[precision], copy=False)
    w, h = (np.array(factor.T, TYPES[precision], order="C") for factor in start)
    settings = {"solver": SOLVERS[case.beta], "beta_loss": case.beta, "max_iter": iterations}
    with threadpool_limits(threads):
        began = time.perf_counter()
        left, right, _ = non_negative_factorization(
            samples, h, w, case.rank, init="custom", tol=0, **settings
        )
        return {"seconds": time.perf_counter() - began, "factors": (right.T, left.T)}


def find_target(case: Case, seed: int) -> Record:
    """The target loss, the first iteration to reach it, and roughly what an iteration takes.

    Both solvers are monotone and keep no state but the factors, so a bisection of checkpoints
    stands in for a loss at every iteration.
    """
    checkpoints = [case.start(seed)]
    began = time.process_time()
    for _ in range(FULL_ITERATIONS // CHECKPOINT_EVERY):
        checkpoints.append(iterate(case, checkpoints[-1], CHECKPOINT_EVERY)["factors"])
    pace = (time.process_time() - began) / FULL_ITERATIONS
    target = TARGET_MARGIN * case.loss(checkpoints[-1])

    last_above = bisect.bisect_left(checkpoints, True, key=lambda f: case.loss(f) <= target) - 1
    factors, iterations = checkpoints[last_above], last_above * CHECKPOINT_EVERY
    while case.loss(factors) > target:
        factors, iterations = iterate(case, factors, 1)["factors"], iterations + 1
    return dict(seed=seed, outcome="reached", target=target, iterations=iterations, pace=pace)


def time_to_target(
    case: Case, reference: Record, threads: int, precision: str, most_seconds: float
) -> Record:
    """Times the iterations that `find_target` counted, or extrapolates from the first of them.

    Float is granted the target after as many iterations as double.
    """
    start, needed = case.start(reference["seed"]), reference["iterations"]

    def run(iterations: int) -> Record:
        return fastest(lambda: iterate(case, start, iterations, threads, precision))

    affordable = max(LEAST_TIMED_ITERATIONS, most_seconds / reference["pace"])
    if needed > affordable + 1:
        timed = math.floor(affordable)
        first, all_timed = run(1)["seconds"], run(timed)["seconds"]
        seconds = first + (all_timed - first) * (needed - 1) / (timed - 1)
        return {**reference, "seconds": seconds, "extrapolated": True}
    whole = run(needed)
    record = {**reference, "seconds": whole["seconds"], "loss": case.loss(whole["factors"])}
    return confirmed(record) if precision == "double" else record


def probe(case: Case, threads: int) -> float:
    """The better of two short calls, as the first also pays for a cold cache."""
    calls = (iterate(case, case.start(0), CHECKPOINT_EVERY, threads) for _ in range(2))
    return min(call["seconds"] for call in calls)
