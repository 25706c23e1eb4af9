"""The labels of pandas data frames. pandas is imported only if the caller has done so."""

import sys
from typing import Any

import numpy as np


def is_frame(matrix: Any) -> bool:
    return "pandas" in sys.modules and isinstance(matrix, sys.modules["pandas"].DataFrame)


def frame_values(frame: Any) -> Any:
    """The entries, which stay sparse if the frame is. `pandas.NA` becomes NaN."""
    kinds = set(frame.dtypes)
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return frame.to_numpy()
    if hasattr(frame, "sparse") and all(str(kind.fill_value) in ("0", "0.0") for kind in kinds):
        return frame.sparse.to_coo()
    for name, kind in frame.dtypes.items():
        if kind.kind not in "biuf":
            raise TypeError(f"the column {name!r} holds {kind}; drop it, or make it the index")
    return frame.to_numpy(dtype=np.float64, na_value=np.nan)


def labels_of(matrix: Any) -> tuple[Any, Any]:
    return (matrix.index, matrix.columns) if is_frame(matrix) else (None, None)


def aligned(matrix: Any, name: str, rows: Any = None, columns: Any = None) -> Any:
    """A frame with its rows and columns in the order of these labels; anything else as it is."""
    if not is_frame(matrix):
        return matrix
    for axis, wanted in enumerate((rows, columns)):
        own = matrix.axes[axis]
        if wanted is None or np.array_equal(own, wanted):
            continue
        kind = ("rows", "columns")[axis]
        if not own.is_unique:
            label = own[own.duplicated()][0]
            raise ValueError(f"the {kind} of {name} repeat {label!r}, so labels cannot pair them")
        places = own.get_indexer(wanted)
        if (places < 0).any():
            raise ValueError(
                f"the {kind} of {name} lack the label {wanted[places.argmin()]!r}; "
                "to pair them by position, pass .to_numpy()"
            )
        matrix = matrix.take(places, axis=axis)
    return matrix


def labelled(values: Any, rows: Any, columns: Any) -> Any:
    return sys.modules["pandas"].DataFrame(values, index=rows, columns=columns, copy=False)


def component_names(rank: int) -> list[str]:
    return [f"nmf{k}" for k in range(rank)]
