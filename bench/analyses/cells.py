"""The consensus of pbmc3k's variable genes, and which cell types its programs stand for."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from bench.analyses.program import run
from bench.common import datasets
from bench.common.output import Rows

GENES = 2000
MARKERS = {
    "T cells": ["CD3D", "CD3E", "IL7R"],
    "B cells": ["CD79A", "MS4A1"],
    "NK cells": ["GNLY", "GZMB"],
    "CD14 monocytes": ["CD14", "S100A8"],
    "FCGR3A monocytes": ["FCGR3A", "MS4A7"],
    "dendritic cells": ["FCER1A", "CLEC10A"],
    "platelets": ["PPBP", "PF4"],
}


def counts_of(data: Path) -> tuple[sparse.csr_array, np.ndarray]:
    """With the genes' names."""
    names = pd.read_csv(data / "pbmc3k/genes.tsv.gz", sep="\t", header=None)[1].to_numpy()
    return sparse.csr_array(datasets.load(data, "pbmc3k")), names


def variable_genes(counts: sparse.csr_array) -> sparse.csc_array:
    """As scanpy chooses them by default, at unit variance, as cNMF scales them."""
    import scanpy

    cells = scanpy.AnnData(sparse.csr_matrix(counts.T))
    scanpy.pp.filter_genes(cells, min_cells=3)
    raw = cells.X.copy()
    scanpy.pp.normalize_total(cells, target_sum=1e4)
    scanpy.pp.log1p(cells)
    scanpy.pp.highly_variable_genes(cells, n_top_genes=GENES)
    chosen = raw[:, cells.var["highly_variable"].to_numpy()]
    return sparse.csc_array(sparse.diags_array(1 / chosen.toarray().std(axis=0)) @ chosen.T)


def marker_correlations(counts: sparse.csr_array, names: np.ndarray, h: np.ndarray) -> np.ndarray:
    """For each type, that of its markers with the usage of a program of its own."""
    shares = [counts[np.isin(names, genes)].sum(axis=0) for genes in MARKERS.values()]
    table = np.corrcoef(np.array(shares) / counts.sum(axis=0), h / h.sum(axis=0))
    table = np.hstack([table[: len(MARKERS), len(MARKERS) :], np.zeros((len(MARKERS),) * 2)])
    return np.asarray(table[linear_sum_assignment(table, maximize=True)])


def cell_table(program: Path, folder: Path, data: Path, runs: int) -> Rows:
    counts, names = counts_of(data)
    genes = variable_genes(counts)
    rows = []
    for scaling, most in [("clipped at 10", 10), ("not clipped", np.inf)]:
        clipped = genes.copy()
        clipped.data = clipped.data.clip(0, most)
        sparse.save_npz(folder / "genes.npz", clipped)
        flags = ["--ranks", "5:14", "--runs", str(runs)]
        summary, _ = run(program, ["consensus", str(folder / "genes.npz"), *flags], folder)
        found = marker_correlations(counts, names, np.load(folder / "out/H.npy"))
        types = {name: f"{value:.2f}" for name, value in zip(MARKERS, found, strict=True)}
        rows.append({"genes": scaling, "suggested rank": summary["rank"], **types})
    return rows
