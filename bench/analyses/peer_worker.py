"""Runs one other tool's consensus on one thread, in an environment that has it.

Writes the processor time, without that of the imports, to the file `seconds` in the folder.
"""

import os
import sys
from pathlib import Path

import pandas as pd


def with_cnmf(table: Path, ranks: range, runs: int, folder: Path) -> float:
    import anndata
    from cnmf import cNMF
    from scipy import sparse

    if table.suffix == ".npz":
        counts = anndata.AnnData(sparse.csr_matrix(sparse.load_npz(table).T))
    else:
        counts = anndata.AnnData(pd.read_csv(table, sep="\t", index_col=0).T.astype(float))
    counts.write(folder / "counts.h5ad")
    (folder / "rows.txt").write_text("\n".join(counts.var_names))
    began = cpu_seconds()
    analysis = cNMF(output_dir=str(folder), name="cnmf")
    analysis.prepare(
        str(folder / "counts.h5ad"),
        components=list(ranks),
        n_iter=runs,
        seed=1,
        beta_loss="frobenius" if table.suffix == ".npz" else "kullback-leibler",
        genes_file=str(folder / "rows.txt"),
    )
    analysis.factorize()
    analysis.combine()
    analysis.k_selection_plot(close_fig=True)
    return cpu_seconds() - began


def with_sigprofiler(table: Path, ranks: range, runs: int, folder: Path) -> float:
    from SigProfilerExtractor import sigpro

    began = cpu_seconds()
    sigpro.sigProfilerExtractor(
        "matrix",
        str(folder / "sigprofiler"),
        str(table),
        minimum_signatures=ranks[0],
        maximum_signatures=ranks[-1],
        nmf_replicates=runs,
        cpu=1,
        stop_after_extraction=True,
        make_decomposition_plots=False,
    )
    return cpu_seconds() - began


def cpu_seconds() -> float:
    """Of this process and the children that it has waited for."""
    return sum(os.times()[:4])


if __name__ == "__main__":
    tool, table, first, last, runs, folder = sys.argv[1:]
    call = {"cnmf": with_cnmf, "sigprofiler": with_sigprofiler}[tool]
    seconds = call(Path(table), range(int(first), int(last) + 1), int(runs), Path(folder))
    Path(folder, "seconds").write_text(str(seconds))
