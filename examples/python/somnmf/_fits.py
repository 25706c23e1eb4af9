"""The library's fits, in its own terms: V ≈ W @ H."""

from typing import Any, NamedTuple

from sklearn.exceptions import ConvergenceWarning

from . import _core
from ._core import Command
from ._labels import component_names, is_a, labelled, labels_of
from ._matrices import Data, for_one_process, prepare
from ._messages import pass_on, warn
from ._options import settings_of
from ._results import Batches, Fit, Match, Mixture, summary_of
from ._running import Settings, run


class Outcome(NamedTuple):
    """The fields of a command's result, and what every command reports beside them."""

    fields: dict[str, Any]
    findings: list[tuple[str, str]]
    known_names: list[str]
    matches: list[tuple[int, float]]
    mixtures: list[Any]
    batches: tuple[list[str], Any, Any]


def run_command(command: Command, data: Data, settings: Settings) -> Outcome:
    settings = dict(settings)
    if (client := settings.pop("client", None)) is not None:
        if not is_a(client, "distributed", "Client") or client.asynchronous:
            raise TypeError(f"client is {client!r}; it must be a blocking dask.distributed.Client")
        from ._cluster import run_on

        return Outcome(*run(lambda given: run_on(client, command, data, given), settings, 0))
    many_fits = command in (Command.rank, Command.consensus, Command.compare)
    data = for_one_process(data, takes_blocks=not (many_fits or settings.get("unmix")))
    sizes = [settings.get("rank"), *settings.get("ranks", ())]
    sizes += [min(settings[name].shape) for name in ("W", "H") if name in settings]
    work = data.work(max((size for size in sizes if isinstance(size, int)), default=0))
    # A consensus stays on this thread, to return its finished ranks after Ctrl-C.
    work = 0 if command is Command.consensus else work
    return Outcome(*run(lambda given: _core.run(command, data, given), settings, work))


def call(command: Command, V: Any, options: dict[str, Any]) -> Outcome:
    return run_command(command, prepare(V, options), settings_of(options, *labels_of(V)))


def matches_of(pairs: list[tuple[int, float]], W: Any, reference: Any) -> list[Match]:
    own, known = labels_of(W)[1], labels_of(reference)[1]
    return [
        Match(
            k if own is None else own[k],
            None if partner < 0 else (partner if known is None else known[partner]),
            cosine,
        )
        for k, (partner, cosine) in enumerate(pairs)
    ]


def mixtures_of(found: list[Any], W: Any, reference: Any) -> list[Mixture]:
    own, known = labels_of(W)[1], labels_of(reference)[1]
    return [
        Mixture(
            k if own is None else own[k],
            {part if known is None else known[part]: share for part, share in parts},
            cosine,
        )
        for k, (parts, cosine) in enumerate(found)
    ]


def batches_of(outcome: Outcome, V: Any) -> Batches | None:
    (names, W, H), (rows, columns) = outcome.batches, labels_of(V)
    if names and rows is not None:
        W, H = labelled(W, rows, names), labelled(H, names, columns)
    return Batches(tuple(names), W, H) if names else None


def fit_of(fields: dict[str, Any], outcome: Outcome, V: Any, options: dict[str, Any]) -> Fit:
    """With V's labels on the factors. Known components keep the names that they came with."""
    (rows, columns), W, H = labels_of(V), fields["W"], fields["H"]
    if rows is not None:
        given = [
            labels_of(matrix)[name in ("W", "w0", "known_w")] for name, matrix in options.items()
        ]
        originals = {str(name): name for names in given if names is not None for name in names}
        names = component_names(len(H))
        for k, name in enumerate(outcome.known_names[: len(H)]):
            names[k] = originals.get(name, name or names[k])
        W, H = labelled(W, rows, names), labelled(H, names, columns)
    # Those of a consensus are of its suggested rank.
    pairs = outcome.matches if len(outcome.matches) == len(H) else []
    matches = matches_of(pairs, W, options.get("reference"))
    mixtures = mixtures_of(outcome.mixtures if pairs else [], W, options.get("reference"))
    return summary_of(Fit, {**fields, "W": W, "H": H, "matches": matches, "mixtures": mixtures})


def fitted(command: Command, V: Any, options: dict[str, Any]) -> Fit:
    outcome = call(command, V, options)
    fields = {**outcome.fields, **pass_on(outcome.findings), "batches": batches_of(outcome, V)}
    fit = fit_of(fields, outcome, V, options)
    if fit.stop == "iteration_limit" and options.get("max_iterations") is None:
        warn(
            f"No convergence in {fit.iterations} iterations; raise max_iterations.",
            ConvergenceWarning,
        )
    return fit


def factorize(
    V: Any,
    rank: int,
    *,
    restarts: int = 1,
    normalize: bool = False,
    order: bool = False,
    unmix: bool = False,
    **options: Any,
) -> Fit:
    """Finds nonnegative W and H with V ≈ W @ H, and `rank` components.

    V is an array, a sparse matrix, a data frame, a Zarr store, a Dask array or `ColumnBlocks`; a
    Dask `client` spreads its columns over the workers. Of `restarts` seeded runs, the
    best is kept. `normalize` scales each column of W to sum to 1, and `order` sorts the components
    by falling share. `unmix` finds the materials of an image whose pixels are V's columns; see
    `Fit.abundances`. `batch`, a label for each column, gives each batch a component of its own
    beside the shared ones. `Options` lists the other keywords.
    """
    own = {"rank": rank, "restarts": restarts, "normalize": bool(normalize), "order": bool(order)}
    return fitted(Command.fit, V, own | {"unmix": bool(unmix)} | options)


def solve_h(V: Any, W: Any, **options: Any) -> Fit:
    """Finds the nonnegative H with V ≈ W @ H, for a fixed W. Frames are paired by row label.

    With `batch`, the `batches` of an earlier fit may be given as `batch_w`. Other batches' own
    components are learned.
    """
    return fitted(Command.solve_h, V, {"W": W, **options})


def solve_w(V: Any, H: Any, **options: Any) -> Fit:
    """Finds the nonnegative W with V ≈ W @ H, for a fixed H. Frames are paired by column label."""
    return fitted(Command.solve_w, V, {"H": H, **options})


def solver_names() -> list[str]:
    """The values of `solver`."""
    return _core.solver_names()
