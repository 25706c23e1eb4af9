"""Annotating an AnnData, as scanpy's tools do."""

import warnings
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from . import _core
from ._analyses import consensus
from ._cells import Cells, batch_option, cells_of, genes_by_cells, matrix_of, resident
from ._findings import rank_table
from ._fits import factorize, solve_h, solve_w
from ._labels import Labelled, labelled, numbered, texts
from ._messages import warn
from ._results import Fit

# The options of a fit that also hold for the H of new cells, or for the W of further genes.
FOR_CELLS = ("loss", "missing", "l1_h", "l2_h", "alpha_h", "l1_ratio", "sum_to_one")
FOR_GENES = ("loss", "missing", "threads")


def on_all_genes(table: Any, cells: Cells) -> Any:
    values = np.asarray(table)
    whole = np.zeros((cells.X.shape[1], values.shape[1]), values.dtype)
    whole[slice(None) if cells.genes is None else cells.genes] = values
    return whole


def programs_of_all_genes(
    fit: Fit, cells: Cells, block_cells: int | None, options: dict[str, Any]
) -> Any:
    """The programs, with the genes that were not chosen fitted to the same usages."""
    if cells.scales is None:
        return on_all_genes(fit.W, cells)
    usages = np.vstack([fit.H] if fit.batches is None else [fit.H, fit.batches.H])
    taken = {name: options[name] for name in FOR_GENES if name in options}
    with warnings.catch_warnings(action="ignore"):
        V = genes_by_cells(cells.X, None, None, block_cells)
        # An order of the genes needs few digits.
        W = solve_w(V, usages, tolerance=1e-3, **taken).W
    return W[:, : len(fit.H)] / cells.scales[:, None]


def top_genes(scores: Any, names: Any) -> Any:
    places = np.argsort(-scores, axis=0, kind="stable")[: _core.top_rows]
    table = np.where(np.take_along_axis(scores, places, 0) > 0, np.array(texts(names))[places], "")
    return labelled(table.astype(object), range(1, len(table) + 1), numbered(scores.shape[1]))


def store_usages(adata: Any, key: str | None, fit: Fit, asked: dict[str, Any]) -> None:
    adata.obsm[key or "X_nmf"] = np.array(fit.H).T
    adata.uns[key or "nmf"] = {
        # Only what an .h5ad file can hold.
        "params": {name: v for name, v in asked.items() if isinstance(v, str | int | float)},
        "shares": np.array(fit.shares),
        "history": np.array(fit.history.objective),
        **{name: getattr(fit, name) for name in ("loss", "iterations", "stop", "solver")},
    }


def annotate(
    adata: Any,
    rank: int | Iterable[int],
    *,
    layer: str | None = None,
    mask_var: Any = None,
    batch_key: str | None = None,
    n_top_genes: int | Literal["auto"] | None = "auto",
    key_added: str | None = None,
    copy: bool = False,
    restarts: int = 1,
    block_cells: int | None = None,
    **options: Any,
) -> Any:
    """Factorizes `adata.X` or a layer, and stores the result; returns the copy if `copy` is set.

    Given several ranks, it runs `consensus`, and stores the suggested one. `batch_key`, a column of
    `obs`, gives each batch a component of its own. `n_top_genes` starts from raw counts: it picks
    so many variable genes within the batches, and scales them. With batches or several ranks, the
    default is 2000 if X has raw counts of more genes and none are masked; otherwise it is None.

    `obsm["X_nmf"]` gets the cells' usages, `varm["nmf"]` the programs, which sum to 1 and come by
    falling share, and `varm["nmf_scores"]` how distinctive each gene is of each program.
    `uns["nmf"]` has a summary, with the table `top_genes`. `key_added` replaces both names.

    `mask_var`, a boolean array or a column of `var`, picks the genes; the others get zeros.
    `block_cells` reads that many cells at a time on every pass. Without it, a large matrix on disk
    is read in blocks too, and up to 5 GiB of sparse ones are kept, packed. The options are those of
    `factorize` or `consensus`, whose V is genes by cells; frames among them pair by name.
    """
    matrix_of(adata, layer)
    if copy:
        adata = adata.to_memory(copy=True)
    ranks = list(rank) if isinstance(rank, Iterable) else None
    if n_top_genes == "auto" and ranks is None and batch_key is None:
        n_top_genes = None
    options |= batch_option(adata, batch_key)
    cells = cells_of(adata, layer, mask_var, n_top_genes, block_cells, options.get("batch"))
    # Scaling the programs would take the usages off the simplex.
    normalize = not (options.get("sum_to_one") or options.get("min_volume"))
    extra: dict[str, Any] = {}
    if ranks is None:
        single: Any = rank
        fit = factorize(
            cells.V, single, restarts=restarts, normalize=normalize, order=True, **options
        )
        stability = fit.stability
    else:
        if restarts != 1:
            raise ValueError("restarts is for one rank; with several, give runs")
        found = consensus(resident(cells.V), ranks, normalize=normalize, **options)
        fit, stability = found.suggested.fit, found.suggested.stability
        extra["consensus"] = rank_table(found)
    scores = _core.distinctiveness(programs_of_all_genes(fit, cells, block_cells, options))

    key = key_added or "nmf"
    asked = {"rank": len(fit.H), "layer": layer, "mask_var": mask_var, "restarts": restarts}
    asked |= {"batch_key": batch_key, **options}
    for stale in ("_batches", "_scale"):
        if stale[1:] in adata.uns.get(key, ()):
            adata.varm.pop(key + stale, None)
    if cells.scales is not None:
        asked["n_top_genes"] = len(cells.genes)
        extra["scale"] = True
        adata.varm[key + "_scale"] = cells.scales[:, None]
    if fit.batches is not None:
        extra["batches"] = np.array(fit.batches.names, object)
        adata.varm[key + "_batches"] = on_all_genes(fit.batches.W, cells)
    store_usages(adata, key_added, fit, asked)
    adata.varm[key] = on_all_genes(fit.W, cells)
    adata.varm[key + "_scores"] = scores
    adata.uns[key] |= {
        "stability": np.array(stability),
        "top_genes": top_genes(scores, adata.var_names),
        **extra,
    }
    return adata if copy else None


def project(
    adata: Any,
    annotated: Any,
    *,
    layer: str | None = None,
    batch_key: str | None = None,
    key: str | None = None,
    copy: bool = False,
    block_cells: int | None = None,
    **options: Any,
) -> Any:
    """Stores in `adata` its cells' usages of the programs that `annotate` has left in `annotated`.

    Genes are paired by name, and scaled as they were there. A batch that `annotated` has seen keeps
    its own component, and a new one gets its own learned. Without `batch_key` the column of the fit
    is taken, or if there is none, all cells are one new batch. `key` is the fit's `key_added`.
    """
    X, name = matrix_of(adata, layer), key or "nmf"
    if name not in getattr(annotated, "varm", ()) or name not in annotated.uns:
        raise ValueError(f"annotated has no programs under {name!r}; call annotate on it first")
    notes, programs = annotated.uns[name], np.asarray(annotated.varm[name])
    own = np.asarray(annotated.varm[name + "_batches"]) if "batches" in notes else programs[:, :0]
    used = np.flatnonzero(programs.any(axis=1) | own.any(axis=1))
    wanted = texts(annotated.var_names[used])
    genes = np.array(_core.pair_labels(wanted, texts(adata.var_names), "the genes of adata", True))
    used, genes = used[genes >= 0], genes[genes >= 0]
    if len(used) < len(wanted):
        warn(f"adata lacks {len(wanted) - len(used)} of the programs' {len(wanted)} genes.")
    scales = None
    if "scale" in notes:
        scales = np.ones(adata.n_vars)
        scales[genes] = np.asarray(annotated.varm[name + "_scale"])[used, 0]

    params = notes["params"]
    asked = {option: params[option] for option in FOR_CELLS if option in params}
    asked |= {"sum_to_one": True} if params.get("min_volume") else {}
    if batch_key is None and params.get("batch_key") in adata.obs:
        batch_key = params["batch_key"]
    asked |= batch_option(adata, batch_key) | options
    if "batches" in notes and "batch" in asked:
        asked["batch_w"] = Labelled(own[used], None, list(notes["batches"]))
    elif "batches" in notes:
        asked["batch"] = ["new"] * adata.n_obs
    fit = solve_h(genes_by_cells(X, genes, scales, block_cells), programs[used], **asked)
    if copy:
        adata = adata.to_memory(copy=True)
    store_usages(
        adata,
        key,
        fit,
        {"rank": programs.shape[1], "layer": layer, "batch_key": batch_key, **asked},
    )
    return adata if copy else None
