"""The programs of 2,700 blood cells (10x Genomics' pbmc3k), and the manual's pictures of them."""

import time
from pathlib import Path

import anndata
import pandas as pd
import scanpy
from sklearn.cluster import KMeans
from sklearn.manifold import TSNE

import somnmf
from somnmf import plot

# From the tutorials of Seurat and scanpy on these cells.
MARKERS = {
    "T": {"CD3D", "IL7R"},
    "B": {"MS4A1", "CD79A"},
    "NK": {"GNLY", "NKG7"},
    "CD14 monocytes": {"CD14", "S100A8"},
    "FCGR3A monocytes": {"FCGR3A", "MS4A7"},
    "dendritic": {"FCER1A"},
    "platelets": {"PPBP"},
}
TOP = 10


def load(folder: Path) -> anndata.AnnData:
    cells = scanpy.read_mtx(next(folder.glob("matrix.mtx*"))).T
    cells.X = cells.X.tocsr()
    cells.var_names = pd.read_table(next(folder.glob("genes.tsv*")), header=None)[1].tolist()
    cells.var_names_make_unique()
    return cells


def draw(cells: anndata.AnnData, folder: Path) -> None:
    """The embedding and the clusters know nothing of the programs."""
    usual = cells.copy()
    scanpy.pp.normalize_total(usual, target_sum=1e4)
    scanpy.pp.log1p(usual)
    scanpy.pp.highly_variable_genes(usual, n_top_genes=2000, subset=True)
    scanpy.pp.pca(usual, 15)
    cells.obsm["X_tsne"] = TSNE(max_iter=400, random_state=0).fit_transform(usual.obsm["X_pca"])
    cells.obs["cluster"] = KMeans(10, n_init=10, random_state=0).fit_predict(usual.obsm["X_pca"])
    for name, figure in {
        "genes": plot.top_genes(cells, top=8),
        "usages": plot.usages(cells, "tsne"),
        "groups": plot.usages_by_group(cells, "cluster"),
    }.items():
        figure.savefig(folder / f"cells-{name}.png", dpi=80)


def programs(cells: anndata.AnnData, loss: str, ranks: range, runs: int) -> list[dict[str, object]]:
    began = time.process_time()
    somnmf.annotate(cells, ranks, n_top_genes=2000, loss=loss, runs=runs, threads=1)
    notes = cells.uns["nmf"]
    print(f"rank {notes['params']['rank']}, in {time.process_time() - began:.0f} s")
    top = notes["top_genes"].head(TOP)
    return [
        {
            "program": name,
            "markers of": ", ".join(k for k, genes in MARKERS.items() if genes & set(top[name])),
            "stability": f"{stability:.2f}",
            "top genes": " ".join(top[name]),
        }
        for name, stability in zip(top, notes["stability"], strict=True)
    ]
