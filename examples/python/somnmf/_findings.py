"""What the analyses return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._results import Fit, Table
from ._storage import Versioned


@dataclass(frozen=True)
class RankPoint(Versioned):
    """One rank's mean loss per held-out entry, and its `spread` over the splits.

    The lowest `score` decides; a rank within its `margin` of that cannot be told from it.
    """

    rank: int
    error: float
    spread: float
    score: float
    margin: float


@dataclass(frozen=True, kw_only=True)
class RankSelection(Versioned):
    suggested_rank: int
    curve: tuple[RankPoint, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class ConsensusFit(Versioned):
    """The consensus at one rank, with a 95% interval for each entry of `fit.W`.

    `stability` and `kept_runs` have an entry for each component. `mapping[r][c]` counts the runs
    whose match of component r has the H that correlates best with that of component c; the last
    column counts those in which none reaches 0.6.
    """

    rank: int
    fit: Fit = field(repr=False)
    w_low: Table = field(repr=False)
    w_high: Table = field(repr=False)
    stability: tuple[float, ...]
    kept_runs: tuple[int, ...]
    cophenetic: float
    unconverged_runs: int
    mapping: tuple[tuple[int, ...], ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Consensus(Versioned):
    """`fits` has the consensus at each rank. `resample` and `block_size` say what ran."""

    suggested_rank: int
    fits: dict[int, ConsensusFit] = field(repr=False)
    held_out: RankSelection = field(repr=False)
    resample: str
    block_size: int = field(default=0, repr=False)
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def suggested(self) -> ConsensusFit:
        if not self.fits:
            raise ValueError("this consensus has no result: it is a part, or was cancelled")
        return self.fits[self.suggested_rank]


@dataclass(frozen=True, eq=False, kw_only=True)
class FitQuality(Versioned):
    """`explained` is 1 - loss / (the loss of V's mean). With uncertainties, `q` is the sum of
    ((V - W @ H) / σ)², and `expected_q` what that comes to if they and the model are right.
    Otherwise `q` is twice the loss.
    """

    loss: float
    explained: float
    q: float
    expected_q: float
    row_losses: Table = field(repr=False)
    column_losses: Table = field(repr=False)


def rank_table(found: RankSelection | Consensus) -> dict[str, Any]:
    """The figures of each rank, as arrays."""
    curve = (found.held_out if isinstance(found, Consensus) else found).curve
    table = {name: [getattr(at, name) for at in curve] for name in ("rank", "score", "margin")}
    if isinstance(found, Consensus):
        table["rank"] = list(found.fits)
        table["least_stability"] = [min(at.stability) for at in found.fits.values()]
    return {name: np.array(values) for name, values in table.items()}
