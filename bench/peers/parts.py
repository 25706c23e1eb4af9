"""The parts of the benchmark. Each makes one row of its table from one case.

Means are taken of the cells that are figures, so only ratios are; all else is text.
"""

import math
import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from bench.common.cache import Record
from bench.common.losses import FROBENIUS, KL
from bench.peers.cases import Case
from bench.peers.rivals import RIVALS, Rival
from bench.peers.scikit_learn import FULL_ITERATIONS
from bench.peers.session import Session
from bench.peers.timing import Figure, figure, median

Row = dict[str, object]

SOLVERS = {
    FROBENIUS: ["ehals", "accelerated-msom", "hals", "nenmf", "apgd", "msom", "musom", "mue", "mu"],
    KL: ["newton", "quasi-newton", "accelerated-msom", "mue", "ccd", "msom", "musom", "mu"],
}
START_METHODS = ["random", "scaled", "nndsvd", "nndsvda", "nndsvdar", "spa"]
EXTRAPOLATED = "+extrapolation"

# scikit-learn has given up if it stops early at more than this multiple of our loss.
GIVING_UP = 1.05
# Multiples of auto's time after which a run is known to be behind, and is cut off.
SOLVER_PATIENCE, AMSOM_PATIENCE, START_PATIENCE = 1.1, 4, 2.5


def milliseconds(seconds: Figure) -> str:
    return str(seconds.over(Figure(1e-3)))


def middle(runs: list[Record], field: str) -> float:
    return statistics.median(run[field] for run in runs)


def solvers_for(session: Session, case: Case, usual: list[str]) -> list[str]:
    """Those that were asked for, but for the ones that serve only the other loss."""
    foreign = set().union(*SOLVERS.values()) - set(SOLVERS[case.beta])
    names = session.flags.solvers or usual
    return [name for name in names if name.removesuffix(EXTRAPOLATED) not in foreign]


def solver_settings(name: str) -> Record:
    extrapolation = {"extrapolation": True} if name.endswith(EXTRAPOLATED) else {}
    return {"solver": name.removesuffix(EXTRAPOLATED), **extrapolation}


def stops(runs: list[Record]) -> str:
    counts = Counter(run["outcome"] for run in runs)
    return ", ".join(f"{n} {stop}" if len(counts) > 1 else stop for stop, n in counts.most_common())


def rivals_for(session: Session, case: Case) -> list[Rival]:
    return [r for r in RIVALS if r.package in session.flags.peers and r.beta == case.beta]


def defaults(session: Session, case: Case, threads: int) -> Row:
    ours, theirs = session.defaults(case), session.scikit_learn_defaults(case, full=False)
    loss, seconds = middle(ours, "loss"), middle(ours, "seconds")
    their_iterations = f"{middle(theirs, 'iterations'):.0f}"
    stopped_early = middle(theirs, "iterations") < FULL_ITERATIONS
    if stopped_early and middle(theirs, "loss") > GIVING_UP * loss:
        theirs = session.scikit_learn_defaults(case, full=True)
        their_iterations += f" → {middle(theirs, 'iterations'):.0f}"
    row: Row = {
        "ms": milliseconds(Figure(seconds)),
        "iterations": f"{middle(ours, 'iterations'):.0f}",
        "stop": stops(ours),
        "scikit-learn ms": milliseconds(Figure(middle(theirs, "seconds"))),
        "its iterations": their_iterations,
        "times as fast": Figure(middle(theirs, "seconds") / seconds),
        "loss over scikit-learn's": Figure(loss / middle(theirs, "loss"), digits=5),
    }
    if baseline := session.baseline_defaults(case):
        row["loss over the baseline's"] = Figure(loss / middle(baseline, "loss"), digits=5)
    return row


def target(session: Session, case: Case, threads: int) -> Row:
    row: Row = {"starts": len(session.starts(case))}
    for precision, suffix in ("double", ""), ("float", ", float"):
        ours = median(session.auto(case, threads, precision))
        theirs = figure(session.scikit_learn(case, threads, precision))
        row[f"ms{suffix}"] = milliseconds(ours)
        row[f"times as fast{suffix}"] = theirs.over(ours)
    return row


def rivals(session: Session, case: Case, threads: int) -> Row:
    ours = median(session.auto(case, threads))
    row: Row = {"ms": milliseconds(ours)}
    for rival in rivals_for(session, case):
        theirs = figure(session.rival(rival, case, threads))
        row[rival.name] = theirs.over(ours)
        if rival.works_in_float:
            row[f"{rival.name}, float"] = theirs.over(median(session.auto(case, threads, "float")))
    return row


def builds(session: Session, case: Case, threads: int) -> Row:
    our_time, its_time = session.auto_side_by_side(case)
    row: Row = {"auto": its_time.over(our_time)}
    drift = 0.0
    for name in solvers_for(session, case, SOLVERS[case.beta]):
        ours, baseline = session.side_by_side(case, name)
        same_work = ours["iterations"] == baseline["iterations"]
        row[name] = Figure(baseline["seconds"] / ours["seconds"] if same_work else math.nan)
        drift = max(drift, abs(ours["loss"] / baseline["loss"] - 1))
    return {**row, "losses differ by": f"{drift:.0e}"}


def kernels(session: Session, case: Case, threads: int) -> Row:
    theirs = session.scikit_learn(case, threads)
    settings = {"solver": "hals" if case.beta == FROBENIUS else "mu", "inner": 1, "scaling": False}
    label = "scikit-learn's algorithm"
    plain = session.run(session.worker, case, label, threads, theirs["seed"], **settings)
    return {
        "kernels": figure(theirs).over(figure(plain)),
        "algorithms": figure(plain).over(median(session.auto(case, threads))),
    }


def solvers(session: Session, case: Case, threads: int) -> Row:
    runs = session.auto(case, threads)
    row: Row = {"auto chose": runs[0]["solver"]}
    for name in solvers_for(session, case, SOLVERS[case.beta]):
        patience = AMSOM_PATIENCE if name == "msom" else SOLVER_PATIENCE
        time = session.variant(case, name, patience, **solver_settings(name))
        row[name] = time.over(median(runs))
    return row


def starts(session: Session, case: Case, threads: int) -> Row:
    shared = median(session.auto(case, threads))
    return {
        name: session.variant(case, f"start {name}", START_PATIENCE, start=name).over(shared)
        for name in START_METHODS
    }


@dataclass(frozen=True)
class Part:
    row: Callable[[Session, Case, int], Row]
    caption: str
    on_any_threads: bool = False


PARTS = {
    "defaults": Part(
        defaults,
        f"Defaults on both sides. `→` marks where scikit-learn gave up more than"
        f" {GIVING_UP - 1:.0%} above our loss, and its full run is timed instead.",
    ),
    "target": Part(target, "Time to scikit-learn's loss, in double and in float.", True),
    "rivals": Part(
        rivals,
        "Each rival's time to scikit-learn's loss, as a multiple of that of `auto` on a double"
        " matrix, or where it says so on a float one.",
        True,
    ),
    "builds": Part(
        builds,
        "How many times as fast this build is as the baseline: `auto` to scikit-learn's loss, and"
        " each named solver for the same iterations. The last column is the largest relative"
        " difference of a named solver's loss.",
    ),
    "kernels": Part(
        kernels,
        "The gain over scikit-learn, split into that of its own algorithm on our kernels, and that"
        " of `auto` over this.",
    ),
    "solvers": Part(solvers, "Each solver's time, as a multiple of `auto`'s; `msom` is AmSOM."),
    "starts": Part(
        starts,
        "Time to the target from each of the library's starts, the start included, as a multiple"
        " of the time from the shared random factors.",
    ),
}
