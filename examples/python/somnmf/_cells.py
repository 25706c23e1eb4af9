"""From an AnnData to the V of a fit: genes by cells, perhaps chosen and scaled."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ._labels import Labelled, is_a, sample_labels
from ._matrices import ColumnBlocks, store

# A matrix on disk of up to this many stored entries is read whole, and a larger one in blocks.
RESIDENT_ENTRIES = 2**27
BLOCK_ENTRIES = 2**24
# Of sparse blocks, so much is kept between passes: about a billion counts.
KEPT_BYTES = 5 * 2**30
USUAL_GENES = 2000
# Of more cells than this, an even sample tells the variable genes.
SAMPLED_CELLS = 20_000
# A gene in fewer cells would make a program of its own.
FEWEST_CELLS = 3


class Cells(NamedTuple):
    """`X` is cells by genes. `genes` are the places of those that V has, or None for all. Each row
    of V is divided by its gene's entry in `scales`, if there are any.
    """

    X: Any
    V: Labelled
    genes: Any
    scales: Any


def is_in_memory(X: Any) -> bool:
    return isinstance(X, np.ndarray) or sparse.issparse(X)


def stored_entries(X: Any) -> int:
    return int(X.group["data"].size if hasattr(X, "group") else X.shape[0] * X.shape[1])


def rows_of(X: Any, first: int, count: int) -> Any:
    is_whole = count == X.shape[0] and is_in_memory(X)
    return store(X if is_whole else X[first : first + count], "X").matrix()


def blocks_of(X: Any) -> Iterator[tuple[int, Any]]:
    """The first cell of each block, and its counts as a sparse array."""
    entries = X.nnz if sparse.issparse(X) else stored_entries(X)
    step = max(BLOCK_ENTRIES * X.shape[0] // max(entries, 1), 1)
    for first in range(0, X.shape[0], step):
        yield first, sparse.csr_array(rows_of(X, first, min(step, X.shape[0] - first)))


def genes_by_cells(X: Any, genes: Any, scales: Any, block_cells: int | None) -> Any:
    """X.T with these genes alone, from memory or from disk."""

    def load(first: int, count: int) -> Any:
        block = rows_of(X, first, count)
        block = block if genes is None else block[:, genes]
        if scales is not None:
            factors = (1 / scales[genes]).astype(block.dtype)
            block = (
                block @ sparse.diags_array(factors) if sparse.issparse(block) else block * factors
            )
        return block.T

    cells = X.shape[0]
    shape = (X.shape[1] if genes is None else len(genes), cells)
    if block_cells is None:
        if is_in_memory(X) or stored_entries(X) <= RESIDENT_ENTRIES:
            return load(0, cells)
        return ColumnBlocks(shape, BLOCK_ENTRIES * cells // stored_entries(X), load, KEPT_BYTES)
    return ColumnBlocks(shape, block_cells, load)


def chosen_genes(adata: Any, mask_var: Any) -> Any:
    if mask_var is None:
        return None
    if isinstance(mask_var, str) and mask_var not in adata.var:
        raise ValueError(f"mask_var is {mask_var!r}, but adata.var has no such column")
    mask = np.asarray(adata.var[mask_var] if isinstance(mask_var, str) else mask_var)
    if mask.dtype != bool or mask.shape != (adata.n_vars,):
        raise ValueError(f"mask_var must hold a boolean for each of the {adata.n_vars} variables")
    return np.flatnonzero(mask)


def matrix_of(adata: Any, layer: str | None) -> Any:
    if not hasattr(adata, "obsm"):
        raise TypeError(f"adata is a {type(adata).__name__}; it must be an AnnData")
    if layer is not None and layer not in adata.layers:
        raise ValueError(f"layer is {layer!r}; adata has the layers {list(adata.layers)}")
    X = adata.X if layer is None else adata.layers[layer]
    if X is None:
        raise ValueError("adata.X is None; name a layer")
    return X


def batch_option(adata: Any, batch_key: str | None) -> dict[str, Any]:
    if batch_key is None:
        return {}
    if batch_key not in adata.obs:
        raise ValueError(f"batch_key is {batch_key!r}; adata.obs has {list(adata.obs)}")
    labels = sample_labels(adata.obs[batch_key].array, "batch_key", None)
    if "" in labels:
        raise ValueError(f"the cell {adata.obs_names[labels.index('')]!r} has no {batch_key!r}")
    return {"batch": labels}


def begins_with_counts(X: Any) -> bool:
    values = sparse.csr_array(rows_of(X, 0, min(X.shape[0], 100))).data
    return bool(np.all((values >= 0) & (values == np.floor(values))))


def sampled_counts(X: Any) -> tuple[Any, Any]:
    """Some of the cells that are not empty, and their places."""
    # Not every so many, as the cells of the batches may take turns.
    wanted = np.random.default_rng(0).permutation(X.shape[0]) < SAMPLED_CELLS
    parts, places = [], []
    for first, block in blocks_of(X):
        if not (np.isfinite(block.data) & (block.data >= 0)).all():
            raise ValueError("n_top_genes needs raw counts, but some are negative or not finite")
        own = np.flatnonzero(wanted[first : first + block.shape[0]] & (block.sum(axis=1) > 0))
        parts.append(block[own])
        places.append(first + own)
    return sparse.vstack(parts, format="csr"), np.concatenate(places)


def variable_genes(counts: Any, batches: Any, candidates: Any, n_top_genes: int) -> Any:
    """Those whose Pearson residuals vary most, in the mean over the batches. scanpy's own order
    asks in how many batches a gene varies, and would lose the markers of a type that one has.
    """
    if len(candidates) <= n_top_genes:
        return candidates
    try:
        import anndata
        import scanpy
    except ImportError as error:
        raise ImportError("n_top_genes needs scanpy: pip install scanpy") from error

    counts = sparse.csr_matrix(counts[:, candidates])
    filled = np.flatnonzero(counts.sum(axis=1))
    cells = anndata.AnnData(counts[filled])
    cells.obs["batch"] = batches[filled]
    found = scanpy.experimental.pp.highly_variable_genes(
        cells, flavor="pearson_residuals", n_top_genes=n_top_genes, batch_key="batch", inplace=False
    )
    variances = found["residual_variances"].loc[cells.var_names].to_numpy()
    return np.sort(candidates[np.argsort(-variances, kind="stable")[:n_top_genes]])


def gene_scales(counts: Any, genes: Any) -> Any:
    """Each gene's standard deviation at a common depth, plus the median one of the chosen genes.
    Without that floor, a rare gene's few counts would outweigh whole cell types.
    """
    totals = counts.sum(axis=1, dtype=np.float64)
    even = sparse.diags_array(np.median(totals) / totals) @ counts
    deviations = np.sqrt(np.maximum(even.power(2).mean(axis=0) - even.mean(axis=0) ** 2, 0))
    return deviations + (np.median(deviations[genes]) or 1)


def cells_of(
    adata: Any,
    layer: str | None,
    mask_var: Any,
    n_top_genes: Any,
    block_cells: int | None,
    batch: Any,
) -> Cells:
    X, genes, scales = matrix_of(adata, layer), chosen_genes(adata, mask_var), None
    if n_top_genes == "auto":
        suits = genes is None and adata.n_vars > USUAL_GENES and begins_with_counts(X)
        n_top_genes = USUAL_GENES if suits else None
    if n_top_genes is not None:
        if not isinstance(n_top_genes, int | np.integer) or n_top_genes < 1:
            raise ValueError(f"n_top_genes is {n_top_genes!r}; it must be a whole number above 0")
        counts, places = sampled_counts(X)
        usable = np.flatnonzero((counts > 0).sum(axis=0) >= FEWEST_CELLS)
        usable = usable if genes is None else np.intersect1d(usable, genes)
        if len(usable) == 0:
            raise ValueError(f"no gene has counts in {FEWEST_CELLS} cells or more")
        labels = (
            [""] * adata.n_obs if batch is None else sample_labels(batch, "batch", adata.obs_names)
        )
        genes = variable_genes(counts, np.array(labels)[places], usable, int(n_top_genes))
        scales = gene_scales(counts, genes)
    names = adata.var_names if genes is None else adata.var_names[genes]
    V = Labelled(genes_by_cells(X, genes, scales, block_cells), names, adata.obs_names)
    return Cells(X, V, genes, scales)


def with_cells(V: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """For an analysis of an AnnData: its V in memory, and the options that are the library's."""
    if not is_a(V, "anndata", "AnnData"):
        return V, options
    rest = dict(options)
    rest |= batch_option(V, rest.pop("batch_key", None))
    layer, mask_var = rest.pop("layer", None), rest.pop("mask_var", None)
    cells = cells_of(V, layer, mask_var, rest.pop("n_top_genes", "auto"), None, rest.get("batch"))
    return resident(cells.V), rest


def resident(V: Labelled) -> Labelled:
    """The chosen genes are a small part of a matrix on disk."""
    if not isinstance(blocks := V.values, ColumnBlocks):
        return V
    cells, step = blocks.shape[1], blocks.block_columns
    parts = [blocks.load(first, min(step, cells - first)) for first in range(0, cells, step)]
    return V._replace(
        values=sparse.hstack(parts) if sparse.issparse(parts[0]) else np.hstack(parts)
    )
