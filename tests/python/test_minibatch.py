"""MiniBatchNMF. The C++ tests check its sums."""

import pickle

import numpy as np
import pytest
from problems import counts, distance, loss, parts
from scipy import sparse
from sklearn import decomposition

import somnmf
from somnmf import MiniBatchNMF

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

X = counts(600, 30, rank=4)


def fed(model, data=X, passes=3):
    for _ in range(passes):
        for first in range(0, data.shape[0], 100):
            model.partial_fit(data[first : first + 100])
    return model


def loss_with(components, beta):
    fit = somnmf.solve_w(X, components + 1e-9, loss=beta)
    return loss(X, fit.W @ fit.H, beta)


@pytest.mark.parametrize("beta", [1, 2])
def test_equal_passes_give_no_higher_a_loss_than_scikit_learns(beta):
    ours, theirs = (
        fed(package.MiniBatchNMF(4, beta_loss=beta, batch_size=100, random_state=0))
        for package in (somnmf, decomposition)
    )
    assert loss_with(ours.components_, beta) <= loss_with(theirs.components_, beta)


@pytest.mark.parametrize("beta", [1, 2])
def test_fit_nears_the_full_fit(beta):
    model = MiniBatchNMF(4, beta_loss=beta, batch_size=128)
    found = loss(X, model.inverse_transform(model.fit_transform(X)), beta)
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * found))
    assert found < 1.02 * somnmf.factorize(X, 4, loss=beta).loss


def test_fit_makes_the_steps_of_partial_fit():
    whole = MiniBatchNMF(4, batch_size=100, max_iter=3, tol=0, max_no_improvement=None).fit(X)
    assert (whole.n_iter_, whole.n_steps_) == (3, 18)
    assert np.array_equal(whole.components_, fed(MiniBatchNMF(4)).components_)


def test_a_pickled_model_goes_on_to_the_same_bits_and_does_not_grow():
    early = pickle.dumps(fed(MiniBatchNMF(4), passes=1))
    late = fed(MiniBatchNMF(4), passes=3)
    assert np.array_equal(fed(pickle.loads(early), passes=2).components_, late.components_)
    assert len(pickle.dumps(late)) <= len(early) + 8


@pytest.mark.parametrize("beta", [1, 2])
def test_sparse_and_single_precision_batches_give_the_same_components(beta):
    start = parts(1, 30, 4)[1] + 0.1
    found = []
    for data in (X, sparse.csr_array(X), sparse.csc_array(X), X.astype(np.float32)):
        model = MiniBatchNMF(4, beta_loss=beta, init="custom", random_state=0)
        model.partial_fit(data[:100], H=start.astype(data.dtype))
        found.append(fed(model, data).components_)
        assert found[-1].dtype == data.dtype
        assert distance(found[-1], found[0]) < (1e-9 if data.dtype == np.float64 else 1e-3)


def test_fixed_components_stay():
    known = parts(600, 30, 4)[1][:2]
    assert np.array_equal(fed(MiniBatchNMF(4, fixed_components=known)).components_[:2], known)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1])
def test_nothing_is_learned_from_a_refused_batch(bad):
    model, batch = fed(MiniBatchNMF(4), passes=1), X[:50].copy()
    batch[3, 4] = bad
    with pytest.raises(ValueError, match=r"X\[3, 4\]"):
        model.partial_fit(batch)
    assert np.array_equal(fed(model, passes=2).components_, fed(MiniBatchNMF(4)).components_)


def test_other_losses_are_refused():
    with pytest.raises(ValueError, match="Frobenius .* or KL"):
        MiniBatchNMF(2, beta_loss="itakura-saito").fit(X + 1)


def test_another_loss_in_mid_stream_is_refused():
    with pytest.raises(ValueError, match="rank, loss"):
        fed(MiniBatchNMF(4)).set_params(beta_loss=1).partial_fit(X)


@pytest.mark.parametrize("estimator", [MiniBatchNMF, somnmf.NMF])
@pytest.mark.parametrize("bad", [X * np.nan, -X[:, :7], X[0]])
def test_a_refused_fit_leaves_the_estimator_as_it_was(estimator, bad):
    for model in estimator(4), estimator(4).fit(X[:100]):
        before = pickle.dumps(model)
        with pytest.raises(ValueError, match="NaN|Negative|2D"):
            model.fit(bad)
        assert pickle.dumps(model) == before


@pytest.mark.parametrize("in_place", [False, True])
def test_partial_fit_goes_on_from_edited_components(in_place):
    model = fed(MiniBatchNMF(4))
    edited = model.components_[::-1].copy()
    if in_place:
        model.components_[:] = edited
    else:
        model.components_ = edited.copy()
    assert 0 < distance(model.partial_fit(X[:100]).components_, edited) < 0.1
