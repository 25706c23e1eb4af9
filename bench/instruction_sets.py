"""The time of a fit on the default instruction set, as a multiple of its time on AVX2.

    python -m bench.instruction_sets DATA

The two take turns on one thread, for a fixed number of iterations. A figure is the median ratio of
their processor times, packing included.
"""

import argparse
import statistics
import time
import warnings
from pathlib import Path

import somnmf
from bench.common import datasets

SOLVERS = {"frobenius": ("ehals", 20), "kl": ("quasi-newton", 8)}


def seconds(V: datasets.Matrix, rank: int, loss: str, instruction_set: str) -> float:
    solver, iterations = SOLVERS[loss]
    began = time.process_time()
    somnmf.factorize(
        V,
        rank,
        loss=loss,
        solver=solver,
        start="random",
        max_iterations=iterations,
        tolerance=0,
        threads=1,
        instruction_set=instruction_set,
    )
    return time.process_time() - began


def ratio(V: datasets.Matrix, rank: int, loss: str) -> float:
    """Each goes first once, as the earlier of two fits is often the slower."""
    times = [seconds(V, rank, loss, name) for name in ("best", "avx2", "avx2", "best")]
    return (times[0] + times[3]) / (times[1] + times[2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--matrices", nargs="+", default=["classic", "ap", "pbmc3k", "cbcl"])
    parser.add_argument("--ranks", nargs="+", type=int, default=[4, 10, 20, 32])
    parser.add_argument("--dtype", choices=["float32", "float64"], default="float32")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # The fits are cut short.

    print("| matrix, loss |", " | ".join(f"rank {rank}" for rank in args.ranks), "|")
    print("|---" * (len(args.ranks) + 1) + "|")
    for name in args.matrices:
        V = datasets.load(args.data, name).astype(args.dtype)
        for loss in SOLVERS:
            ratios = [
                statistics.median(ratio(V, rank, loss) for _ in range(args.repeats))
                for rank in args.ranks
            ]
            print(f"| {name}, {loss} |", " | ".join(f"{r:.2f}" for r in ratios), "|", flush=True)


if __name__ == "__main__":
    main()
