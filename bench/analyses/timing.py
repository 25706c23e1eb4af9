"""The processor time of a consensus, beside that of another tool at the same ranks and runs."""

import os
import resource
import statistics
import subprocess
import sys
from pathlib import Path

from scipy import sparse

from bench.analyses.cells import counts_of, variable_genes
from bench.analyses.program import run
from bench.common.output import Rows

REPEATS = 3


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def own_seconds(program: Path, arguments: list[str], folder: Path) -> float:
    """The whole program, with its files and its report."""
    began = children_seconds()
    run(program, arguments, folder)
    return children_seconds() - began


def timing_table(
    program: Path, folder: Path, tool: str, python: Path, table: Path, ranks: str, runs: int
) -> Rows:
    """`table` is a catalogue, for KL; or a data folder, for pbmc3k's genes under Frobenius."""
    loss = "frobenius" if table.is_dir() else "kl"
    if table.is_dir():
        sparse.save_npz(folder / "genes.npz", variable_genes(counts_of(table)[0]))
        table = folder / "genes.npz"
    arguments = ["consensus", str(table), "--loss", loss, "--runs", str(runs), "--ranks", ranks]
    if tool == "sigprofiler":  # cNMF does not resample.
        arguments.append("--resample")
    ours = statistics.median(own_seconds(program, arguments, folder) for _ in range(REPEATS))

    worker = Path(__file__).with_name("peer_worker.py")
    command = [str(word) for word in (python, worker, tool, table, *ranks.split(":"), runs, folder)]
    one_thread = {f"{pool}_NUM_THREADS": "1" for pool in ["OMP", "OPENBLAS", "MKL"]}
    subprocess.run(command, check=True, stdout=sys.stderr, env=os.environ | one_thread)
    theirs = float((folder / "seconds").read_text())
    return [
        {
            "tool": tool,
            "runs": runs,
            "its seconds": f"{theirs:.1f}",
            "somnmf's": f"{ours:.3f}",
            "ratio": f"{theirs / ours:.0f}",
        }
    ]
