"""The robust fit beside EPA's ESAT, on its Baton Rouge tables. Both get one thread."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import somnmf
from bench.constraints.simulated import Row

BEND = 4
ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "RAYON")}


def robust_q(V: np.ndarray, sigma: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    size = abs(V - W.astype(float) @ H) / sigma
    return float(np.minimum(size**2, BEND * size).sum())


def by_esat(python: str, V: np.ndarray, sigma: np.ndarray, rank: int, starts: int) -> list[float]:
    """Its least Q(robust), by which it picks a run, and its processor time."""
    with tempfile.TemporaryDirectory() as folder:
        tables, out = Path(folder, "tables.npz"), Path(folder, "fits.npz")
        np.savez(tables, V=V, sigma=sigma)
        worker = Path(__file__).with_name("esat_worker.py")
        command = [python, *map(str, (worker, tables, rank, starts, out))]
        subprocess.run(command, env=os.environ | ONE_THREAD, check=True, capture_output=True)
        fits = np.load(out)
        pairs = zip(fits["W"], fits["H"], strict=True)
        return [min(robust_q(V, sigma, W, H) for W, H in pairs), float(fits["seconds"])]


def baton_rouge(folder: Path, python: str, ranks: list[int], starts: int) -> list[Row]:
    V, sigma = (
        pd.read_csv(folder / f"Dataset-BatonRouge-{kind}.csv", index_col=0).to_numpy().T
        for kind in ("con", "unc")
    )
    rows: list[Row] = []
    for rank in ranks:
        began = time.process_time()
        fit = somnmf.factorize(
            V, rank, uncertainties=sigma, robust=True, restarts=starts, threads=1
        )
        seconds = time.process_time() - began
        their_q, their_seconds = by_esat(python, V, sigma, rank, starts)
        rows.append(
            {
                "sources": rank,
                "Q(robust)": f"{robust_q(V, sigma, fit.W, fit.H):.0f}",
                "ESAT's": f"{their_q:.0f}",
                "seconds": f"{seconds:.3g}",
                "ESAT's seconds": f"{their_seconds:.3g}",
                "times as fast": f"{their_seconds / seconds:.0f}",
            }
        )
    return rows
