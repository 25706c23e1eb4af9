"""The library's fits, in its own terms: V ≈ W @ H."""

from typing import Any, Unpack

from . import _core
from ._labels import aligned, component_names, is_frame, labelled, labels_of
from ._matrices import dense, prepare
from ._messages import pass_on
from ._options import Options, integer, settings_of
from ._results import Fit, fit_of
from ._running import run


def with_labels(fields: dict[str, Any], V: Any, names: Any = ()) -> dict[str, Any]:
    """Puts V's labels on the factors. `names` are those of the first components."""
    if not is_frame(V):
        return fields
    names = [*names, *component_names(len(fields["H"]))[len(names) :]]
    W, H = labelled(fields["W"], V.index, names), labelled(fields["H"], names, V.columns)
    return {**fields, "W": W, "H": H}


def fixed_names(options: Options, rank: int) -> list[Any]:
    """Known components keep the names that they came with."""
    names: list[Any] = component_names(rank)
    for given, fixed in (
        (labels_of(options.get("h0"))[0], options.get("fixed_h")),
        (labels_of(options.get("w0"))[1], options.get("fixed_w")),
    ):
        for k in () if given is None or fixed is None else fixed:
            names[k] = given[k]
    return names


def warnings_of(fit: Fit, options: Options) -> tuple[str, ...]:
    """The library's warnings, and one more if a limit that the caller did not set ended the run."""
    if fit.stop != "iteration_limit" or options.get("max_iterations") is not None:
        return fit.warnings
    return (*fit.warnings, f"No convergence in {fit.iterations} iterations; raise max_iterations.")


def factorize(
    V: Any,
    rank: int,
    *,
    restarts: int = 1,
    normalize: bool = False,
    order: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Finds nonnegative W and H with V ≈ W @ H, and `rank` components.

    V is an array, a sparse matrix, a data frame or `ColumnBlocks`. Of `restarts` seeded runs, the
    best is kept. `normalize` scales each column of W to sum to 1, and `order` sorts the components
    by falling share. `Options` lists the other keywords.
    """
    data = prepare(V, options)
    rank, restarts = integer(rank, "rank"), integer(restarts, "restarts")
    arrangement = (bool(normalize), bool(order), True)
    fields = run(
        lambda settings: _core.factorize(data, settings, rank, restarts, *arrangement),
        settings_of(options, *labels_of(V)),
        data.work(rank),
    )
    fit = fit_of(with_labels(fields, V, fixed_names(options, rank)))
    pass_on(warnings_of(fit, options))
    return fit


def solve(V: Any, known: Any, for_h: bool, options: Options) -> Fit:
    data = prepare(V, options)
    factor = dense(known, "W" if for_h else "H")
    fields = run(
        lambda settings: _core.solve(data, settings, factor, for_h),
        settings_of(options, *labels_of(V)),
        data.work(factor.shape[for_h]),
    )
    names = labels_of(known)[for_h]
    return fit_of(with_labels(fields, V, () if names is None else names))


def solve_h(V: Any, W: Any, **options: Unpack[Options]) -> Fit:
    """Finds the nonnegative H with V ≈ W @ H, for a fixed W. Frames are paired by row label."""
    fit = solve(V, aligned(W, "W", rows=labels_of(V)[0]), True, options)
    pass_on(warnings_of(fit, options))
    return fit


def solve_w(V: Any, H: Any, **options: Unpack[Options]) -> Fit:
    """Finds the nonnegative W with V ≈ W @ H, for a fixed H. Frames are paired by column label."""
    fit = solve(V, aligned(H, "H", columns=labels_of(V)[1]), False, options)
    pass_on(warnings_of(fit, options))
    return fit


def solver_names() -> list[str]:
    """The values of `solver`."""
    return _core.solver_names()
