"""Plots of results. They need matplotlib: `pip install "somnmf[plot]"`. Each returns its figure."""

import re
from itertools import cycle
from math import ceil, sqrt
from typing import Any

import numpy as np

from . import _core
from ._assignment import Assignment
from ._findings import Consensus, ConsensusFit, rank_table
from ._labels import component_names, is_a, labels_of, numbered
from ._race import Race
from ._results import Fit

try:
    from matplotlib import colormaps, colors, pyplot, ticker
except ImportError as error:
    raise ImportError("somnmf.plot needs matplotlib: pip install matplotlib") from error

__all__ = [
    "activities",
    "components",
    "convergence",
    "race",
    "rank_curve",
    "top_genes",
    "usages",
    "usages_by_group",
]

# A single-base substitution between its neighbours, and the field's colour for each.
CHANNEL = re.compile(r"[ACGT]\[(C>[AGT]|T>[ACG])\][ACGT]")
SUBSTITUTIONS = {
    "C>A": "#03bcee",
    "C>G": "#010101",
    "C>T": "#e32926",
    "T>A": "#cac9c9",
    "T>C": "#a1ce63",
    "T>G": "#ebc6c4",
}
# Below this share of the lowest objective, a gap is of no interest or is rounding.
LEAST_GAP = 1e-6
USAGE = colors.LinearSegmentedColormap.from_list("usage", ["#e4e6ea", "#f2a33c", "#7a0c2e"])
STACK = [colormaps["tab20"](k) for k in (*range(0, 20, 2), *range(1, 20, 2))]
MOST_NAMED_SAMPLES = 60


def plain(label: Any) -> str:
    """matplotlib would read the text between two dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


def result_of(model: Any) -> Any:
    """The fit of a consensus; anything else as it is."""
    model = model.suggested if isinstance(model, Consensus) else model
    return model.fit if isinstance(model, ConsensusFit) else model


def notes_of(adata: Any, key: str | None) -> Any:
    if (key or "nmf") not in adata.uns:
        raise ValueError(f"adata.uns has no {key or 'nmf'!r}; call somnmf.annotate first")
    return adata.uns[key or "nmf"]


def titles(names: Any, rank: int) -> list[str]:
    """Known components keep their names, and the others are numbered as the program does."""
    given = component_names(rank) if names is None else names
    return [
        number if name == default else plain(name)
        for name, default, number in zip(given, component_names(rank), numbered(rank), strict=True)
    ]


def columns_of(model: Any, key: str | None) -> tuple[Any, Any, list[str]]:
    """The components as columns, the labels of their entries, and their titles."""
    model, names = result_of(model), None
    if isinstance(model, Fit):
        W, (entries, names) = np.asarray(model.W), labels_of(model.W)
    elif is_a(model, "anndata", "AnnData"):
        notes_of(model, key)
        W, entries = np.asarray(model.varm[key or "nmf"]), model.var_names
    else:
        W, entries = model.components_.T, getattr(model, "feature_names_in_", None)
    return W, entries, titles(names, W.shape[1])


def panels(names: list[str], width: float, height: float) -> tuple[Any, list[Any]]:
    across = ceil(sqrt(len(names)))
    down = ceil(len(names) / across)
    figure = pyplot.figure(figsize=(width * across, height * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, k + 1, title=n) for k, n in enumerate(names)]


def draw_largest(values: Any, labels: Any, names: list[str], top: int, unit: str = "") -> Any:
    if top < 1:
        raise ValueError(f"top is {top}; it must be at least 1")
    figure, grid = panels(names, 2.7, 0.7 + 0.17 * min(top, len(values)))
    for k, axes in enumerate(grid):
        largest = np.argsort(values[:, k])[-top:]
        texts = [plain(labels[i]) for i in largest]
        axes.barh(range(len(largest)), values[largest, k], tick_label=texts, color=f"C{k}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(y=0.02)
    figure.supxlabel(unit, fontsize="medium")
    return figure


def draw_signatures(W: Any, channels: list[str], names: Any) -> Any:
    order = sorted(range(len(channels)), key=lambda i: (channels[i][2:5], channels[i]))
    colours = [SUBSTITUTIONS[channels[i][2:5]] for i in order]
    figure = pyplot.figure(figsize=(11, 0.8 + 1.3 * len(names)), layout="constrained")
    rows = figure.subplots(len(names), squeeze=False, sharex=True)[:, 0]
    for axes, w, name in zip(rows, W.T, names, strict=True):
        axes.bar(range(96), w[order], color=colours)
        axes.set(ylabel=name, xlim=(-1, 96))
        total = w.sum() or 1
        shares = ticker.MaxNLocator(3, prune="upper").tick_values(0, w.max() / total or 1)
        axes.set_yticks(np.multiply(shares, total), [f"{100 * share:g}%" for share in shares])
    contexts = [channels[i][0] + channels[i][2] + channels[i][6] for i in order]
    rows[-1].set_xticks(range(96), contexts, rotation=90, fontsize=6, family="monospace")
    rows[0].secondary_xaxis("top").set_xticks(np.arange(7.5, 96, 16), SUBSTITUTIONS)
    return figure


def components(
    model: Any,
    *,
    shape: tuple[int, int] | None = None,
    labels: Any = None,
    top: int = 10,
    key: str | None = None,
) -> Any:
    """One panel for each component of a `Fit`, a consensus, an annotated AnnData or a fitted
    estimator: an image of this `shape`, or the `top` entries if they have labels, or else a curve.
    The 96 mutation channels, labelled as `A[C>T]G`, get that field's six colours.
    """
    W, own_labels, names = columns_of(model, key)
    labels = own_labels if labels is None else list(labels)
    if labels is not None and len(labels) != len(W):
        raise ValueError(f"labels has {len(labels)} entries, but a component has {len(W)}")
    channels = [] if labels is None else [c for c in map(str, labels) if CHANNEL.fullmatch(c)]
    if len(set(channels)) == len(W) == 96 and not shape:
        return draw_signatures(W, channels, names)
    if labels is not None and not shape:
        return draw_largest(W, labels, names, top)
    figure, grid = panels(names, *((1.5, 1.6) if shape else (3, 2.2)))
    for axes, w in zip(grid, W.T, strict=True):
        if shape:
            axes.imshow(w.reshape(shape), cmap="gray_r", vmin=0)
            axes.set(xticks=[], yticks=[])
        else:
            axes.plot(w)
    return figure


def top_genes(model: Any, *, top: int = 10, key: str | None = None) -> Any:
    """The most distinctive genes of each program of an annotated AnnData, or of a labelled fit."""
    W, labels, names = columns_of(model, key)
    if labels is None:
        raise ValueError("the rows of W have no labels; fit a data frame or an AnnData")
    scores = getattr(model, "varm", {}).get(f"{key or 'nmf'}_scores")
    scores = _core.distinctiveness(W) if scores is None else np.asarray(scores)
    return draw_largest(scores, labels, names, top, "distinctiveness")


def shares_of(usage: Any) -> Any:
    usage = np.asarray(usage, float)
    totals = usage.sum(axis=1, keepdims=True)
    return usage / np.where(totals > 0, totals, 1)


def cell_shares(adata: Any, key: str | None) -> Any:
    notes_of(adata, key)
    return shares_of(adata.obsm[key or "X_nmf"])


def usages(adata: Any, basis: str = "umap", *, key: str | None = None) -> Any:
    """Each program's share of each cell's usages, on an embedding in `obsm`."""
    shares = cell_shares(adata, key)
    stored = next((name for name in (f"X_{basis}", basis) if name in adata.obsm), None)
    if stored is None:
        raise ValueError(f"basis is {basis!r}; adata.obsm has {list(adata.obsm)}")
    points = np.asarray(adata.obsm[stored])[:, :2]
    figure, grid = panels(numbered(shares.shape[1]), 2.6, 2.4)
    style = {"s": np.clip(15000 / len(points), 0.3, 20), "linewidths": 0, "rasterized": True}
    for axes, share in zip(grid, shares.T, strict=True):
        # The cells that use it most lie on top.
        order = np.argsort(share)
        dots = axes.scatter(*points[order].T, c=share[order], cmap=USAGE, vmin=0, vmax=1, **style)
        axes.set_axis_off()
    figure.colorbar(dots, ax=grid, shrink=0.4, label="share of the cell's usages")
    return figure


def usages_by_group(adata: Any, groupby: str, *, key: str | None = None, ax: Any = None) -> Any:
    """Each program's mean share in each group of cells, by a column of `obs`."""
    shares = cell_shares(adata, key)
    if groupby not in adata.obs:
        raise ValueError(f"groupby is {groupby!r}; adata.obs has {list(adata.obs)}")
    column = adata.obs[groupby].astype("category").cat.remove_unused_categories()
    groups, codes = column.cat.categories, column.cat.codes.to_numpy()
    means = np.array([shares[codes == k].mean(axis=0) for k in range(len(groups))])
    size = (3.5 + 0.45 * means.shape[1], 1.8 + 0.32 * len(groups))
    axes = pyplot.subplots(figsize=size, layout="constrained")[1] if ax is None else ax
    image = axes.imshow(means, cmap=USAGE, vmin=0, vmax=1, aspect="auto")
    axes.set_xticks(range(means.shape[1]), numbered(means.shape[1]), rotation=45, ha="right")
    axes.set_yticks(range(len(groups)), [plain(group) for group in groups])
    axes.set_ylabel(plain(groupby))
    axes.figure.colorbar(image, ax=axes, label="mean share")
    return axes.figure


def activities(found: Assignment, *, relative: bool = False, ax: Any = None) -> Any:
    """A stacked bar for each sample of an assignment, with the components that are in use."""
    (names, samples), H = labels_of(found.H), np.asarray(found.H)
    H = shares_of(H.T).T if relative else H
    used = [r for r in np.argsort(-H.sum(axis=1), kind="stable") if H[r].any()]
    axes = pyplot.subplots(figsize=(10, 4.5), layout="constrained")[1] if ax is None else ax
    legend, below = titles(names, len(H)), np.zeros(H.shape[1])
    for r, colour in zip(used, cycle(STACK), strict=False):
        users = np.flatnonzero(H[r])
        axes.bar(users, H[r, users], bottom=below[users], color=colour, label=legend[r])
        below += H[r]
    if samples is not None and len(samples) <= MOST_NAMED_SAMPLES:
        axes.set_xticks(range(len(samples)), map(plain, samples), rotation=90, fontsize="small")
    axes.set(ylabel="share" if relative else "activity", xlim=(-1, H.shape[1]))
    if used:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=ceil(len(used) / 16))
    return axes.figure


def axes_for(ax: Any, x: str, y: str) -> Any:
    axes = pyplot.subplots(layout="constrained")[1] if ax is None else ax
    axes.set(xlabel=x, ylabel=y)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return axes


def convergence(model: Any, *, ax: Any = None, key: str | None = None) -> Any:
    """The objective after each iteration of a `Fit`, an annotated AnnData or a fitted `NMF`."""
    if is_a(model, "anndata", "AnnData"):
        objective = notes_of(model, key)["history"]
    else:
        objective = getattr(model, "summary_", result_of(model)).history.objective
    axes = axes_for(ax, "iteration", "objective")
    axes.plot(objective)
    axes.set_yscale("log" if (objective > 0).all() else "linear")
    return axes.figure


def race(result: Race, *, by: str = "seconds", ax: Any = None) -> Any:
    """Each solver's objective above the lowest from the same start, by "seconds" or "iteration"."""
    if by not in ("seconds", "iteration"):
        raise ValueError(f'by is {by!r}; it must be "seconds" or "iteration"')
    axes = axes_for(ax, by, "objective above the lowest")
    solvers = [standing.solver for standing in result.standings]
    for curve in result.curves:
        history = curve.fit.history
        lowest = min(other.fit.objective for other in result.curves if other.run == curve.run)
        axes.loglog(
            history.seconds if by == "seconds" else np.arange(len(history.seconds)),
            np.maximum(history.objective - lowest, LEAST_GAP * lowest),
            f"C{solvers.index(curve.solver)}",
            label=plain(curve.solver) if curve.run == 0 else None,
            nonpositive="mask",
        )
    axes.legend()
    return axes.figure


def rank_curve(result: Any, *, ax: Any = None, key: str | None = None) -> Any:
    """The held-out score of each rank, and for a consensus its least stable component. It takes a
    `RankSelection`, a `Consensus`, or an AnnData that was annotated with several ranks.
    """
    if is_a(result, "anndata", "AnnData"):
        notes = notes_of(result, key)
        if "consensus" not in notes:
            raise ValueError("adata was annotated with one rank; give annotate several")
        table, suggested = notes["consensus"], notes["params"]["rank"]
    else:
        table, suggested = rank_table(result), result.suggested_rank
    axes = axes_for(ax, "rank", "held-out score (lower is better)")
    scored = table["rank"][: len(table["score"])]
    axes.errorbar(scored, table["score"], table["margin"], marker="o", capsize=3)
    axes.axvline(suggested, color="gray", linestyle=":", label="suggested")
    axes.legend()
    if "least_stability" in table:
        right = axes.twinx()
        right.plot(table["rank"], table["least_stability"], "sC1--")
        right.set_ylabel("least stability", color="C1")
    return axes.figure
