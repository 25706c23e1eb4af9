"""Which few components of a known catalogue a sample, or a found component, holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from . import _core
from ._fits import call, mixtures_of
from ._labels import aligned, labelled, labels_of, texts
from ._matrices import dense
from ._messages import pass_on
from ._results import Mixture, Table, frozen
from ._storage import Versioned


@dataclass(frozen=True, eq=False, kw_only=True)
class Assignment(Versioned):
    """`H` has the activities, with exact zeros for what a sample does not use.

    After bootstraps, each entry of H has an interval from `lower` to `upper`, and the `frequency`
    with which it was chosen. `misfit` is about the relative error of a sample's typical entry.
    `unexplained` and `unconverged` list samples, by label or else by index. `beta` is the loss's.
    """

    H: Table = field(repr=False)
    lower: Table = field(default=None, repr=False)
    upper: Table = field(default=None, repr=False)
    frequency: Table = field(default=None, repr=False)
    misfit: Table = field(repr=False)
    unexplained: tuple[object, ...]
    unconverged: tuple[object, ...] = field(repr=False)
    loss: float
    beta: float
    seconds: float
    warnings: tuple[str, ...] = ()
    findings: tuple[str, ...] = field(default=(), repr=False)


def kept_name(item: Any, W: Any) -> str:
    """As the library takes it, which counts from 1 where there are no names."""
    names = labels_of(W)[1]
    if not isinstance(item, Integral) or (names is not None and item in list(names)):
        return str(item)
    count = dense(W, "W").shape[1]
    if not 0 <= int(item) < count:
        raise ValueError(f"keep holds {item}; an index must be in [0, {count - 1}]")
    return str(int(item) + 1) if names is None else texts(names)[int(item)]


def assign(V: Any, W: Any, *, keep: Any = (), **options: Any) -> Assignment:
    """Finds for each column of V the few columns of the catalogue W that its likelihood supports.

    `keep` lists those, by label or by index, that a sample may use however little they add. Unless
    `loss` is given, counts get KL and other data Frobenius. A greater `strictness` than 1 gives
    fewer components. `bootstraps` redraws of each sample give intervals at the level `confidence`.
    A sample whose misfit is above `max_misfit` is unexplained. It also takes `missing`, `weights`,
    `uncertainties`, `seed`, `threads` and `verbose`. Frames are paired by row label.
    """
    if keep is not None and (isinstance(keep, str) or not isinstance(keep, Iterable)):
        keep = [keep]
    kept = [kept_name(item, W) for item in (() if keep is None else keep)]
    outcome = call(_core.Command.assign, V, {"W": W, "keep": kept, **options})
    fields = outcome.fields | pass_on(outcome.findings)
    fields["misfit"] = np.array(fields["misfit"])
    if labels_of(V)[0] is not None:
        samples = labels_of(V)[1]
        for name in fields.keys() & {"H", "lower", "upper", "frequency"}:
            fields[name] = labelled(fields[name], labels_of(W)[1], samples)
        for name in ("unexplained", "unconverged"):
            fields[name] = [samples[j] for j in fields[name]]
        fields["misfit"] = labelled(fields["misfit"], samples, ["misfit"])["misfit"]
    return Assignment(**frozen(fields))


def explain_components(W: Any, reference: Any) -> list[Mixture]:
    """Each column of W as a sparse nonnegative mixture of the columns of `reference`. The rows of
    two data frames are paired by label.
    """
    table = dense(aligned(reference, "reference", labels_of(W)[0]), "reference")
    return mixtures_of(_core.explain_components(dense(W, "W"), table), W, reference)
