"""Answers the requests that ../driver.py describes with mlpack, which takes dense matrices only."""

import sys
import time
from functools import lru_cache
from pathlib import Path

import mlpack
import numpy as np
from scipy import sparse


@lru_cache(maxsize=1)
def read_matrix(folder: Path) -> np.ndarray:
    shape, values = np.fromfile(folder / "shape", np.int32), np.fromfile(folder / "values")
    if not (folder / "indices").exists():
        return np.ascontiguousarray(values.reshape(shape, order="F"))
    pattern = (np.fromfile(folder / name, np.int32) for name in ("indices", "pointers"))
    return sparse.csc_array((values, *pattern), shape=tuple(shape)).toarray(order="C")


def advance(folder: Path, rule: str, iterations: int) -> float:
    v = read_matrix(folder)
    if iterations == 0:
        return 0
    w = np.fromfile(folder / "w").reshape(-1, v.shape[0]).T.copy()
    h = np.fromfile(folder / "h").reshape(v.shape[1], -1).T.copy()
    # mlpack runs one iteration fewer than its limit.
    settings = {"update_rules": rule, "max_iterations": iterations + 1, "min_residue": 0.0}
    began = time.perf_counter()
    fit = mlpack.nmf(v, len(h), initial_w=w, initial_h=h, **settings)
    seconds = time.perf_counter() - began
    for name in "wh":
        fit[name].T.tofile(folder / name)
    return seconds


if __name__ == "__main__":
    for line in sys.stdin:
        place, method, _, count, _ = line.split("\t")
        print(advance(Path(place), method, int(count)), time.process_time(), flush=True)
