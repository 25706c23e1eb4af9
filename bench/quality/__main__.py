"""How often a default fit finds the true components, and how well it has finished them.

    python -m bench.quality                 the planted problems
    python -m bench.quality DATA            the real matrices of that folder too
    python -m bench.quality --seeds 3 --alone    quickly, without scikit-learn

The exit status is 1 if a target is missed.
"""

import argparse
import statistics
import sys
from pathlib import Path

from bench.common.output import markdown
from bench.peers.cases import GROUPS, all_cases
from bench.quality import fits
from bench.quality.planted import KINDS, least_cosine, planted

LEAST_SHARE_FOUND = 0.9
SETTLED = 0.98
MOST_MEAN_EXCESS, MOST_EXCESS = 0.0025, 0.015


def planted_part(flags: argparse.Namespace) -> list[str]:
    """Prints its table, and returns the targets that it misses."""
    contestants = {"somnmf": fits.ours} | ({} if flags.alone else {"scikit-learn": fits.theirs})
    counts = {kind: dict.fromkeys(contestants, 0) for kind in KINDS}
    for kind, found in counts.items():
        for seed in range(flags.seeds):
            problem = planted(kind, seed)
            for name, fit in contestants.items():
                found[name] += problem.is_found_in(fit(problem.v, problem.rank, problem.beta, seed))
    totals = {name: sum(found[name] for found in counts.values()) for name in contestants}
    rows = [{f"found, of {flags.seeds}": kind, **found} for kind, found in counts.items()]
    problems = flags.seeds * len(KINDS)
    print(markdown([*rows, {f"found, of {flags.seeds}": f"all {problems}", **totals}]), flush=True)
    missed = [
        f"{kind}: found less often than by scikit-learn"
        for kind, found in counts.items()
        if found["somnmf"] < max(found.values())
    ]
    if totals["somnmf"] < LEAST_SHARE_FOUND * problems:
        missed.append(f"under {LEAST_SHARE_FOUND:.0%} of the planted problems are solved")
    return missed


def real_part(flags: argparse.Namespace) -> list[str]:
    rows, excesses, missed = [], [], []
    for case in all_cases(flags.data, flags.group):
        if flags.cases and not any(word in case.name for word in flags.cases):
            continue
        fit, end = fits.default(case), fits.to_tolerance(case, 1e-6)
        cosine = least_cosine(fit.W, end.W)
        row = {"case": case.name, "cosine with the end": f"{cosine:.3f}"}
        if fit.drifting:
            closer = fits.to_tolerance(case, 1e-4)
            settles = closer.converged and least_cosine(closer.W, end.W) >= SETTLED
            outcome = "settles it in" if settles else "has not settled it after"
            row["not unique"] = f"1e-4 {outcome} {closer.iterations} iterations"
            if settles:
                missed.append(f"{case.name}: called not unique, but settles at a tolerance of 1e-4")
        elif cosine < SETTLED:
            missed.append(f"{case.name}: not settled")
        loss = case.loss((fit.W, fit.H))
        excesses.append(max(loss / fits.best_of_restarts(case, flags.cache) - 1, 0))
        if excesses[-1] > MOST_EXCESS:
            missed.append(f"{case.name}: the loss is over {MOST_EXCESS:.1%} above the best")
        rows.append({**row, "loss above the best": f"{excesses[-1]:.2%}"})
        print(*rows[-1].values(), file=sys.stderr)
    mean = statistics.mean(excesses)
    print(markdown([*rows, {"case": "mean", "loss above the best": f"{mean:.2%}"}]))
    return missed + ["the mean loss is too far above the best"] * (mean > MOST_MEAN_EXCESS)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", nargs="?", type=Path, help="the folder of real matrices")
    parser.add_argument("--seeds", type=int, default=12, help="for each planted kind")
    parser.add_argument("--alone", action="store_true", help="leave out scikit-learn")
    parser.add_argument("--group", choices=GROUPS, default="main")
    parser.add_argument("--cases", nargs="+", help="those whose names hold one of these")
    parser.add_argument("--cache", type=Path, default=Path("build-bench/quality"))
    flags = parser.parse_args()
    missed = planted_part(flags) if flags.seeds else []
    missed += real_part(flags) if flags.data else []
    for line in missed:
        print("Missed:", line)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
