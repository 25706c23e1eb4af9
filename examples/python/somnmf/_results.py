"""What the fits return."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._storage import Versioned

# A NumPy array, or a data frame if the input was one.
Table: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class History(Versioned):
    """Entry 0 is the start, and entry k follows iteration k."""

    loss: Vector
    objective: Vector
    seconds: Vector


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary(Versioned):
    """How a run went: the members of the C++ `Summary`."""

    loss: float
    objective: float
    kkt_residual: float
    iterations: int
    stop: Literal["converged", "iteration_limit", "time_limit", "target_reached", "cancelled"]
    seconds: float
    history: History = field(repr=False)
    solver: str
    start: str
    inner_h: int = field(repr=False)
    inner_w: int = field(repr=False)
    criterion: Literal["residual", "gain", ""] = ""
    movement: float = field(default=0.0, repr=False)
    drifting: bool = False
    start_iterations: int = field(default=0, repr=False)
    remaining_gain: float = field(default=0.0, repr=False)
    dead_components: tuple[int, ...] = ()
    reseeded: int = field(default=0, repr=False)
    fallbacks: int = field(default=0, repr=False)
    robust_scale: float | None = field(default=None, repr=False)
    q_true: float | None = field(default=None, repr=False)
    q_robust: float | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def converged(self) -> bool:
        return self.stop == "converged"


@dataclass(frozen=True)
class Match(Versioned):
    """A component and its partner, each by label or else by index; None if no partner is left."""

    component: object
    reference: object
    cosine: float


@dataclass(frozen=True)
class Mixture(Versioned):
    """A component as a sum of a few references: each one's share, by label or else by index, and
    the component's cosine with their sum.
    """

    component: object
    shares: dict[object, float]
    cosine: float


@dataclass(frozen=True, eq=False)
class Batches(Versioned):
    """The batches' own components, such as "Batch a", which add `W @ H` to the shared ones."""

    names: tuple[str, ...]
    W: Table = field(repr=False)
    H: Table = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Summary):
    """V ≈ W @ H. `shares` is each component's share of the sum of W @ H.

    With restarts, `objectives` has the outcome of each run, `best_seed` the seed of this one, and
    `stability` each component's mean cosine with its match in the other runs. `matches` pairs the
    components with those of a `reference`, and `mixtures` gives each as a sum of a few of them.
    With `batch`, W and H are the shared components, and `batches` has the others.
    """

    W: Table = field(repr=False)
    H: Table = field(repr=False)
    shares: tuple[float, ...] = field(default=(), repr=False)
    best_seed: int = field(default=0, repr=False)
    objectives: tuple[float, ...] = field(default=(), repr=False)
    stability: tuple[float, ...] = field(default=(), repr=False)
    matches: tuple[Match, ...] = field(default=(), repr=False)
    mixtures: tuple[Mixture, ...] = field(default=(), repr=False)
    batches: Batches | None = field(default=None, repr=False)

    @property
    def abundances(self) -> Table:
        """Each column of H as fractions that sum to 1, unless it is zero."""
        sums = np.asarray(self.H).sum(axis=0)
        return self.H / np.where(sums > 0, sums, 1)


Result = TypeVar("Result", bound=Summary)


def frozen(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()}


def summary_of(kind: type[Result], fields: dict[str, Any]) -> Result:
    """A `Summary` or a `Fit`, of those fields that it has."""
    own = {name: value for name, value in fields.items() if name in kind.__dataclass_fields__}
    return kind(**frozen({**own, "history": History(*fields["history"])}))
