"""The choice of rank, consensus, and the quality of a fit."""

import os
from collections.abc import Iterable, MutableMapping
from typing import Any, Literal

import numpy as np

from . import _core
from ._cells import with_cells
from ._core import Command
from ._findings import Consensus, ConsensusFit, FitQuality, RankPoint, RankSelection
from ._fits import Outcome, batches_of, call, fit_of, matches_of
from ._labels import Labelled, aligned, labelled, labels_of
from ._matrices import ColumnBlocks, dense
from ._messages import pass_on
from ._results import Match, frozen


def compare(command: Command, V: Any, ranks: Any, options: dict[str, Any]) -> Outcome:
    if isinstance(V, ColumnBlocks):
        raise TypeError("this analysis needs V in memory, and takes no ColumnBlocks")
    return call(
        command, V, {"ranks": list(ranks) if isinstance(ranks, Iterable) else [ranks], **options}
    )


def selection_of(fields: dict[str, Any]) -> RankSelection:
    return RankSelection(**frozen({**fields, "curve": [RankPoint(**p) for p in fields["curve"]]}))


def select_rank(
    V: Any,
    ranks: Iterable[int],
    *,
    fraction: float | None = None,
    repeats: int | None = None,
    **options: Any,
) -> RankSelection:
    """Fits each rank with a `fraction` of the entries hidden, `repeats` times, and compares the
    ranks on those entries. Doubts about the suggestion are raised as warnings.
    """
    V, options = with_cells(V, options)
    outcome = compare(Command.rank, V, ranks, {"fraction": fraction, "repeats": repeats, **options})
    return selection_of(outcome.fields | pass_on(outcome.findings))


def consensus(
    V: Any,
    ranks: int | Iterable[int],
    *,
    runs: int = 30,
    resample: bool | Literal["poisson", "columns", "blocks"] = False,
    checkpoint: str | os.PathLike[str] | MutableMapping[str, Any] | None = None,
    **options: Any,
) -> Consensus:
    """At each rank, makes `runs` fits, matches their components, drops the outliers, and fits V
    from their mean. With `resample`, each run gets a V of its own: True is Poisson for counts, and
    by columns otherwise; "blocks" draws `block_size` neighbouring columns at a time. Doubts about
    the suggested rank are raised as warnings. Ctrl-C returns the ranks that are finished, if any.

    `checkpoint`, a folder or a dictionary, keeps each fit as it finishes, and a later call repeats
    none. With `part=k, parts=n` a call only adds its share of the fits to it, and has no `fits`.

    An AnnData is taken as `annotate` takes it, with the same keywords: V is genes by cells.
    """
    how = resample if isinstance(resample, str) else ("auto" if resample else "none")
    own: dict[str, Any] = {"runs": runs, "resample": how, "checkpoint": checkpoint}
    if checkpoint is not None and not isinstance(checkpoint, MutableMapping):
        own["checkpoint"] = os.fsencode(checkpoint)
    V, options = with_cells(V, options)
    outcome = compare(Command.consensus, V, ranks, own | options)
    fields, fits = outcome.fields, {}
    for at in fields["fits"]:
        if at["rank"] == fields["suggested_rank"]:
            at["fit"]["batches"] = batches_of(outcome, V)
        at["fit"] = fit_of(at["fit"], outcome, V, options)
        for bound in ("w_low", "w_high") if labels_of(V)[0] is not None else ():
            at[bound] = labelled(at[bound], *labels_of(at["fit"].W))
        at["mapping"] = [tuple(row) for row in at["mapping"]]
        fits[at["rank"]] = ConsensusFit(**frozen(at))
    fields |= {"fits": fits, "held_out": selection_of(fields["held_out"])}
    return Consensus(**frozen(fields | pass_on(outcome.findings)))


def fit_quality(V: Any, W: Any, H: Any, **options: Any) -> FitQuality:
    """How well W @ H fits V, in all and by row and column. Give it the options of the fit."""
    H = Labelled(aligned(H, "H", labels_of(W)[1]), None, labels_of(H)[1])
    fields = call(Command.quality, V, {"W": W, "H": H, **options}).fields
    for name, labels in zip(("row_losses", "column_losses"), labels_of(V), strict=True):
        losses = np.array(fields[name])
        fields[name] = (
            losses if labels_of(V)[0] is None else labelled(losses, labels, ["loss"])["loss"]
        )
    return FitQuality(**fields)


def match_components(W: Any, reference: Any) -> list[Match]:
    """Pairs each column of W with a column of `reference` of its own, for the greatest total
    cosine. The rows of two data frames are paired by label.
    """
    table = dense(aligned(reference, "reference", labels_of(W)[0]), "reference")
    return matches_of(_core.match_components(dense(W, "W"), table), W, reference)
