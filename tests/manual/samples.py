"""Small planted data, under the names that the manual's examples use for the reader's own."""

import wave
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse

CHANGES = ("C>A", "C>G", "C>T", "T>A", "T>C", "T>G")
ROWS = [f"{left}[{change}]{right}" for change in CHANGES for left in "ACGT" for right in "ACGT"]
COLUMNS = [f"sample{k}" for k in range(60)]

_random = np.random.default_rng(0)
PARTS = _random.random((len(ROWS), 4)) ** 4
V = 30 * PARTS @ _random.random((4, len(COLUMNS))) ** 3 + 0.05
COUNTS, NEW = _random.poisson(V), _random.poisson(V)
V = V * _random.uniform(0.95, 1.05, V.shape)
SIGMA = 0.1 + 0.05 * V


def variables():
    return {
        "V": V.copy(),
        "counts": sparse.csc_array(COUNTS.astype(float)),
        "sigma": SIGMA.copy(),
        "signatures": PARTS[:, :2].copy(),
    }


def frame(values, columns=COLUMNS):
    return pd.DataFrame(values, ROWS, columns)


def table(values, columns=COLUMNS):
    return lambda path: frame(values, columns).to_csv(path, sep="\t" if "tsv" in path else ",")


def workbook(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        frame(V).to_excel(book, sheet_name="Concentrations")
        frame(SIGMA).to_excel(book, sheet_name="Sigmas")


def cells(path):
    import anndata

    anndata.settings.allow_write_nullable_strings = True  # As pandas 3 makes them.
    counts = sparse.csr_matrix(COUNTS.T, dtype=np.float32)
    obs = pd.DataFrame({"batch": pd.Categorical(["a", "b"] * 30)}, COLUMNS)
    anndata.AnnData(counts, obs, pd.DataFrame(index=ROWS), layers={"counts": counts}).write(path)


def recording(path):
    time = np.arange(4000) / 8000
    notes = [np.sin(2 * np.pi * pitch * time) * np.exp(-4 * time) for pitch in (330, 294, 262)]
    with wave.open(path, "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes((20000 * np.concatenate(2 * notes)).astype("<i2").tobytes())


WRITERS = {
    "counts.tsv": table(COUNTS),
    "new.tsv": table(NEW),
    "table.csv": table(V),
    "sigma.csv": table(SIGMA),
    "signatures.tsv": table(PARTS / PARTS.sum(axis=0), ["A", "B", "C", "D"]),
    "cosmic.tsv": table(PARTS / PARTS.sum(axis=0), ["SBS1", "SBS2", "SBS5", "SBS13"]),
    "site.xlsx": workbook,
    "cells.h5ad": cells,
    "atlas.mtx": lambda path: scipy.io.mmwrite(path, sparse.coo_array(COUNTS)),
    "terms.txt": lambda path: Path(path).write_text("\n".join(ROWS) + "\n"),
    "flight.npy": lambda path: np.save(path, V),
    "tune.wav": recording,
}


def write_files(examples):
    """Those that the examples name, in the current folder."""
    for name, write in WRITERS.items():
        if any(name in block.code for block in examples):
            write(name)
