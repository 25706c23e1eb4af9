"""Every labelled input pairs by label, whatever the labels' type and the kind of frame."""

import datetime

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pytest
from problems import distance, parts
from scipy import sparse

import somnmf
from somnmf import NMF, MiniBatchNMF, factorize

W, H = (factor + 0.1 for factor in parts(40, 12))
X = W @ H
WAVES = np.arange(400.1, 520, 10)
NAMES = [f"band{k}" for k in range(12)]
LABELS = {
    "text": NAMES,
    "float": WAVES,
    "integer": range(12),
    "date": pd.date_range("2024-01-01", periods=12),
    "pair": pd.MultiIndex.from_product([[*"abc"], range(4)]),
}


def frame(kind, values, order=slice(None)):
    if kind == "polars":
        return pl.DataFrame(values[:, order], schema=NAMES[order], orient="row")
    if kind == "anndata":
        rows, columns = map(str, range(len(values))), NAMES[order]
        axes = (pd.DataFrame(index=list(labels)) for labels in (rows, columns))
        return anndata.AnnData(sparse.csr_matrix(values[:, order]), *axes)
    return pd.DataFrame(values, columns=LABELS[kind]).iloc[:, order]


@pytest.mark.parametrize("kind", [*LABELS, "polars", "anndata"])
@pytest.mark.parametrize("seed", range(2))
def test_known_components_in_another_order(kind, seed):
    order = slice(None, None, -1)
    amounts = np.random.default_rng(seed).random((40, 3))
    data, known = frame(kind, amounts @ H), frame(kind, H, order)
    for found in (
        NMF(3, fixed_components=known).fit_transform(data),
        somnmf.non_negative_factorization(data, H=known, update_H=False)[0],
        NMF(3, init="custom").fit_transform(data, W=amounts, H=known),
        somnmf.solve_w(data, known).W,
        factorize(data, 3, h0=known, fixed_h=range(3)).W,
    ):
        assert distance(found, amounts) < 1e-3
    online = MiniBatchNMF(3, fixed_components=known).partial_fit(data)
    assert np.array_equal(online.components_, H)


@pytest.mark.parametrize("kind", [*LABELS, "polars", "anndata"])
def test_weights_in_another_order(kind):
    weights = np.random.default_rng(0).random(X.shape)
    given = frame(kind, weights, slice(None, None, -1))
    fit = factorize(frame(kind, X), 1, weights=given)
    assert fit.loss == pytest.approx((weights * (X - np.asarray(fit.W @ fit.H)) ** 2).sum() / 2)
    model = NMF(1)
    product = model.fit_transform(frame(kind, X), weights=given) @ model.components_
    assert model.summary_.loss == pytest.approx((weights * (X - product) ** 2).sum() / 2)


@pytest.mark.parametrize("estimator", [NMF, MiniBatchNMF])
def test_new_samples_with_numbers_as_labels_in_another_order(estimator):
    model = estimator(3).fit(frame("float", X))
    turned = frame("float", X, slice(None, None, -1))
    assert distance(model.transform(turned), model.transform(X)) < 1e-9


def test_a_number_pairs_however_it_is_held():
    for labels in (WAVES.astype(np.float32), [f"{wave:.2f}" for wave in WAVES]):
        known = pd.DataFrame(H, columns=labels).iloc[:, ::-1]
        assert distance(somnmf.solve_w(frame("float", X), known).W, W) < 1e-5


def test_a_repeated_label_is_never_paired_twice():
    twice = [*NAMES[:-1], NAMES[0]]
    for ours, theirs in [(twice, NAMES), (NAMES, twice), (twice, twice[::-1])]:
        with pytest.raises(ValueError, match="'band0' repeats"):
            somnmf.solve_w(pd.DataFrame(X, columns=ours), pd.DataFrame(H, columns=theirs))
    same = somnmf.solve_w(pd.DataFrame(X, columns=twice), pd.DataFrame(H, columns=twice))
    assert distance(same.W, W) < 1e-5


def test_two_factors_pair_by_the_names_of_their_components():
    left, right = pd.DataFrame(W, columns=[*"abc"]), pd.DataFrame(H, [*"abc"]).loc[[*"cab"]]
    fit = factorize(
        pd.DataFrame(X), 3, w0=left, h0=right, fixed_h=[0], max_iterations=0, scaling=False
    )
    assert fit.loss < 1e-20 and list(fit.H.index) == ["nmf0", "nmf1", "c"]
    assert distance(NMF(3, init="custom").fit_transform(X, W=left, H=right), W) < 1e-6


def test_an_annotation_pairs_known_programs_by_gene():
    cells = frame("anndata", X)
    known = pd.DataFrame(H[:1].T, NAMES).iloc[::-1]
    somnmf.annotate(cells, 3, mask_var=np.arange(12) > 1, w0=known, fixed_w=[0])
    assert np.array_equal(cells.varm["nmf"][2:, 0], H[0, 2:])


def test_an_annotation_with_the_least_volume_has_usages_that_sum_to_one():
    cells = frame("anndata", X)
    somnmf.annotate(cells, 3, min_volume=True)
    assert cells.obsm["X_nmf"].sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("package", [pd, pl])
@pytest.mark.parametrize("cell", [datetime.date(2024, 1, 1), "0012"])
def test_dates_and_text_are_no_numbers(package, cell):
    table = package.DataFrame({"x": [1.0, 2.0], "y": [2.0, 1.0], "day": [cell, cell]})
    for call in (NMF(1).fit, lambda V: factorize(V, 1)):
        with pytest.raises(TypeError, match="column 'day'"):
            call(table)


def test_the_nan_of_a_sparse_frame_is_missing_when_that_is_asked():
    hidden = np.random.default_rng(0).random(X.shape) < 0.2
    table = pd.DataFrame(np.where(hidden, np.nan, X)).astype("Sparse[float]")
    model = NMF(3, missing="nan", tol=1e-6, max_iter=5000)
    assert distance(model.fit_transform(table) @ model.components_, X) < 0.01


@pytest.mark.filterwarnings("ignore:The NaN that fills")
def test_a_frame_of_a_sparse_matrix_keeps_its_zeros():
    matrix = sparse.csc_matrix(np.matmul(*parts()))
    table = pd.DataFrame.sparse.from_spmatrix(matrix)
    assert factorize(table, 2).loss == pytest.approx(factorize(matrix, 2).loss)
    assert NMF(2).fit(table).summary_.loss == pytest.approx(NMF(2).fit(matrix).summary_.loss, 1e-3)
