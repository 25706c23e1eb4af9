"""Advice comes where it is true, in the caller's own words, and nowhere else."""

import numpy as np
import pytest
from problems import counts, distance
from scipy import ndimage, sparse

import somnmf
from somnmf import NMF, factorize

SEEDS = range(10)


def documents(seed, words=300):
    """Rows of unit length, from six topics."""
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.full(6, 0.1), 400)
    X = rng.poisson(80 * shares @ rng.dirichlet(np.full(words, 0.05), 6))
    return sparse.csr_array(X / np.linalg.norm(X, axis=1, keepdims=True))


def noisy_spectra(seed, substances=3):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 150, (substances, 3, 1))
    pure = np.exp(-(((np.arange(150) - centres) / 8) ** 2)).sum(axis=1)
    return (rng.dirichlet([0.5] * substances, 50) @ pure + rng.normal(0, 0.03, (50, 150))).T


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_an_ordinary_fit_has_none(seed, loss):
    V = counts(200, 120, seed=seed)
    assert factorize(V, 3, loss=loss).findings == ()
    V[np.random.default_rng(seed).random(V.shape) < 0.3] = np.nan
    assert factorize(V, 3, loss=loss, missing="nan").findings == ()


@pytest.mark.parametrize("seed", SEEDS)
def test_dead_components(seed):
    model = NMF(6, alpha_W=0.1, alpha_H=0, l1_ratio=1, random_state=seed)
    with pytest.warns(UserWarning, match="nothing to the fit.*weaker penalty"):
        assert not model.fit_transform(documents(seed)).any(axis=0).all()
    assert "dead_components" in model.summary_.findings


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_predictions_far_outside_the_data(seed):
    rng = np.random.default_rng(seed)
    X = np.where(rng.random((200, 80)) < 0.1, rng.integers(1, 6, (200, 80)), np.nan)
    for alpha in (0, 0.01):
        model = NMF(6, missing="nan", alpha_W=alpha)
        most = (model.fit_transform(X) @ model.components_).max()
        told = [text for text in model.summary_.warnings if "(alpha_H and alpha_W)" in text]
        assert (most > 15) if told else (most < 90)
        assert bool(told) == (alpha == 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_smoothed_noise_is_not_taken_for_more_components(seed):
    V = noisy_spectra(seed)
    assert "correlated_noise" not in somnmf.select_rank(V, range(1, 8)).findings
    with pytest.warns(UserWarning) as said:
        selection = somnmf.select_rank(ndimage.gaussian_filter1d(V, 3, axis=0), range(1, 8))
    told = " ".join(str(warning.message) for warning in said)
    assert "correlated_noise" in selection.findings
    assert "fall ends at rank 3" in told and "a higher one" not in told


def test_smooth_components_that_are_still_lacking_are_no_noise():
    with pytest.warns(UserWarning, match="a higher one"):
        selection = somnmf.select_rank(noisy_spectra(0, substances=6), range(1, 5))
    assert "correlated_noise" not in selection.findings


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_loud_counts_under_frobenius(kind, turn):
    V = counts(200, 60)
    V[:3] *= 100
    with pytest.warns(UserWarning, match='loss="kl" suits'):
        factorize(kind(turn(V)), 3)
    with pytest.warns(UserWarning, match='beta_loss="kl" suits'):
        NMF(3).fit(kind(turn(V)))
    assert "loud_counts" not in factorize(kind(turn(V)), 3, loss="kl").findings
    assert "loud_counts" not in factorize(kind(turn(V)) / 7, 3).findings


def test_an_l1_penalty_under_kl_only_rescales():
    V = counts()
    W = factorize(V, 3, loss="kl", normalize=True).W
    with pytest.warns(UserWarning, match="L1 penalty of l1_h mostly rescales"):
        penalized = somnmf.solve_h(V, W, loss="kl", l1_h=3)
    assert distance(4 * penalized.H, somnmf.solve_h(V, W, loss="kl").H) < 1e-4


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("alphas", [(0, 1e-3), (1e-4, 0), (1e-4, "same")])
@pytest.mark.parametrize(("beta", "l1_ratio"), [(2, 0), (2, 1), (1, 0.5)])
def test_transform_repeats_fit_transform_under_any_penalty(seed, alphas, beta, l1_ratio):
    X = documents(seed, 100)
    model = NMF(6, beta_loss=beta, alpha_W=alphas[0], alpha_H=alphas[1], l1_ratio=l1_ratio)
    assert distance(model.fit_transform(X), model.transform(X)) < 0.02
