"""Annotating an AnnData, as scanpy's tools do."""

from typing import Any

import numpy as np
from scipy import sparse

from ._fits import factorize
from ._labels import Labelled
from ._matrices import ColumnBlocks, store

# A matrix on disk of up to this many stored entries is read whole, and a larger one in blocks.
RESIDENT_ENTRIES = 2**27
BLOCK_ENTRIES = 2**24
# Of sparse blocks, so much is kept between passes: about a billion counts.
KEPT_BYTES = 5 * 2**30


def stored_entries(X: Any) -> int:
    return int(X.group["data"].size if hasattr(X, "group") else X.shape[0] * X.shape[1])


def genes_by_cells(X: Any, genes: Any, block_cells: int | None) -> Any:
    """X.T without the genes that are masked, from memory or from disk."""

    def load(first: int, count: int) -> Any:
        block = X if count == X.shape[0] and in_memory else X[first : first + count]
        block = store(block, "X").matrix()
        return (block if genes is None else block[:, genes]).T

    cells = X.shape[0]
    in_memory = isinstance(X, np.ndarray) or sparse.issparse(X)
    shape = (X.shape[1] if genes is None else len(genes), cells)
    if block_cells is None:
        if in_memory or stored_entries(X) <= RESIDENT_ENTRIES:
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


def annotate(
    adata: Any,
    rank: int,
    *,
    layer: str | None = None,
    mask_var: Any = None,
    key_added: str | None = None,
    copy: bool = False,
    restarts: int = 1,
    block_cells: int | None = None,
    **options: Any,
) -> Any:
    """Factorizes `adata.X` or a layer, and stores the result; returns the copy if `copy` is set.

    `obsm["X_nmf"]` gets the cells' usages, `varm["nmf"]` the programs, which sum to 1 and come by
    falling share, and `uns["nmf"]` a summary; `key_added` replaces all three keys. `mask_var`, a
    boolean array or a column of `var`, picks the genes; the others get zeros. `block_cells` reads
    that many cells at a time on every pass. Without it, a large matrix on disk is read in blocks
    too, and up to 5 GiB of sparse ones are kept, packed.

    The options are those of `factorize`, whose V is genes by cells; frames among them pair by name.
    """
    if not hasattr(adata, "obsm"):
        raise TypeError(f"adata is a {type(adata).__name__}; it must be an AnnData")
    if layer is not None and layer not in adata.layers:
        raise ValueError(f"layer is {layer!r}; adata has the layers {list(adata.layers)}")
    if copy:
        adata = adata.to_memory(copy=True)
    X = adata.X if layer is None else adata.layers[layer]
    if X is None:
        raise ValueError("adata.X is None; name a layer")
    genes = chosen_genes(adata, mask_var)
    chosen = slice(None) if genes is None else genes
    V = Labelled(genes_by_cells(X, genes, block_cells), adata.var_names[chosen], adata.obs_names)
    # Scaling the programs would take the usages off the simplex.
    normalize = not (options.get("sum_to_one") or options.get("min_volume"))
    fit = factorize(V, rank, restarts=restarts, normalize=normalize, order=True, **options)

    W, H = fit.W.to_numpy(), fit.H.to_numpy(copy=True)
    programs = np.zeros((adata.n_vars, rank), W.dtype)
    programs[chosen] = W
    asked = {"rank": rank, "layer": layer, "mask_var": mask_var, "restarts": restarts, **options}
    adata.obsm[key_added or "X_nmf"] = H.T
    adata.varm[key_added or "nmf"] = programs
    adata.uns[key_added or "nmf"] = {
        # Only what an .h5ad file can hold.
        "params": {name: v for name, v in asked.items() if isinstance(v, str | int | float)},
        "shares": np.array(fit.shares),
        "stability": np.array(fit.stability),
        **{name: getattr(fit, name) for name in ("loss", "iterations", "stop", "solver")},
    }
    return adata if copy else None
