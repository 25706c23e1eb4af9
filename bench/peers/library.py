"""somnmf as a contestant."""

from bench.common.cache import Record
from bench.common.worker import Worker
from bench.peers.cases import Case
from bench.peers.timing import STALL_SHARE, STALL_WINDOW, confirmed, fastest

# The library aims this far below the target, so that rounding cannot fail the recomputed loss.
ROUNDING = {"double": 1e-10, "float": 1e-5}
OUTCOMES = {"target_reached": "reached", "cancelled": "stalled"}
KEPT = ("seconds", "iterations", "loss", "solver", "kkt_residual")


def time_to_target(worker: Worker, case: Case, seed: int, target: float, flags: Record) -> Record:
    """One start: the shared one, unless `flags` name a method of the library's."""
    start = {} if "start" in flags else dict(zip(("w0", "h0"), case.start(seed), strict=True))
    settings = {
        "rank": case.rank,
        "beta": case.beta,
        "seed": seed,
        "target_loss": target * (1 - ROUNDING[flags.get("precision", "double")]),
        "tolerance": 0,
        "max_iterations": 10**6,
        "stall_window": STALL_WINDOW,
        "stall_share": STALL_SHARE,
    }
    reply = fastest(lambda: worker.fit(case.matrix, **settings, **start, **flags))
    run = {name: reply[name] for name in KEPT}
    run.update(seed=seed, target=target, outcome=OUTCOMES.get(reply["stop"], "cut off"))
    if run["outcome"] != "cut off":
        run["loss"] = case.loss(worker.factors())
    return confirmed(run)


def default_fit(worker: Worker, case: Case, seed: int) -> Record:
    settings = {"rank": case.rank, "beta": case.beta, "seed": seed, "threads": 1}
    reply = fastest(lambda: worker.fit(case.matrix, **settings))
    run = {name: reply[name] for name in KEPT}
    return {**run, "seed": seed, "outcome": reply["stop"], "loss": case.loss(worker.factors())}


def side_by_side(
    workers: list[Worker], case: Case, solver: str, iterations: int, repeats: int
) -> list[Record]:
    """Each build's best time from the first shared start. They take turns, to share the noise."""
    w, h = case.start(0)
    settings = {"rank": case.rank, "beta": case.beta, "solver": solver, "w0": w, "h0": h}
    settings.update(max_iterations=iterations, tolerance=0, threads=1)
    rounds = [[worker.fit(case.matrix, **settings) for worker in workers] for _ in range(repeats)]
    best = [min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds, strict=True)]
    return [{name: run[name] for name in KEPT} for run in best]
