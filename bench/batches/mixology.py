"""Three lung cancer cell lines under two protocols, from sc_mixology (Tian et al. 2019)."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from scipy import optimize, sparse
from sklearn.metrics import adjusted_rand_score

SETS = {"cells": ["sc_celseq2", "sc_dropseq"], "mixtures": ["RNAmix_celseq2", "RNAmix_sortseq"]}
PROPORTIONS = ["H2228_prop", "H1975_prop", "HCC827_prop"]


def load(checkout: Path, name: str) -> anndata.AnnData:
    """The raw counts of the genes that both protocols list."""
    parts = {}
    for protocol in SETS[name]:
        counts, cells = (
            pd.read_csv(checkout / f"data/csv/{protocol}.{kind}.csv.gz")
            for kind in ("count", "metadata")
        )
        X = sparse.csr_matrix(counts.to_numpy(np.float32).T)
        parts[protocol] = anndata.AnnData(X, cells, pd.DataFrame(index=counts.index))
    return anndata.concat(parts, label="protocol", index_unique="-")


def score(cells: pd.DataFrame, usages: np.ndarray) -> dict[str, float]:
    """Of mixtures, the mean absolute error of a proportion, under the best pairing of components
    with lines. Of cells, the adjusted Rand indices of the leading component.
    """
    if "cell_line" in cells:
        leaders = usages.argmax(axis=1)
        return {key: adjusted_rand_score(cells[key], leaders) for key in ("cell_line", "protocol")}
    shares = usages / np.maximum(usages.sum(axis=1, keepdims=True), 1e-300)
    errors = np.abs(shares[:, :, None] - cells[PROPORTIONS].to_numpy()[:, None, :]).mean(axis=0)
    return {"error": errors[optimize.linear_sum_assignment(errors)].mean()}
