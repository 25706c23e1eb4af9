"""The choice of rank, consensus, and the quality of a fit."""

from collections.abc import Iterable
from typing import Any, Literal, Unpack

import numpy as np

from . import _core
from ._findings import Consensus, ConsensusFit, FitQuality, Match, RankPoint, RankSelection
from ._fits import fixed_names, with_labels
from ._labels import aligned, is_frame, labelled, labels_of
from ._matrices import ColumnBlocks, Data, dense, prepare
from ._messages import pass_on
from ._options import Options, integer, number, settings_of
from ._results import fit_of, frozen
from ._running import run


def resident(V: Any, options: Options) -> Data:
    if isinstance(V, ColumnBlocks):
        raise TypeError("this analysis needs V in memory, and takes no ColumnBlocks")
    return prepare(V, options)


def listed(ranks: int | Iterable[int]) -> list[int]:
    return [integer(rank, "a rank") for rank in (ranks if isinstance(ranks, Iterable) else [ranks])]


def selection_of(fields: dict[str, Any]) -> RankSelection:
    return RankSelection(**frozen({**fields, "curve": [RankPoint(*p) for p in fields["curve"]]}))


def select_rank(
    V: Any,
    ranks: Iterable[int],
    *,
    fraction: float | None = None,
    repeats: int | None = None,
    **options: Unpack[Options],
) -> RankSelection:
    """Fits each rank with a `fraction` of the entries hidden, `repeats` times, and compares the
    ranks on those entries. Doubts about the suggestion are raised as warnings.
    """
    data, tried = resident(V, options), listed(ranks)
    share = None if fraction is None else number(fraction, "fraction")
    count = None if repeats is None else integer(repeats, "repeats")
    fields = run(
        lambda settings: _core.select_rank(data, settings, tried, share, count),
        settings_of(options, *labels_of(V)),
        data.work(max(tried, default=0)),
    )
    selection = selection_of(fields)
    pass_on(selection.warnings, UserWarning)
    return selection


def consensus_fit_of(fields: dict[str, Any], V: Any, options: Options) -> ConsensusFit:
    fit = fit_of(with_labels(fields["fit"], V, fixed_names(options, fields["rank"])))
    bounds = {name: fields[name] for name in ("w_low", "w_high")}
    if is_frame(V):
        bounds = {name: labelled(bound, *labels_of(fit.W)) for name, bound in bounds.items()}
    return ConsensusFit(**frozen({**fields, **bounds, "fit": fit}))


def consensus(
    V: Any,
    ranks: int | Iterable[int],
    *,
    runs: int = 30,
    resample: bool | Literal["poisson", "columns"] = False,
    **options: Unpack[Options],
) -> Consensus:
    """At each rank, makes `runs` fits, matches their components, drops the outliers, and fits H to
    the mean W. With `resample`, each run gets a V of its own: True is Poisson for counts, and by
    columns otherwise. Doubts about the suggested rank are raised as warnings.
    """
    data, tried, count = resident(V, options), listed(ranks), integer(runs, "runs")
    how = resample if isinstance(resample, str) else ("auto" if resample else "none")
    fields = run(
        lambda settings: _core.consensus(data, settings, tried, count, how),
        settings_of(options, *labels_of(V)),
        data.work(max(tried, default=0)),
    )
    fields["fits"] = {at["rank"]: consensus_fit_of(at, V, options) for at in fields["fits"]}
    fields["held_out"] = selection_of(fields["held_out"])
    outcome = Consensus(**frozen(fields))
    pass_on(outcome.warnings, UserWarning)
    return outcome


def fit_quality(V: Any, W: Any, H: Any, **options: Unpack[Options]) -> FitQuality:
    """How well W @ H fits V, in all and by row and column. Give it the options of the fit."""
    data, (rows, columns) = prepare(V, options), labels_of(V)
    left = dense(aligned(W, "W", rows=rows), "W")
    right = dense(aligned(H, "H", rows=labels_of(W)[1], columns=columns), "H")
    fields = run(
        lambda settings: _core.fit_quality(data, settings, left, right),
        settings_of(options, rows, columns),
        data.work(len(right)),
    )
    for name, labels in (("row_losses", rows), ("column_losses", columns)):
        losses = np.array(fields[name])
        fields[name] = losses if labels is None else labelled(losses, labels, ["loss"])["loss"]
    return FitQuality(**fields)


def match_components(W: Any, reference: Any) -> list[Match]:
    """Pairs each column of W with a column of `reference` of its own, for the greatest total
    cosine. The rows of two data frames are paired by label.
    """
    rows, own = labels_of(W)
    known = labels_of(reference)[1]
    table = dense(aligned(reference, "reference", rows=rows), "reference")
    return [
        Match(
            k if own is None else own[k],
            None if partner < 0 else (partner if known is None else known[partner]),
            cosine,
        )
        for k, (partner, cosine) in enumerate(_core.match_components(dense(W, "W"), table))
    ]
