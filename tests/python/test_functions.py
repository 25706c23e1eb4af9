"""The library's calls and analyses, in its own terms."""

import importlib.metadata

import numpy as np
import pandas as pd
import pytest
from problems import counts, distance, loss, losses, parts
from scipy import optimize, sparse
from sklearn.exceptions import ConvergenceWarning

import somnmf

V = counts()
FRAME = pd.DataFrame(V).add_prefix("sample").add_prefix("gene", axis=0)
TRUE_W = pd.DataFrame(parts()[0], index=FRAME.index, columns=["a", "b", "c"])


def test_the_package_has_the_headers_version():
    assert somnmf.__version__ == importlib.metadata.version("somnmf")


@pytest.mark.parametrize(("name", "beta"), [("frobenius", 2), ("kl", 1), (1.5, 1.5)])
def test_a_fit_reports_its_own_loss(name, beta):
    fit = somnmf.factorize(V, 3, loss=name)
    assert fit.converged
    assert fit.loss == pytest.approx(loss(V, fit.W @ fit.H, beta))
    assert len(fit.history.loss) == fit.iterations + 1


@pytest.mark.parametrize("solver", somnmf.solver_names())
def test_every_solver_runs_under_one_of_the_losses(solver):
    try:
        fit = somnmf.factorize(V, 3, solver=solver, loss="kl", max_iterations=5)
    except ValueError:
        fit = somnmf.factorize(V, 3, solver=solver, max_iterations=5)
    assert solver in ("auto", fit.solver)
    assert fit.loss < fit.history.loss[0]


def test_arranged_components_keep_the_product_and_the_labels():
    plain, fit = somnmf.factorize(V, 3), somnmf.factorize(FRAME, 3, normalize=True, order=True)
    assert fit.W.index.equals(FRAME.index)
    assert fit.H.columns.equals(FRAME.columns)
    assert distance(fit.W @ fit.H, plain.W @ plain.H) < 1e-4
    assert fit.W.sum().tolist() == pytest.approx([1, 1, 1])
    shares = fit.H.sum(axis=1) / fit.H.sum().sum()
    assert list(fit.shares) == pytest.approx(sorted(shares, reverse=True))


def test_the_best_restart_is_kept_and_its_seed_repeats_it():
    fit = somnmf.factorize(V, 6, restarts=4, start="random")
    assert fit.objective == min(fit.objectives)
    assert np.array_equal(somnmf.factorize(V, 6, start="random", seed=fit.best_seed).W, fit.W)


def test_one_factor_is_solved_exactly_with_rows_paired_by_label():
    exact = np.transpose([optimize.nnls(TRUE_W, column)[0] for column in V.T])
    H = somnmf.solve_h(FRAME, TRUE_W.iloc[::-1]).H
    assert list(H.index) == ["a", "b", "c"]
    assert distance(H, exact) < 1e-5
    assert distance(somnmf.solve_w(FRAME.T, TRUE_W.T).W, exact.T) < 1e-5
    with pytest.raises(ValueError, match="lack the label 'gene0'"):
        somnmf.solve_h(FRAME, TRUE_W.iloc[1:])


@pytest.mark.parametrize("order", [False, True])
def test_known_components_keep_their_names(order):
    fit = somnmf.factorize(FRAME, 3, w0=TRUE_W[["c", "a"]], fixed_w=[0, 1], order=order)
    assert fit.W[["c", "a"]].equals(TRUE_W[["c", "a"]])


@pytest.mark.parametrize("kind", [np.asarray, sparse.csc_array])
def test_blocks_give_the_fit_of_the_whole(kind):
    wide = kind(counts(20, 200))
    blocks = somnmf.ColumnBlocks(wide.shape, 64, lambda at, count: wide[:, at : at + count])
    options = {"loss": "kl", "solver": "mu", "max_iterations": 10}
    whole = somnmf.factorize(wide, 3, **options)
    assert distance(somnmf.factorize(blocks, 3, **options).W, whole.W) < 1e-9


def test_sparse_blocks_that_are_kept_are_loaded_once():
    wide, loaded = sparse.csc_array(counts(20, 200)), []

    def load(at, count):
        loaded.append(count)
        return wide[:, at : at + count]

    options = {"loss": "kl", "solver": "mu", "max_iterations": 10}
    fit = somnmf.factorize(somnmf.ColumnBlocks(wide.shape, 64, load, np.inf), 3, **options)
    assert distance(fit.W, somnmf.factorize(wide, 3, **options).W) < 1e-9
    assert loaded == [1, 64, 64, 64, 8]  # The first column tells the type.
    with pytest.raises(ValueError, match="keep_bytes is -1"):
        somnmf.factorize(somnmf.ColumnBlocks(wide.shape, 64, load, -1), 3)


def test_a_limit_that_the_caller_did_not_set_is_warned_of():
    with pytest.warns(ConvergenceWarning, match="raise max_iterations"):
        somnmf.factorize(V, 3, tolerance=1e-300, solver="mu")


def test_the_rank_is_found_or_doubted():
    selection = somnmf.select_rank(V, range(1, 6), loss="kl")
    assert selection.suggested_rank == 3
    assert [point.rank for point in selection.curve] == [1, 2, 3, 4, 5]
    with pytest.warns(UserWarning, match="(?i)rank"):
        somnmf.select_rank(V, [1, 2], loss="kl")


def test_a_consensus_finds_the_true_components_on_any_number_of_threads():
    options = {"runs": 8, "resample": True, "loss": "kl"}
    outcome = somnmf.consensus(FRAME, range(2, 5), threads=1, **options)
    assert (outcome.suggested_rank, outcome.resample) == (3, "poisson")
    found = outcome.suggested
    assert min(found.stability) > 0.9
    assert (found.w_low <= found.w_high).all(axis=None)
    matches = somnmf.match_components(found.fit.W, TRUE_W.iloc[::-1])
    assert sorted(match.reference for match in matches) == ["a", "b", "c"]
    assert min(match.cosine for match in matches) > 0.99
    again = somnmf.consensus(FRAME, range(2, 5), threads=3, **options)
    assert again.suggested.fit.W.equals(found.fit.W)


def test_a_component_without_a_partner_has_none():
    matches = somnmf.match_components(TRUE_W, TRUE_W[["b"]])
    assert [match.reference for match in matches] == [None, "b", None]


def test_right_uncertainties_give_the_expected_q():
    rng = np.random.default_rng(0)
    sigma = rng.uniform(0.01, 0.1, V.shape)
    noisy = np.matmul(*(factor + 0.2 for factor in parts())) + rng.normal(0, sigma)
    fit = somnmf.factorize(noisy, 3, uncertainties=sigma)
    quality = somnmf.fit_quality(noisy, fit.W, fit.H, uncertainties=sigma)
    assert quality.q == pytest.approx((((noisy - fit.W @ fit.H) / sigma) ** 2).sum())
    assert quality.q / quality.expected_q == pytest.approx(1, abs=0.15)


def test_the_quality_names_the_worst_rows_and_columns():
    fit = somnmf.factorize(FRAME, 3)
    quality = somnmf.fit_quality(FRAME, fit.W, fit.H)
    entries = pd.DataFrame(losses(V, fit.W @ fit.H), FRAME.index, FRAME.columns)
    assert quality.explained == pytest.approx(1 - entries.sum().sum() / loss(V, V.mean()))
    assert quality.row_losses.to_dict() == pytest.approx(entries.sum(axis=1).to_dict())
    assert quality.column_losses.to_dict() == pytest.approx(entries.sum().to_dict())


@pytest.mark.parametrize("option", ["sum_to_one", "min_volume"])
def test_abundances_sum_to_one(option):
    rng = np.random.default_rng(0)
    spectra, fractions = rng.random((20, 3)), rng.dirichlet([0.3] * 3, 80).T
    mixed = spectra @ fractions
    assert distance(somnmf.solve_h(mixed, spectra, **{option: True}).H, fractions) < 1e-6
    model = somnmf.NMF(3, **{option: True})
    for codes in model.fit_transform(mixed.T), model.transform(2 * mixed.T):
        assert codes.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert model.summary_.criterion == "residual"
