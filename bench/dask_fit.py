"""Times a fit on a local Dask cluster of two processes against two threads: bench/dask_fit.py"""

import statistics
import time
from typing import Any

import dask.array as da
from distributed import Client, wait

import somnmf

ITERATIONS = 20
REPEATS = 3


def seconds(V: object, solver: str, loss: str, place: dict[str, Any]) -> tuple[float, float]:
    """The medians of an iteration, and of the whole call."""
    options: dict[str, Any] = {"solver": solver, "loss": loss, "max_iterations": ITERATIONS}
    iterations, calls = [], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        clock = somnmf.factorize(
            V, 20, start="random", tolerance=0, **options, **place
        ).history.seconds
        calls.append(time.perf_counter() - start)
        iterations.append((clock[-1] - clock[0]) / (len(clock) - 1))
    return statistics.median(iterations), statistics.median(calls)


def main() -> None:
    print("| columns | loss | iteration, ms: threads | workers | call, s: threads | workers |")
    print("|---|---|---|---|---|---|")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as client:
        for columns in (200, 20_000):
            lazy = da.random.default_rng(0).random((2000, columns), chunks=(-1, columns // 2))
            wait(lazy := lazy.persist())
            held = lazy.compute()
            for loss, solver in [("frobenius", "ehals"), ("kl", "quasi-newton")]:
                alone = seconds(held, solver, loss, {"threads": 2})
                spread = seconds(lazy, solver, loss, {"client": client})
                print(
                    f"| {columns} | {loss} | {1e3 * alone[0]:.1f} | {1e3 * spread[0]:.1f} "
                    f"| {alone[1]:.2f} | {spread[1]:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
