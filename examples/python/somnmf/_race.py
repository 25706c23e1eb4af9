"""Solvers raced on one matrix."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Command
from ._fits import call
from ._messages import pass_on
from ._results import Summary, frozen, summary_of
from ._storage import Versioned


@dataclass(frozen=True, eq=False)
class Curve(Versioned):
    """One solver's fit from the start of this `run`. `fit.history` is the curve."""

    solver: str
    run: int
    fit: Summary


@dataclass(frozen=True)
class Standing(Versioned):
    """One solver's medians over the runs: where it ended, and its time to the run's common loss and
    to within 0.1% of the lowest. A time is None unless it arrived in most runs.
    """

    solver: str
    loss: float
    iterations: int
    seconds: float
    seconds_to_common: float | None = None
    seconds_to_lowest: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Race(Versioned):
    """A run's common loss is the `target_loss`, or else the lowest that every solver reached, but
    at least 0.1% above the lowest of all.
    """

    standings: tuple[Standing, ...]
    curves: tuple[Curve, ...] = field(repr=False)
    common_losses: tuple[float, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = field(default=(), repr=False)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The curves as the program's curves.csv has them, for `pandas.DataFrame`."""
        histories = [curve.fit.history for curve in self.curves]
        lengths = [len(history.loss) for history in histories]
        return {
            "solver": np.repeat([curve.solver for curve in self.curves], lengths),
            "run": np.repeat([curve.run for curve in self.curves], lengths),
            "iteration": np.concatenate([np.arange(length) for length in lengths]),
            "seconds": np.concatenate([history.seconds for history in histories]),
            "loss": np.concatenate([history.loss for history in histories]),
        }


def compare(
    V: Any,
    rank: int | None = None,
    solvers: Iterable[str] | None = None,
    *,
    W: Any = None,
    runs: int | None = None,
    **options: Any,
) -> Race:
    """Races `solvers` on V, from `runs` starts that they share (3 by default). Given a `rank` they
    find W and H, and given a `W` only H. `somnmf.plot.race` draws the result.
    """
    if options.get("solver") is not None:
        raise TypeError("compare takes `solvers`, a list of names, and no `solver`")
    names = solvers.split(",") if isinstance(solvers, str) else list(solvers or ())
    own = {"rank": rank, "W": W, "solvers": names, "runs": runs}
    outcome = call(Command.compare, V, own | options)
    fields: dict[str, Any] = outcome.fields | pass_on(outcome.findings)
    fields["standings"] = [Standing(**at) for at in fields["standings"]]
    fields["curves"] = [
        Curve(solver, run, summary_of(Summary, frozen(fit)))
        for solver, run, fit in fields["curves"]
    ]
    return Race(**frozen(fields))
