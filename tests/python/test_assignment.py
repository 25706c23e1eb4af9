"""Sparse assignment, and found components as mixtures of known ones."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import somnmf

random = np.random.default_rng(0)
W = pd.DataFrame(random.dirichlet(np.full(60, 0.3), 8).T, columns=list("abcdefgh"))
H = pd.DataFrame(1000 * (np.eye(8, 4, -2) + np.eye(8, 4, -4)), W.columns, list("wxyz"))
V = pd.DataFrame(random.poisson(W @ H), columns=H.columns)


def test_frames_pair_by_label_and_the_result_keeps_the_labels():
    found = somnmf.assign(V, W[::-1], bootstraps=9)
    pd.testing.assert_frame_equal(found.H > 0, H > 0)
    assert (found.lower <= found.H).all(axis=None) and found.frequency.loc["c", "w"] == 1
    assert list(found.misfit.index) == list("wxyz") and found.beta == 1
    assert pickle.loads(pickle.dumps(found)).H.equals(found.H)
    plain = somnmf.assign(sparse.csr_array(V.to_numpy(np.float32)), W.to_numpy())
    assert np.array_equal(plain.H, found.H) and plain.lower is None


def test_no_strictness_is_scipys_nnls():
    found = somnmf.assign(V, W, loss="frobenius", strictness=0)
    assert np.allclose(found.H["x"], optimize.nnls(W, V["x"])[0])


def test_keeps_by_label_or_by_index():
    free = somnmf.assign(V, W, keep=["a", "b"]).H
    assert free.loc[["a", "b"]].any(axis=None)
    for catalogue in (W, W.to_numpy()):
        assert np.array_equal(somnmf.assign(V, catalogue, keep=[0, 1]).H, free)
    with pytest.raises(ValueError, match="keep holds 'ab'"):
        somnmf.assign(V, W, keep="ab")
    with pytest.raises(ValueError, match="keep holds 8"):
        somnmf.assign(V, W, keep=8)
    with pytest.raises(TypeError, match="l1_h"):
        somnmf.assign(V, W, l1_h=1)


def test_warns_of_unexplained_samples():
    with pytest.warns(UserWarning, match="does not explain 1 of 4"):
        assert somnmf.assign(V, W.drop(columns="h")).unexplained == ("z",)


def test_a_blend_is_a_mixture_of_its_references():
    blend = (0.6 * W["b"] + 0.4 * W["g"]).to_frame("blend")
    (mixture,) = somnmf.explain_components(blend, W[::-1])
    assert mixture.component == "blend" and mixture.shares == pytest.approx({"b": 0.6, "g": 0.4})
    fitted = somnmf.factorize(blend, 1, reference=W).mixtures[0]
    assert fitted.shares == pytest.approx(mixture.shares) and fitted.cosine == pytest.approx(1)


def test_the_plot_stacks_the_components_in_use(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    from somnmf import plot

    found = somnmf.assign(V, W)
    axes = plot.activities(found).axes[0]
    assert sorted(text.get_text() for text in axes.get_legend().get_texts()) == list("cdefgh")
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(found.H.sum().sum())
