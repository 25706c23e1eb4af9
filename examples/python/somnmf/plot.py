"""Plots of results. They need matplotlib: `pip install "somnmf[plot]"`. Each returns its figure."""

import re
from math import ceil, sqrt
from typing import Any

import numpy as np

from ._findings import Consensus, RankSelection
from ._labels import component_names, labels_of
from ._race import Race
from ._results import Fit

try:
    from matplotlib import pyplot, ticker
except ImportError as error:
    raise ImportError("somnmf.plot needs matplotlib: pip install matplotlib") from error

__all__ = ["components", "convergence", "race", "rank_curve"]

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


def plain(label: Any) -> str:
    """matplotlib would read the text between two dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


def columns_of(model: Any) -> tuple[Any, Any, Any]:
    """The components as columns, the labels of their entries, and their names."""
    if isinstance(model, Fit):
        entries, names = labels_of(model.W)
        W = np.asarray(model.W)
    else:
        entries, names = getattr(model, "feature_names_in_", None), None
        W = model.components_.T
    return W, entries, component_names(W.shape[1]) if names is None else names


def draw_signatures(W: Any, channels: list[str], names: Any) -> Any:
    order = sorted(range(len(channels)), key=lambda i: (channels[i][2:5], channels[i]))
    colours = [SUBSTITUTIONS[channels[i][2:5]] for i in order]
    figure = pyplot.figure(figsize=(11, 0.8 + 1.3 * len(names)), layout="constrained")
    panels = figure.subplots(len(names), squeeze=False, sharex=True)[:, 0]
    for axes, w, name in zip(panels, W.T, names, strict=True):
        axes.bar(range(96), w[order], color=colours)
        axes.set(ylabel=plain(name), xlim=(-1, 96))
    contexts = [channels[i][0] + channels[i][2] + channels[i][6] for i in order]
    panels[-1].set_xticks(range(96), contexts, rotation=90, fontsize=6, family="monospace")
    panels[0].secondary_xaxis("top").set_xticks(np.arange(7.5, 96, 16), SUBSTITUTIONS)
    return figure


def components(
    model: Any, *, shape: tuple[int, int] | None = None, labels: Any = None, top: int = 10
) -> Any:
    """One panel for each component of a `Fit` or a fitted estimator: an image of this `shape`, or
    the `top` entries if they have labels, or else a curve. The 96 mutation channels, labelled as
    `A[C>T]G`, get that field's six colours.
    """
    W, own_labels, names = columns_of(model)
    labels = own_labels if labels is None else list(labels)
    if labels is not None and len(labels) != len(W):
        raise ValueError(f"labels has {len(labels)} entries, but a component has {len(W)}")
    channels = [] if labels is None else [c for c in map(str, labels) if CHANNEL.fullmatch(c)]
    if len(set(channels)) == len(W) == 96 and not shape:
        return draw_signatures(W, channels, names)
    rank = W.shape[1]
    across = ceil(sqrt(rank))
    down = ceil(rank / across)
    size = (1.5, 1.6) if shape else (3, 2.2)
    figure = pyplot.figure(figsize=(size[0] * across, size[1] * down), layout="constrained")
    for k, (w, name) in enumerate(zip(W.T, names, strict=True)):
        axes = figure.add_subplot(down, across, k + 1, title=plain(name))
        if shape:
            axes.imshow(w.reshape(shape), cmap="gray_r", vmin=0)
            axes.set(xticks=[], yticks=[])
        elif labels is not None:
            largest = np.argsort(w)[-top:]
            texts = [plain(labels[i]) for i in largest]
            axes.barh(range(len(largest)), w[largest], tick_label=texts)
        else:
            axes.plot(w)
    return figure


def axes_for(ax: Any, x: str, y: str) -> Any:
    axes = pyplot.subplots(layout="constrained")[1] if ax is None else ax
    axes.set(xlabel=x, ylabel=y)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    return axes


def convergence(model: Any, *, ax: Any = None) -> Any:
    """The objective after each iteration of a `Fit` or a fitted `NMF`."""
    objective = getattr(model, "summary_", model).history.objective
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


def rank_curve(result: RankSelection | Consensus, *, ax: Any = None) -> Any:
    """The held-out score of each rank, and for a consensus its least stable component."""
    selection = result.held_out if isinstance(result, Consensus) else result
    axes = axes_for(ax, "rank", "held-out score (lower is better)")
    ranks, scores, margins = (
        [getattr(point, name) for point in selection.curve] for name in ("rank", "score", "margin")
    )
    axes.errorbar(ranks, scores, margins, marker="o", capsize=3)
    axes.axvline(result.suggested_rank, color="gray", linestyle=":", label="suggested")
    axes.legend()
    if isinstance(result, Consensus):
        right = axes.twinx()
        right.plot(list(result.fits), [min(at.stability) for at in result.fits.values()], "sC1--")
        right.set_ylabel("least stability", color="C1")
    return axes.figure
