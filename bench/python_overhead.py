"""The Python package's overhead: python -m bench.python_overhead DATA [CASE...]

Times `fit_transform` with defaults, ours and scikit-learn's, in one process. The overhead is our
wall time less the seconds that the library reports for the same call.
"""

import argparse
import warnings
from pathlib import Path
from statistics import median
from time import perf_counter

from sklearn import decomposition

import somnmf
from bench.common import datasets, output
from bench.peers.cases import Case, all_cases

REPEAT_SECONDS = 0.5


def timed_fits(
    model: decomposition.NMF | somnmf.NMF, X: datasets.Matrix
) -> list[tuple[float, float]]:
    """The wall time and the library's own, for as many fits as take `REPEAT_SECONDS`."""
    times: list[tuple[float, float]] = []
    while sum(wall for wall, _ in times) < REPEAT_SECONDS:
        began = perf_counter()
        model.fit_transform(X)
        wall = perf_counter() - began
        times.append((wall, model.summary_.seconds if hasattr(model, "summary_") else wall))
    return times


def measure(case: Case, with_peer: bool) -> dict[str, object]:
    X = case.matrix.T
    ours = somnmf.NMF(case.rank, beta_loss=case.beta, random_state=0)
    times = timed_fits(ours, X)
    library = median(inside for _, inside in times)
    added = median(wall - inside for wall, inside in times)
    row: dict[str, object] = {
        "case": case.name,
        "library, s": f"{library:.4f}",
        "added, ms": f"{1e3 * added:.2f}",
        "added, %": f"{100 * added / library:.1f}",
    }
    if with_peer:
        solver = "cd" if case.beta == 2 else "mu"
        theirs = decomposition.NMF(case.rank, beta_loss=case.beta, solver=solver, random_state=0)
        seconds = median(wall for wall, _ in timed_fits(theirs, X))
        row["scikit-learn, s"] = f"{seconds:.4f}"
        row["speed-up"] = f"{seconds / (library + added):.1f}"
        row["loss ratio"] = f"{(ours.reconstruction_err_ / theirs.reconstruction_err_) ** 2:.4f}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("cases", nargs="*", default=[""], help="beginnings of case names")
    parser.add_argument("--alone", action="store_true", help="leave scikit-learn out")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = [
        c for c in all_cases(arguments.data, "main") if c.name.startswith(tuple(arguments.cases))
    ]
    print(output.markdown([measure(case, not arguments.alone) for case in cases]))


if __name__ == "__main__":
    main()
