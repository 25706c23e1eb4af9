"""Zarr stores and Dask arrays, read a part at a time. Neither package is imported unasked."""

import copy
import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import lcm
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from ._labels import is_a, values_of

# 128 MiB of doubles: enough to hide what a read costs in Python, and little beside a large V.
BLOCK_ENTRIES = 2**24
# The library cuts V at multiples of this many columns.
BLOCK_UNIT = 64
ALL = slice(None)


class Form(NamedTuple):
    """What is done to each part after it is read."""

    dtype: np.dtype[Any]
    turned: bool = False
    # The refusal of a negative entry, if there may be none.
    if_negative: str = ""

    def __call__(self, part: Any) -> Any:
        part = part.astype(self.dtype, copy=False)
        if self.if_negative and ((part.data if sparse.issparse(part) else part) < 0).any():
            raise ValueError(self.if_negative)
        return part.T if self.turned else part


class Chunked:
    """A matrix that stays where it is. A subclass's methods speak of it before any transposing."""

    def __init__(self, shape: Sequence[int], dtype: np.dtype[Any]) -> None:
        if len(shape) != 2:
            raise ValueError(f"the array has the shape {shape}; it must have two dimensions")
        if dtype.kind not in "biuf":
            raise TypeError(f"the array holds {dtype}; it must hold real numbers")
        single = dtype.kind == "f" and dtype.itemsize <= 4
        self._shape = int(shape[0]), int(shape[1])
        self.form = Form(np.dtype(np.float32 if single else np.float64))

    @property
    def shape(self) -> tuple[int, int]:
        return self._shape[::-1] if self.form.turned else self._shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.form.dtype

    @property
    def column_axis(self) -> int:
        return 0 if self.form.turned else 1

    def with_form(self, **changes: Any) -> Self:
        changed = copy.copy(self)
        changed.form = self.form._replace(**changes)
        return changed

    def transposed(self) -> Self:
        return self.with_form(turned=not self.form.turned)

    def read(self, rows: slice = ALL, columns: slice = ALL) -> Any:
        """An array, or a sparse matrix if the chunks are sparse."""
        return self.form(self._read(*self._window(rows, columns)))

    def load(self, first: int, count: int) -> Any:
        return self.read(ALL, slice(first, first + count))

    def column_edges(self) -> Sequence[int]:
        """Where the chunks begin, and where the last ends."""
        return self._edges(self.column_axis)

    def block_columns(self) -> int:
        """The width of a block: whole chunks, where a few of them fit."""
        width = max(BLOCK_ENTRIES * self.shape[1] // max(self._entries(), 1), BLOCK_UNIT)
        if width >= self.shape[1]:
            return self.shape[1]
        unit = lcm(BLOCK_UNIT, max(self.column_edges()[1], 1))
        return width - width % (unit if unit <= width else BLOCK_UNIT)

    def _window(self, rows: slice, columns: slice) -> list[slice]:
        spans = (columns, rows) if self.form.turned else (rows, columns)
        return [slice(*span.indices(n)[:2]) for span, n in zip(spans, self._shape, strict=True)]

    def _read(self, rows: slice, columns: slice) -> Any:
        raise NotImplementedError

    def _edges(self, axis: int) -> Sequence[int]:
        raise NotImplementedError

    def _entries(self) -> int:
        """About how many it stores."""
        return self._shape[0] * self._shape[1]


class DenseZarr(Chunked):
    def __init__(self, array: Any) -> None:
        super().__init__(array.shape, array.dtype)
        self._array = array

    def _read(self, rows: slice, columns: slice) -> Any:
        return self._array[rows, columns]

    def _edges(self, axis: int) -> Sequence[int]:
        return [*range(0, self._shape[axis], self._array.chunks[axis]), self._shape[axis]]


class SparseGroup(Chunked):
    """A CSR or CSC matrix as AnnData stores it: compressed lines, each with its indices."""

    def __init__(self, group: Any, by_rows: bool) -> None:
        self._values, self._indices = group["data"], group["indices"]
        super().__init__(group.attrs["shape"], self._values.dtype)
        self._axis = 0 if by_rows else 1
        self._starts = starts = np.asarray(group["indptr"][:], np.int64)
        room = min(self._values.shape[0], self._indices.shape[0])
        rises = (np.diff(starts, prepend=0, append=room) >= 0).all()
        if len(starts) != self._shape[self._axis] + 1 or not rises:
            raise ValueError("the sparse matrix is damaged: indptr does not fit its shape and data")

    def _read(self, rows: slice, columns: slice) -> Any:
        lines, across = (columns, rows) if self._axis else (rows, columns)
        if across.stop - across.start == self._shape[1 - self._axis]:
            part = self._lines(lines.start, lines.stop)
        else:
            runs = [self._lines(*run)[:, across] for run in self._runs(lines)]
            part = sparse.vstack(runs, format="csr")
        return part.T if self._axis else part

    def _runs(self, lines: slice) -> Iterator[tuple[int, int]]:
        """These lines, a block at a time."""
        step = max(BLOCK_ENTRIES * self._shape[self._axis] // max(self._entries(), 1), 1)
        return pairwise([*range(lines.start, lines.stop, step), lines.stop])

    def _lines(self, first: int, stop: int) -> Any:
        starts = self._starts[first : stop + 1]
        span = slice(int(starts[0]), int(starts[-1]))
        values = self._values[span].astype(self.dtype, copy=False)
        # SciPy would widen the indices to the type of the starts.
        narrow = len(values) <= np.iinfo(np.int32).max
        starts = (starts - starts[0]).astype(np.int32 if narrow else np.int64)
        shape = stop - first, self._shape[1 - self._axis]
        part = sparse.csr_array((values, self._indices[span], starts), shape=shape)
        part.check_format(full_check=True)
        return part

    def _edges(self, axis: int) -> Sequence[int]:
        return range(self._shape[axis] + 1) if axis == self._axis else [0, self._shape[axis]]

    def _entries(self) -> int:
        return int(self._starts[-1])


def cut(chunk: Any, shape: tuple[int, int], rows: slice, columns: slice) -> Any:
    """A part of a chunk of NumPy, SciPy or PyData's sparse."""
    if chunk.shape != shape:
        raise ValueError(f"a chunk of the Dask array is {chunk.shape}, and is declared as {shape}")
    if hasattr(chunk, "fill_value") and hasattr(chunk, "tocsr"):
        chunk = chunk.asformat("coo").tocsr()
    if not sparse.issparse(chunk):
        chunk = np.asarray(values_of(chunk))
    elif chunk.format not in ("csr", "csc"):
        chunk = chunk.tocsr()
    whole = (rows.stop - rows.start, columns.stop - columns.start) == shape
    return chunk if whole else chunk[rows, columns].copy()


def joined(grid: list[list[Any]]) -> Any:
    """Rows of parts as one matrix, which is sparse if any of them is."""
    parts = [part for row in grid for part in row]
    if len(parts) == 1:
        return parts[0]
    if not any(map(sparse.issparse, parts)):
        return np.block(grid)
    # SciPy joins parts of one format without sorting them.
    by_columns = getattr(parts[0], "format", "") == "csc"
    kind = sparse.csc_array if by_columns else sparse.csr_array
    return sparse.bmat(
        [[kind(part) for part in row] for row in grid], "csc" if by_columns else "csr"
    )


def formed(grid: list[list[Any]], dtype: Any, turned: bool, if_negative: str) -> Any:
    return Form(dtype, turned, if_negative)(joined(grid))


class DaskArray(Chunked):
    """Its chunks are cut and joined here, as Dask cannot do either for every sparse format."""

    def __init__(self, array: Any) -> None:
        if np.isnan(array.shape).any():
            raise ValueError("the Dask array's shape is unknown; call its compute_chunk_sizes()")
        super().__init__(array.shape, array.dtype)
        self.array = array
        self._chunks = array.to_delayed()

    def later(self, rows: slice = ALL, columns: slice = ALL) -> Any:
        """What `read` returns, as a `dask.delayed`."""
        from dask import delayed

        return delayed(formed, pure=False)(self._grid(*self._window(rows, columns)), *self.form)

    def _read(self, rows: slice, columns: slice) -> Any:
        from dask import compute

        return joined(compute(self._grid(rows, columns))[0])

    def _grid(self, rows: slice, columns: slice) -> list[list[Any]]:
        from dask import delayed

        later, across = delayed(cut, pure=False), list(self._overlaps(1, columns))
        return [
            [later(self._chunks[i, j], (height, width), down, right) for j, width, right in across]
            for i, height, down in self._overlaps(0, rows)
        ]

    def _overlaps(self, axis: int, span: slice) -> Iterator[tuple[int, int, slice]]:
        """The number and the size of each chunk that the span meets, and their common part."""
        for k, (first, stop) in enumerate(pairwise(self._edges(axis))):
            low, high = max(span.start, first), min(span.stop, stop)
            if low < high:
                yield k, stop - first, slice(low - first, high - first)

    def _edges(self, axis: int) -> Sequence[int]:
        return np.cumsum([0, *self.array.chunks[axis]]).tolist()

    def _entries(self) -> int:
        size = super()._entries()
        return size if size <= BLOCK_ENTRIES else int(size * self._density)

    @cached_property
    def _density(self) -> float:
        """That of the first chunk. An empty one says nothing of the others."""
        first = self._read(*(slice(0, next(filter(None, self._edges(axis)))) for axis in (0, 1)))
        return first.size / (first.shape[0] * first.shape[1]) or 1


def from_group(group: Any) -> Chunked:
    encoding = group.attrs.get("encoding-type")
    if encoding in ("csr_matrix", "csc_matrix"):
        return SparseGroup(group, encoding == "csr_matrix")
    if encoding == "anndata" and "X" in group:
        return from_zarr(group["X"])
    names = ", ".join(sorted(group)) or "nothing"
    raise TypeError(f"this Zarr group is no matrix; pass one of its members. It holds {names}")


def from_zarr(node: Any) -> Chunked:
    return DenseZarr(node) if is_a(node, "zarr", "Array") else from_group(node)


def is_zarr_path(path: Any) -> bool:
    if not isinstance(path, str | os.PathLike):
        return False
    marks = ("zarr.json", ".zarray", ".zgroup")
    return Path(path).suffix == ".zarr" or any(Path(path, mark).is_file() for mark in marks)


def chunked(matrix: Any) -> Chunked | None:
    """None, unless it is a Dask array, or a Zarr array, group or store, or the path of one."""
    if isinstance(matrix, Chunked | np.ndarray):
        return matrix if isinstance(matrix, Chunked) else None
    if is_a(matrix, "dask.array", "Array"):
        return DaskArray(matrix)
    if is_zarr_path(matrix) or is_a(matrix, "zarr.abc.store", "Store"):
        try:
            import zarr
        except ImportError as error:
            raise ImportError("a Zarr store needs `pip install somnmf[zarr]`") from error
        matrix = zarr.open(os.fspath(matrix) if is_zarr_path(matrix) else matrix, mode="r")
    if is_a(matrix, "zarr", "Array") or is_a(matrix, "zarr", "Group"):
        return from_zarr(matrix)
    if any(is_a(matrix, "anndata.abc", kind) for kind in ("CSRDataset", "CSCDataset")):
        return SparseGroup(matrix.group, matrix.format == "csr")
    return None
