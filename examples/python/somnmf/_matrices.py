"""Matrices as the extension takes them, without a copy where that can be done."""

import operator
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse

from . import _core
from ._chunked import Chunked, chunked
from ._labels import aligned, is_a, labelled, labels_of, values_of
from ._messages import warn

# What a fit of a chunked V may take unasked, to keep sparse blocks between its passes.
SPARE_BYTES = 2**30


@dataclass(frozen=True)
class ColumnBlocks:
    """A V too large for memory: each pass calls `load(first, count)` for each block of columns.

    `load` returns an array or a sparse matrix. `block_columns` is rounded down to a multiple of 64.
    Sparse blocks are kept, packed, in up to `keep_bytes` of memory, and so loaded once for a fit.
    """

    shape: tuple[int, int]
    block_columns: int
    load: Callable[[int, int], Any]
    keep_bytes: float = 0


class Stored(NamedTuple):
    """A contiguous array, or the arrays of a CSR or CSC matrix that stores no position twice."""

    shape: tuple[int, int]
    row_major: bool
    values: NDArray[Any]
    starts: NDArray[Any] | None = None
    indices: NDArray[Any] | None = None

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.values.dtype

    def transposed(self) -> Self:
        return self._replace(
            shape=self.shape[::-1], row_major=not self.row_major, values=self.values.T
        )

    def matrix(self) -> Any:
        if self.starts is None:
            return self.values
        kind = sparse.csr_array if self.row_major else sparse.csc_array
        return kind((self.values, self.indices, self.starts), shape=self.shape)


# An estimator's X.
Samples: TypeAlias = Stored | Chunked


class Layout(NamedTuple):
    """A way to store a matrix. `index_type` is None for a dense one."""

    dtype: DTypeLike
    row_major: bool
    index_type: np.dtype[Any] | None


class Streamed:
    """`ColumnBlocks` whose blocks all come in one layout, which the first column decides."""

    def __init__(self, blocks: ColumnBlocks) -> None:
        rows, columns = map(operator.index, blocks.shape)
        self.shape = (rows, columns)
        self.block_columns = operator.index(blocks.block_columns)
        if not blocks.keep_bytes >= 0:
            raise ValueError(f"keep_bytes is {blocks.keep_bytes}; it must be at least 0")
        self.keep_bytes = int(min(blocks.keep_bytes, sys.maxsize))
        self._load = blocks.load
        first = store(blocks.load(0, 1), "a block")
        self.sparse = first.starts is not None
        self.layout = Layout(first.values.dtype, False, np.dtype(np.int64) if self.sparse else None)

    def load(self, first: int, count: int) -> Stored:
        block = store(self._load(first, count), "a block")
        if self.sparse and block.indices is not None and not block.row_major:
            # The binding widens the indices as it copies them.
            return convert(block, self.layout._replace(index_type=block.indices.dtype))
        return convert(block, self.layout)


class Data(NamedTuple):
    """V, and its weights in the same layout."""

    values: Stored | Streamed | Chunked
    weights: Stored | None
    single: bool

    def work(self, rank: int) -> int:
        """A bound on the multiplications of one pass, for `run`."""
        # Blocks come from the caller's code, which stays on its thread and notices signals itself.
        if not isinstance(self.values, Stored):
            return 0
        return self.values.shape[0] * self.values.shape[1] * rank


def as_floats(array: NDArray[Any], name: str) -> NDArray[Any]:
    """Keeps float32, and makes all other real numbers float64."""
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} holds {array.dtype}; it must hold real numbers")
    dtype = np.float32 if array.dtype.kind == "f" and array.itemsize <= 4 else np.float64
    try:
        return array.astype(dtype, copy=not array.flags.aligned)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None


def compressed(matrix: Any) -> Any:
    """The matrix as CSR or CSC. SciPy converts without checking indices, so check them first."""
    if matrix.format == "coo":
        matrix = sparse.coo_array((matrix.data, (matrix.row, matrix.col)), shape=matrix.shape)
    elif matrix.format == "bsr":
        matrix.check_format(full_check=True)
    return matrix if matrix.format in ("csr", "csc") else matrix.tocsr()


def store_sparse(matrix: Any, name: str) -> Stored:
    row_major = matrix.format == "csr"
    lines, length = matrix.shape if row_major else matrix.shape[::-1]
    arrays = (matrix.indptr, matrix.indices)
    if any(a.dtype.kind not in "iu" or a.ndim != 1 for a in arrays) or matrix.data.ndim != 1:
        raise ValueError(f"{name} is damaged: its arrays must be flat, and its indices integers")
    index = np.int32 if all(a.dtype == np.int32 for a in arrays) else np.int64
    starts, indices = (np.require(a, index, ("C", "A")) for a in arrays)
    repeats = _core.check_sparse(starts, indices, matrix.data.size, lines, length)
    count = starts[-1]
    values = np.ascontiguousarray(as_floats(matrix.data[:count], name))
    stored = Stored(matrix.shape, row_major, values, starts, indices[:count])
    if not repeats:
        return stored
    summed = stored.matrix().copy()
    summed.sum_duplicates()
    return store_sparse(summed, name)


def store(matrix: Any, name: str) -> Stored:
    if isinstance(matrix, Stored):
        return matrix
    matrix = values_of(matrix)
    if (lazy := chunked(matrix)) is not None:
        matrix = np.empty(lazy.shape) if 0 in lazy.shape else lazy.read()
    is_sparse = sparse.issparse(matrix)
    if not is_sparse:
        matrix = as_floats(np.asarray(matrix), name)
    if matrix.ndim != 2:
        raise ValueError(f"{name} has the shape {matrix.shape}; it must have two dimensions")
    if is_sparse:
        return store_sparse(compressed(matrix), name)
    if not matrix.flags.forc:
        matrix = matrix.copy(order="K")
    return Stored(matrix.shape, not matrix.flags.f_contiguous, matrix)


def layout_of(stored: Stored) -> Layout:
    index = None if stored.indices is None else stored.indices.dtype
    return Layout(stored.values.dtype, stored.row_major, index)


def convert(stored: Stored, layout: Layout) -> Stored:
    if layout_of(stored) == layout:
        return stored
    matrix = stored.matrix()
    if layout.index_type is None:
        array = matrix.toarray() if sparse.issparse(matrix) else matrix
        values = np.asarray(array, layout.dtype, order="C" if layout.row_major else "F")
        return Stored(stored.shape, layout.row_major, values)
    matrix = (sparse.csr_array if layout.row_major else sparse.csc_array)(matrix)
    if matrix.nnz > np.iinfo(layout.index_type).max:
        raise ValueError("the weights store too many entries for V's 32-bit indices")
    starts, indices = (
        a.astype(layout.index_type, copy=False) for a in (matrix.indptr, matrix.indices)
    )
    values = matrix.data.astype(layout.dtype, copy=False)
    return Stored(stored.shape, layout.row_major, values, starts, indices)


def dense(matrix: Any, name: str) -> NDArray[np.float64]:
    """A factor, as the library takes it."""
    return convert(store(matrix, name), Layout(np.float64, False, None)).values


def with_weights(values: Stored | Chunked, weights: Stored | None) -> Data:
    """Blocks take no weights, so with those a chunked V is read whole."""
    if weights is not None:
        values = store(values, "V")
        weights = convert(weights, layout_of(values))
    return Data(values, weights, values.dtype == np.float32)


def for_one_process(data: Data, takes_blocks: bool) -> Data:
    """A chunked V as blocks, or in memory if it is one block or the call takes none."""
    V = data.values
    if not isinstance(V, Chunked):
        return data
    if not takes_blocks or (width := V.block_columns()) >= V.shape[1]:
        return data._replace(values=store(V, "V"))
    if (repeats := V.column_edges()[1] // width) > 1:
        warn(
            f"Each chunk spans {repeats} blocks of columns, so every pass reads it as often; "
            "chunks of fewer columns (samples) would be faster."
        )
    return data._replace(values=Streamed(ColumnBlocks(V.shape, width, V.load, SPARE_BYTES)))


def uncertainty_weights(sigma: Any) -> Any:
    """The weights 1 / σ² of entries with the standard deviations σ. A NaN hides its entry."""
    weights = _core.uncertainty_weights(dense(sigma, "uncertainties"))
    return labelled(weights, *labels_of(sigma)) if is_a(sigma, "pandas") else weights


def prepare(V: Any, options: Mapping[str, Any]) -> Data:
    """V, with the weights or the uncertainties among these options."""
    weights, sigma = options.get("weights"), options.get("uncertainties")
    if sigma is not None:
        if weights is not None:
            raise TypeError("give weights or uncertainties, not both")
        weights = uncertainty_weights(aligned(sigma, "uncertainties", *labels_of(V)))
    labels, V = labels_of(V), values_of(V, options.get("missing") is not None)
    if isinstance(V, ColumnBlocks):
        if weights is not None:
            raise TypeError("ColumnBlocks take no weights; mark hidden entries as NaN")
        streamed = Streamed(V)
        return Data(streamed, None, streamed.layout.dtype == np.float32)
    if weights is not None:
        weights = store(aligned(weights, "weights", *labels), "weights")
    return with_weights(chunked(V) or store(V, "V"), weights)
