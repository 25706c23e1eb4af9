"""The library's table of options as keywords."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np
from scipy import sparse

from . import _core
from ._labels import Labelled, aligned, labels_of, sample_labels, texts
from ._matrices import dense, store
from ._results import Batches
from ._running import Settings


class Row(NamedTuple):
    """`down` and `across` are the axes of a matrix: V's rows 1, its columns 2, components 3."""

    name: str
    alias: str
    is_argument: bool
    down: int
    across: int
    has_gaps: bool
    is_sparse: bool


COMPONENTS = 3
TABLE = {name: Row(*row) for row in _core.describe_options() for name in row[:2] if name}
OWN = ("weights", "uncertainties", "callback", "verbose", "client")

if TYPE_CHECKING:
    Options = dict[str, Any]
else:
    _shared = [row.name for row in TABLE.values() if not row.is_argument]
    Options = TypedDict("Options", dict.fromkeys([*_shared, *OWN], Any), total=False)
    Options.__doc__ = "The keywords of every function that fits. None stands for the default."


def settings_of(options: Mapping[str, Any], rows: Any = None, columns: Any = None) -> Settings:
    """The options as the extension reads them. `rows` and `columns` are V's labels."""
    settings: Settings = {"component_names": {}}
    for name, value in options.items():
        if name not in TABLE and name not in (*OWN, "checkpoint"):
            raise TypeError(f"there is no option {name!r}")
        if value is None or name == "weights":
            continue
        if name == "batch":
            value = sample_labels(value, name, columns)
        if isinstance(value, Batches):
            value = Labelled(np.asarray(value.W), labels_of(value.W)[0], value.names)
        if name in TABLE and (row := TABLE[name]).across:
            axes, labels = (row.down, row.across), (None, rows, columns, None)
            if COMPONENTS in axes and (own := labels_of(value)[axes.index(COMPONENTS)]) is not None:
                settings["component_names"][row.name] = texts(own)
            value = aligned(value, name, labels[row.down], labels[row.across], row.has_gaps)
            if row.is_sparse:
                value = sparse.csc_matrix(store(value, name).matrix(), dtype=np.float64)
            else:
                value = dense(value, name)
        settings[name] = value.item() if isinstance(value, np.generic) else value
    return settings
