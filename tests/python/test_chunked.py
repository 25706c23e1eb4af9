"""Zarr stores and Dask arrays, in one process."""

import anndata
import dask.array as da
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from problems import counts, distance, loss
from scipy import sparse

import somnmf
from somnmf import _chunked

V = counts(20, 300)
BRIEF = {"solver": "msom", "max_iterations": 4, "tolerance": 0}


def dense_zarr(V, path, **options):
    array = zarr.open_array(path, mode="w", shape=V.shape, chunks=(7, 50), dtype=V.dtype, **options)
    array[:] = V
    return array


def sparse_zarr(matrix, path):
    group = zarr.open_group(path, mode="w")
    anndata.io.write_elem(group, "V", matrix)
    return group["V"]


def cells_zarr(V, path):
    anndata.settings.allow_write_nullable_strings = True  # As pandas 3 makes them.
    anndata.AnnData(sparse.csr_matrix(V)).write_zarr(path)
    return path


def dask_of(V, kind, chunks=(7, 50)):
    return da.from_array(V, chunks).map_blocks(kind, meta=kind(V[:1, :1]))


KINDS = {
    "zarr": dense_zarr,
    "zarr 2 of integers": lambda V, path: dense_zarr(V.astype(">u2"), path, zarr_format=2),
    "path": lambda V, path: (dense_zarr(V, path), path)[1],
    "store": lambda V, path: dense_zarr(V, path).store,
    "csc group": lambda V, path: sparse_zarr(sparse.csc_matrix(V), path),
    "csr group": lambda V, path: sparse_zarr(sparse.csr_matrix(V), path),
    "dataset": lambda V, path: anndata.io.sparse_dataset(sparse_zarr(sparse.csc_matrix(V), path)),
    "anndata": cells_zarr,
    "dask": lambda V, _: da.from_array(V, (7, 50)),
    "uneven dask": lambda V, _: da.from_array(V, (-1, (1, 0, 70, V.shape[1] - 71))),
    "csr chunks": lambda V, _: dask_of(V, sparse.csr_matrix),
    "csc chunks": lambda V, _: dask_of(V, sparse.csc_array),
    "coo chunks": lambda V, _: dask_of(V, sparse.coo_matrix),
}
pytestmark = pytest.mark.filterwarnings("ignore:Each chunk spans", "ignore:zarr v3")


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "V.zarr")


@pytest.fixture
def reads(monkeypatch):
    """Makes the blocks small, and lists the shapes that are read."""
    shapes, read = [], _chunked.Chunked.read

    def listed(*args):
        shapes.append((part := read(*args)).shape)
        return part

    monkeypatch.setattr(_chunked, "BLOCK_ENTRIES", 2000)
    monkeypatch.setattr(_chunked.Chunked, "read", listed)
    return shapes


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_in_blocks_is_the_fit_in_memory(kind, path, reads):
    fit = somnmf.factorize(KINDS[kind](V, path), 3, **BRIEF)
    wanted = somnmf.factorize(V, 3, **BRIEF)
    assert distance(fit.W, wanted.W) < 1e-9 and distance(fit.H, wanted.H) < 1e-9
    assert 64 <= max(columns for _, columns in reads) <= 192


@pytest.mark.parametrize("kind", KINDS)
def test_any_window_is_read_and_stays_sparse(kind, path):
    lazy = _chunked.chunked(KINDS[kind](V, path))
    for matrix, wanted in [(lazy, V), (lazy.transposed(), V.T)]:
        part = matrix.read(slice(3, 17), slice(6, 15))
        assert sparse.issparse(part) == kind.endswith(("group", "dataset", "anndata", "chunks"))
        assert_array_equal(sparse.csr_array(part).toarray(), wanted[3:17, 6:15])


def test_one_block_is_read_once_and_keeps_its_precision(path, reads):
    small = V[:, :60].astype(np.float32)
    fit = somnmf.factorize(dense_zarr(small, path), 3)
    assert reads == [small.shape] and fit.W.dtype == np.float32
    assert_array_equal(fit.W, somnmf.factorize(small, 3).W)


def test_every_call_takes_a_chunked_matrix(path, reads):
    lazy, weights = dense_zarr(V, path), np.random.default_rng(0).random(V.shape)
    W, H = (fit := somnmf.factorize(V, 3)).W, fit.H
    for call in [
        lambda V: somnmf.solve_h(V, W, **BRIEF).H,
        lambda V: somnmf.solve_w(V, H, **BRIEF).W,
        lambda V: somnmf.fit_quality(V, W, H).column_losses,
        lambda V: somnmf.factorize(V, 3, weights=da.from_array(weights), **BRIEF).H,
        lambda V: somnmf.factorize(V, 3, unmix=True, max_iterations=4).H,
        lambda V: somnmf.assign(V, W).H,
        lambda V: somnmf.compare(V, 3, ["hals", "mu"], runs=1, max_iterations=4).common_losses,
        lambda V: somnmf.select_rank(V, [2, 3, 4], repeats=2).curve[1].error,
        lambda V: somnmf.consensus(V, 3, runs=2).fits[3].fit.W,
    ]:
        assert distance(call(lazy), call(V)) < 1e-9


def test_the_default_solver_reports_the_true_loss(reads):
    fit = somnmf.factorize(dask_of(V, sparse.csc_matrix, (-1, 150)), 3, loss="kl")
    assert_allclose(fit.loss, loss(V, fit.W @ fit.H, 1), rtol=1e-6)
    assert fit.loss < 1.01 * somnmf.factorize(V, 3, loss="kl").loss


@pytest.mark.filterwarnings("ignore:Maximum number")
@pytest.mark.parametrize("kind", ["zarr", "csr group"])
def test_estimators_read_blocks_of_samples(kind, path, reads):
    X = KINDS[kind](V.T.copy(), path)
    for model in [
        somnmf.NMF(3, solver="msom", max_iter=4),
        somnmf.MiniBatchNMF(3, batch_size=64, max_iter=2, transform_max_iter=20),
    ]:
        wanted = model.fit_transform(V.T), model.transform(V.T)
        assert distance(model.fit_transform(X), wanted[0]) < 1e-4
        assert distance(model.transform(X), wanted[1]) < 1e-4
    assert max(columns for _, columns in reads) <= 192


def test_an_estimator_refuses_a_negative_entry_in_any_block(reads):
    X = V.T.copy()
    X[-1, 3] = -1
    with pytest.raises(ValueError, match="Negative values in data passed to NMF"):
        somnmf.NMF(3).fit(da.from_array(X, 50))


def test_an_anndata_that_holds_a_dask_array(reads):
    lazy = anndata.AnnData(dask_of(V.T, sparse.csr_matrix, (50, -1)))
    held = anndata.AnnData(sparse.csr_matrix(V.T))
    for cells in (lazy, held):
        somnmf.annotate(cells, 3, **BRIEF)
    assert distance(lazy.obsm["X_nmf"], held.obsm["X_nmf"]) < 1e-9


def test_masked_chunks_are_missing():
    lazy = da.ma.masked_greater(da.from_array(V, 50), 40)
    fit = somnmf.factorize(lazy, 3, missing="nan", **BRIEF)
    assert fit.loss == somnmf.factorize(np.where(V > 40, np.nan, V), 3, missing="nan", **BRIEF).loss


def test_chunks_that_span_many_blocks_are_a_warning(reads):
    with pytest.warns(UserWarning, match="Each chunk spans 4 blocks"):
        somnmf.factorize(da.from_array(V, (5, -1)), 3, **BRIEF)


def test_what_is_no_matrix_is_refused_by_its_cause(path):
    lazy = da.from_array(V, 50)
    for wrong, cause in [
        (lazy[0], "two dimensions"),
        (lazy[:0], "0 x 300|empty"),
        (lazy[lazy[:, 0] > 0], "compute_chunk_sizes"),
        (lazy * 1j, "real numbers"),
        (lazy.map_blocks(lambda chunk: chunk[:-1], dtype=float), "declared as"),
        (zarr.open_group(sparse_zarr(sparse.csc_matrix(V), path).store), "It holds V"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            somnmf.factorize(wrong, 3)
    with pytest.raises(FileNotFoundError):
        somnmf.factorize(path + "-absent.zarr", 3)


@pytest.mark.parametrize(("name", "cause"), [("indptr", "indptr"), ("indices", "ind.* must be")])
def test_a_damaged_sparse_group_is_refused(name, cause, path):
    group = sparse_zarr(sparse.csr_matrix(V), path)
    group[name][3] = 10**6
    with pytest.raises(ValueError, match=cause):
        somnmf.factorize(group, 3)
