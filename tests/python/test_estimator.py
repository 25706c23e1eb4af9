"""NMF as a scikit-learn estimator, and its further keywords."""

import numpy as np
import pandas as pd
import pytest
from problems import counts, distance, loss, losses, parts
from scipy import optimize, sparse
from sklearn import datasets, decomposition
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import somnmf
from somnmf import NMF, MiniBatchNMF

X = counts()


@parametrize_with_checks([NMF(), MiniBatchNMF(max_iter=20)])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", ["NMF", "MiniBatchNMF"])
def test_every_parameter_of_scikit_learn_is_taken(name):
    theirs = getattr(decomposition, name)().get_params()
    assert getattr(somnmf, name)(**theirs).get_params().items() >= theirs.items()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_digits_are_fitted_as_well_as_by_scikit_learn():
    digits = datasets.load_digits().data
    model = NMF(10)
    W = model.fit_transform(digits)
    assert model.reconstruction_err_ == pytest.approx(
        np.linalg.norm(digits - W @ model.components_)
    )
    assert model.reconstruction_err_ < 1.01 * decomposition.NMF(10).fit(digits).reconstruction_err_


@pytest.mark.parametrize("beta", [0, 0.5, 1, 1.5, 2, 3])
def test_the_default_solver_takes_any_loss(beta):
    model = NMF(3, beta_loss=beta, max_iter=5000)
    product = model.inverse_transform(model.fit_transform(X + 1))
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * loss(X + 1, product, beta)))


def test_defaults_stop_as_the_library_does():
    model, fit = NMF(3).fit(X), somnmf.factorize(X.T, 3)
    assert model.n_iter_ == fit.iterations
    assert np.array_equal(model.components_, fit.W.T)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("solver", "beta", "alpha"),
    [("cd", 2, 0), ("cd", 2, 0.01), ("mu", 2, 0), ("mu", 2, 0.01), ("mu", 1, 0), ("mu", 0.5, 0)],
)
def test_cd_and_mu_repeat_scikit_learns_iterates(solver, beta, alpha):
    W, H = (factor + 1 for factor in parts(seed=1))
    settings = {"init": "custom", "solver": solver, "beta_loss": beta, "tol": 0, "max_iter": 7}
    settings |= {"alpha_W": alpha, "alpha_H": 3 * alpha}
    ours = somnmf.non_negative_factorization(X + 1, W, H, **settings)
    theirs = decomposition.non_negative_factorization(X + 1, W.copy(), H.copy(), **settings)
    assert distance(ours[0], theirs[0]) < 1e-6
    assert distance(ours[1], theirs[1]) < 1e-6


def test_alpha_w_alone_penalizes_both_factors():
    model = NMF(3, alpha_W=0.01, l1_ratio=0.25)
    W, H = model.fit_transform(X), model.components_
    penalty = sum(
        0.01 * size * (0.25 * factor.sum() + 0.75 / 2 * (factor**2).sum())
        for factor, size in ((W, X.shape[1]), (H, X.shape[0]))
    )
    assert model.summary_.objective == pytest.approx(loss(X, W @ H) + penalty)


def test_transform_is_nonnegative_least_squares():
    model, new = NMF(3).fit(X), counts(5, seed=1)
    exact = [optimize.nnls(model.components_.T, sample)[0] for sample in new]
    assert distance(model.transform(new), exact) < 1e-5


def test_a_grid_search_over_a_pipeline_in_two_processes():
    digits, labels = datasets.load_digits(n_class=4, return_X_y=True)
    pipeline = make_pipeline(NMF(), NearestCentroid())
    search = GridSearchCV(pipeline, {"nmf__n_components": [1, 6]}, cv=2, n_jobs=2)
    assert search.fit(digits, labels).best_params_ == {"nmf__n_components": 6}
    assert search.best_score_ > 0.8


def test_frames_come_back_with_their_labels():
    frame = pd.DataFrame(X, index=range(100, 140)).add_prefix("gene").astype(np.float32)
    model = NMF(2).set_output(transform="pandas")
    codes = model.fit_transform(frame)
    assert list(codes.columns) == ["nmf0", "nmf1"]
    assert codes.index.equals(frame.index)
    assert set(codes.dtypes) == {np.dtype(np.float32)}
    with pytest.raises(ValueError, match="same order"):
        model.transform(frame.iloc[:, ::-1])


@pytest.mark.parametrize("how", ["nan", "unstored", "masked", "weights"])
def test_hidden_entries_are_predicted(how):
    truth = np.matmul(*(factor + 0.1 for factor in parts()))
    seen = np.random.default_rng(1).random(truth.shape) < 0.7
    given, missing, extra = {
        "nan": (np.where(seen, truth, np.nan), "nan", {}),
        "unstored": (sparse.csr_array(truth * seen), "unstored", {}),
        "masked": (np.ma.array(np.where(seen, truth, 99), mask=~seen), "nan", {}),
        "weights": (np.where(seen, truth, 99), None, {"weights": seen}),
    }[how]
    model = NMF(3, missing=missing, max_iter=5000).fit(given, **extra)
    assert distance(model.inverse_transform(model.transform(given, **extra)), truth) < 0.01


def test_weights_multiply_the_loss_of_each_entry():
    weights = np.random.default_rng(1).random(X.shape)
    model = NMF(3)
    product = model.inverse_transform(model.fit_transform(X, weights=weights))
    assert model.summary_.loss == pytest.approx((weights * losses(X, product)).sum())


def test_fixed_components_come_back_unchanged_and_are_paired_by_label():
    frame = pd.DataFrame(X).add_prefix("gene")
    known = pd.DataFrame(parts()[1][:1], columns=frame.columns)
    model = NMF(3, fixed_components=known.iloc[:, ::-1]).fit(frame)
    assert np.array_equal(model.components_[:1], known)
    assert model.reconstruction_err_ < 1.1 * NMF(3).fit(X).reconstruction_err_


def test_restarts_measure_the_stability():
    assert (NMF(3, restarts=4).fit(X).stability_ > 0.99).tolist() == [True] * 3


def test_a_callback_sees_scikit_learns_factors_and_ends_the_fit():
    seen = []

    def callback(progress):
        seen.append(progress)
        assert progress.loss == pytest.approx(loss(X, np.matmul(*progress.factors())))
        return progress.iteration < 3

    model = NMF(3, callback=callback).fit(X)
    assert (model.n_iter_, model.summary_.stop) == (3, "cancelled")
    with pytest.raises(ValueError, match="during the callback only"):
        seen[0].factors()


def test_a_time_limit_ends_the_fit():
    assert NMF(3, time_limit=0).fit(X).summary_.stop == "time_limit"


def test_the_warning_of_the_limit_points_at_the_caller():
    with pytest.warns(ConvergenceWarning, match="Maximum number of iterations 2") as caught:
        NMF(3, max_iter=2).fit(X)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("beta", [0, 1, 2])
@pytest.mark.parametrize("shape", [(3, 8), (8, 3), (2, 2)])
def test_a_rank_above_the_size_of_x_fits_exactly(shape, beta):
    small = 1 + np.random.default_rng(0).random(shape)
    model = NMF(5, beta_loss=beta)
    assert distance(model.inverse_transform(model.fit_transform(small)), small) < 0.01
    assert model.components_.shape == (5, shape[1])
