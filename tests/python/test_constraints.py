"""Constraints, the robust loss and races, as Python offers them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from problems import counts
from scipy import sparse
from sklearn.decomposition import NMF as TheirNMF

import somnmf


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
def test_mu_keeps_the_zeros_of_a_custom_start(loss, store):
    X, random = counts(), np.random.default_rng(0)
    W, H = random.random((len(X), 4)), random.random((4, X.shape[1]))
    W[:, 1:] *= random.random((len(X), 3)) < 0.7
    H[1:] *= random.random((3, X.shape[1])) < 0.7
    shared = dict(init="custom", solver="mu", beta_loss=loss, max_iter=30, tol=0)
    ours, theirs = somnmf.NMF(4, **shared), TheirNMF(4, **shared)
    found, expected = (m.fit_transform(store(X), W=W.copy(), H=H.copy()) for m in (ours, theirs))
    assert not found[W == 0].any() and not ours.components_[H == 0].any()
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(ours.components_, theirs.components_, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("alpha_H", [0, 0.01])
def test_zeros_stay_at_a_rank_above_the_samples(alpha_H):
    X, W, H = counts()[:2], np.array([[1.0, 0, 1], [1, 1, 0]]), np.ones((3, 30))
    model = somnmf.NMF(3, init="custom", solver="mu", max_iter=5, tol=0, alpha_H=alpha_H)
    assert np.array_equal(model.fit_transform(X, W=W, H=H) == 0, W == 0)


def test_frames_of_known_entries_and_edges_pair_by_label():
    V = pd.DataFrame(counts()).rename(index="g{}".format, columns="c{}".format)
    known = pd.DataFrame({"a": [0.5, 0], "b": [np.nan, 2], "c": np.nan}, ["g7", "g2"])
    edges = pd.DataFrame(np.eye(30, k=1), V.columns, V.columns)
    fit = somnmf.factorize(V, 3, known_w=known, graph_h=edges.iloc[::-1, np.r_[5:30, 0:5]])
    assert [fit.W.a["g7"], fit.W.a["g2"], fit.W.b["g2"]] == [0.5, 0, 2]
    in_order = somnmf.factorize(V, 3, known_w=known, smooth_h=30 / 29)
    assert fit.objective == pytest.approx(in_order.objective, rel=1e-3)


def test_the_estimator_takes_them_as_solver_options():
    X = counts()
    model = somnmf.NMF(3, solver_options={"robust": True, "unimodal_w": True}).fit(X)
    assert 0 < model.summary_.q_robust <= model.summary_.q_true
    for line in model.components_:
        assert (np.diff(line[line.argmax() :]) <= 0).all()
    assert somnmf.NMF(3).fit(X).summary_.q_robust is None


def test_a_race_is_data_and_a_plot():
    plot = pytest.importorskip("somnmf.plot")
    race = somnmf.compare(sparse.csr_array(counts()), 3, ["msom", "cd"], runs=2, max_iterations=20)
    table = pd.DataFrame(pickle.loads(pickle.dumps(race)).columns())
    ends = table.groupby(["run", "solver"]).loss.last().groupby("run")
    assert race.common_losses == tuple(np.maximum(ends.max(), 1.001 * ends.min()))
    assert [standing.solver for standing in race.standings] == ["msom", "hals"]
    assert all(0 < row.seconds_to_common <= row.seconds for row in race.standings)
    axes = plot.race(race).axes[0]
    assert len(axes.lines) == 4
    assert [text.get_text() for text in axes.get_legend().texts] == ["msom", "hals"]
    with pytest.raises(ValueError, match="rank or W"):
        somnmf.compare(counts())
