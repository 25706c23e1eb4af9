"""Matrices with labels: pandas' and polars' frames, and AnnData. None of these is imported."""

import sys
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from . import _core
from ._messages import warn

MISSING = ("None", "nan", "<NA>", "NaT")


class Labelled(NamedTuple):
    """A matrix of any kind, with labels that it does not carry itself."""

    values: Any
    rows: Any
    columns: Any


class NotNumbers(TypeError, ValueError):
    """scikit-learn's callers expect the second."""


def is_a(matrix: Any, package: str, kind: str = "DataFrame") -> bool:
    return package in sys.modules and isinstance(matrix, getattr(sys.modules[package], kind))


def labels_of(matrix: Any) -> tuple[Any, Any]:
    """Those of the rows and of the columns; either may be None."""
    if isinstance(matrix, Labelled):
        return matrix.rows, matrix.columns
    if is_a(matrix, "pandas"):
        return matrix.index, matrix.columns
    if is_a(matrix, "anndata", "AnnData"):
        return matrix.obs_names, matrix.var_names
    return None, matrix.columns if is_a(matrix, "polars") else None


def pandas_values(frame: Any, has_gaps: bool) -> Any:
    kinds = set(frame.dtypes)
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return frame.to_numpy()
    fills = {str(getattr(kind, "fill_value", None)) for kind in kinds}
    if fills <= {"0", "0.0"}:
        return frame.sparse.to_coo()
    # From 3.0 on, pandas fills a frame that it makes of a sparse matrix with NaN.
    if fills == {"nan"} and not has_gaps and int(sys.modules["pandas"].__version__[0]) >= 3:
        warn("The NaN that fills this sparse frame is read as 0; `missing=nan` would hide it.")
        return frame.sparse.to_coo()
    frame = frame.infer_objects()
    for name, kind in frame.dtypes.items():
        if getattr(getattr(kind, "categories", None), "dtype", kind).kind not in "biuf":
            raise NotNumbers(f"the column {name!r} holds {kind}; drop it, or make it the index")
    return frame.to_numpy(dtype=np.float64, na_value=np.nan)


def values_of(matrix: Any, has_gaps: bool = True) -> Any:
    """The entries, which stay sparse if they are. Those that are null or masked become NaN."""
    if isinstance(matrix, Labelled):
        return matrix.values
    if is_a(matrix, "pandas"):
        return pandas_values(matrix, has_gaps)
    if is_a(matrix, "anndata", "AnnData"):
        return (matrix.to_memory() if matrix.isbacked else matrix).X
    if is_a(matrix, "polars"):
        for name, kind in matrix.schema.items():
            if not kind.is_numeric() and str(kind) not in ("Boolean", "Null"):
                raise NotNumbers(f"the column {name!r} holds {kind}; drop it")
        return matrix.to_numpy()
    if isinstance(matrix, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(matrix), np.nan, matrix.data)
    return matrix


def texts(labels: Any) -> list[str]:
    # As a Python float, a float32 would show digits that it never had.
    is_single = str(getattr(labels, "dtype", "")) == "float32"
    return [str(label) for label in (np.asarray(labels) if is_single else labels)]


def aligned(
    matrix: Any,
    name: str,
    rows: Any = None,
    columns: Any = None,
    partial: bool = False,
    has_gaps: bool = True,
) -> Any:
    """The entries, in the order of these labels where the matrix has labels too. If `partial`,
    a line that it lacks is NaN.
    """
    values = values_of(matrix, has_gaps)
    for axis, (wanted, own) in enumerate(zip((rows, columns), labels_of(matrix), strict=True)):
        if wanted is None or own is None or np.array_equal(own, wanted):
            continue
        lines = f"the {('rows', 'columns')[axis]} of {name}"
        places = np.array(_core.pair_labels(texts(wanted), texts(own), lines, partial), int)
        if sparse.issparse(values):
            values = values.toarray() if partial else values.tocsr()
        values = values[:, places] if axis else values[places]
        if partial:
            values = np.where(np.expand_dims(places < 0, 1 - axis), np.nan, values)
    return values


def sample_labels(labels: Any, name: str, samples: Any) -> list[str]:
    """A text for each sample, which is empty if it is missing. A series is paired by its index."""
    if isinstance(labels, str) or np.ndim(labels) != 1 or len(labels) == 0:
        raise TypeError(f"{name} must be a list with a label for each column")
    values = np.asarray(labels, dtype=object)
    if is_a(labels, "pandas", "Series") and not is_a(labels.index, "pandas", "RangeIndex"):
        values = aligned(Labelled(values, labels.index, None), name, samples)
    return ["" if not isinstance(v, str) and str(v) in MISSING else str(v) for v in values]


def labelled(values: Any, rows: Any, columns: Any) -> Any:
    return sys.modules["pandas"].DataFrame(values, index=rows, columns=columns, copy=False)


def component_names(rank: int) -> list[str]:
    return [f"nmf{k}" for k in range(rank)]


def numbered(rank: int) -> list[str]:
    """As the program names the components."""
    return [f"Component {k + 1}" for k in range(rank)]
