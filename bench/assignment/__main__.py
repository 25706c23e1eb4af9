"""Measures `somnmf.assign` on tumours with known activities, beside SigProfilerAssignment.

python -m bench.assignment SIGFITTEST accuracy --peer PYTHON_WITH_IT --cache FOLDER
python -m bench.assignment SIGFITTEST intervals
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import somnmf
from bench.assignment.cohorts import CATALOGUE, TISSUES, Cohort, draw, score
from bench.common.output import markdown

MUTATIONS = (200, 2000, 50000)
KEPT = ["SBS1", "SBS5"]
ACTIVITIES = "Assignment_Solution/Activities/Assignment_Solution_Activities.txt"
Row = dict[str, object]


def ours(table: Path, catalogue: Path, keep: list[str]) -> tuple[pd.DataFrame, float]:
    """The activities, and the processor time from the files to a file."""
    began = time.process_time()
    V, W = (pd.read_csv(path, sep="\t", index_col=0) for path in (table, catalogue))
    activities = somnmf.assign(V, W, keep=keep, threads=1).H
    activities.to_csv(table.with_suffix(".csv"))
    return activities, time.process_time() - began


def theirs(table: Path, python: Path) -> tuple[pd.DataFrame, float]:
    folder = table.with_suffix("")
    if not (folder / "seconds").exists():
        command = [python, Path(__file__).with_name("peer_worker.py"), table, folder]
        one_thread = {f"{pool}_NUM_THREADS": "1" for pool in ["OMP", "OPENBLAS", "MKL"]}
        subprocess.run(command, check=True, stdout=sys.stderr, env=os.environ | one_thread)
    activities = pd.read_csv(folder / ACTIVITIES, sep="\t", index_col=0).T
    return activities, float((folder / "seconds").read_text())


def accuracy(cohort: Cohort, table: Path, catalogue: Path, peer: Path | None) -> list[Row]:
    cohort.counts.to_csv(table, sep="\t")
    results = {
        "somnmf": ours(table, catalogue, KEPT),
        "somnmf, nothing kept": ours(table, catalogue, []),
    }
    if peer:
        results["SigProfilerAssignment"] = theirs(table, peer)
    return [
        {"tool": tool}
        | {name: f"{mean:.3f}" for name, mean in score(cohort.activities, found).items()}
        | {"ms per tumour": f"{1000 * seconds / found.shape[1]:.3g}"}
        for tool, (found, seconds) in results.items()
    ]


def intervals(cohort: Cohort, catalogue: Path, bootstraps: int) -> list[Row]:
    W = pd.read_csv(catalogue, sep="\t", index_col=0)
    found = somnmf.assign(cohort.counts, W, keep=KEPT, bootstraps=bootstraps, threads=1)
    truth = cohort.activities.to_numpy()
    covered = (found.lower.to_numpy() <= truth) & (truth <= found.upper.to_numpy())
    width = (found.upper - found.lower).to_numpy() / truth.sum(axis=0)
    return [
        {
            "present ones covered": f"{covered[truth > 0].mean():.1%}",
            "all covered": f"{covered.mean():.1%}",
            "mean width": f"{width[truth > 0].mean():.1%}",
            "ms per tumour": f"{1000 * found.seconds / truth.shape[1]:.3g}",
        }
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sigfittest", type=Path, help="a checkout of 8medom/SigFitTest")
    parser.add_argument("part", choices=["accuracy", "intervals"])
    parser.add_argument("--tissues", choices=list(TISSUES), default="held-out")
    parser.add_argument("--per-tissue", type=int, default=10, help="tumours of each")
    parser.add_argument("--bootstraps", type=int, default=100)
    parser.add_argument("--peer", type=Path, help="an interpreter that has SigProfilerAssignment")
    parser.add_argument("--cache", type=Path, help="a folder that keeps its results")
    given = parser.parse_args()

    rows = []
    catalogue = given.sigfittest / CATALOGUE
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.cache or Path(scratch)
        folder.mkdir(exist_ok=True)
        for mutations in MUTATIONS:
            cohort = draw(given.sigfittest, TISSUES[given.tissues], mutations, given.per_tissue)
            table = folder / f"{given.tissues}-{given.per_tissue}-{mutations}.txt"
            found = (
                accuracy(cohort, table, catalogue, given.peer)
                if given.part == "accuracy"
                else intervals(cohort, catalogue, given.bootstraps)
            )
            rows += [{"mutations": mutations} | row for row in found]
    print(markdown(rows), end="")


if __name__ == "__main__":
    main()
