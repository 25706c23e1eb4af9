"""The program finds the right rank, judges its fit truly, and gives only advice that applies."""

from pathlib import Path

import numpy as np
import pytest
from cohorts import CHANNELS, air_samples, bands_on_a_background, cosines, numbers, save_catalogue
from program import divergence, factors, fit, names, planted, run, save_labelled, save_mtx, summary
from pytest import approx


def test_a_high_background_does_not_pass_for_convergence():
    V, means = bands_on_a_background()
    np.save("V.npy", V)
    assert fit("V.npy --rank 3 --loss kl")["loss"] < divergence(V, means, 1)
    bound = np.sum(np.linalg.svd(V)[1][3:] ** 2) / 2
    single = fit("V.npy --rank 3")["loss"]
    assert fit("V.npy --rank 3 --restarts 5")["loss"] <= single < 1.02 * bound


def test_a_named_solver_warns_on_a_plateau():
    np.save("V.npy", bands_on_a_background()[0])
    printed = run("fit V.npy --rank 3 --loss kl --solver newton --out out").stdout
    (warning,) = [text for text in summary()["warnings"] if "plateau" in text]
    assert warning in printed and warning in Path("out/report.html").read_text()


def test_hypermutated_tumours_do_not_hide_the_rank():
    _, W = save_catalogue("V.tsv", hypermutated=2)
    run("rank V.tsv --ranks 1:6 --loss kl --out out")
    assert summary()["rank"] == 4
    assert cosines(W, numbers("out/W.csv")).max(axis=1).min() > 0.99


def test_uncertainties_give_the_rank_and_q():
    V, sigma = air_samples()
    for name, table in [("V", V), ("sigma", sigma), ("weights", sigma**-2)]:
        np.save(f"{name}.npy", table)
    run("rank V.npy --weights weights.npy --ranks 1:6 --out out")
    assert summary()["rank"] == 4
    printed = run("rank V.npy --uncertainties sigma.npy --ranks 1:6 --out out").stdout
    result, (W, H) = summary(), factors()
    assert result["rank"] == 4 and "Q/expected" in printed
    assert result["q"] == approx(np.sum(((V - W @ H) / sigma) ** 2), rel=1e-9)
    assert result["q_expected"] == V.size - W.size - H.size
    assert result["q_over_expected"] == approx(1, abs=0.15)


def test_a_rank_at_the_end_of_the_range_is_doubted():
    save_catalogue("V.tsv")
    assert "highest that was tried" in run("rank V.tsv --ranks 1:2 --loss kl").stdout


def test_a_row_that_training_never_saw_does_not_steer_the_transform():
    np.save("train.npy", [[8, 0, 4], [8, 0, 4], [0, 6, 3], [0, 6, 3], [0, 0, 0]])
    np.save("new.npy", [[10, 10], [10, 10], [5, 5], [5, 5], [0, 30]])
    fit("train.npy --rank 2 --loss kl", out="model")
    printed = run("transform new.npy --w model/W.csv --loss kl --out out").stdout
    model = factors("model")[0] @ np.loadtxt("out/H.csv", delimiter=",")
    assert np.abs(model.T - [10, 10, 5, 5, 0]).max() < 0.02
    assert summary()["explained"] < 0 and "less than by the mean" in printed


def test_a_known_component_that_is_absent_gets_no_advice():
    np.save("known.npy", [[4, 0], [3, 1], [0, 5]])
    np.save("V.npy", [[8], [5], [0]])
    printed = run("transform V.npy --w known.npy --out out").stdout
    assert [part["dead"] for part in summary()["components"]] == [False, True]
    assert summary()["warnings"] == []
    for text in [printed, Path("out/report.html").read_text()]:
        assert "lower rank" not in text and "penalty" not in text


def test_dead_components_get_the_remedies_that_the_run_has(V):
    (penalized,) = fit("V.npy --rank 3 --l1-h 1e9")["warnings"]
    assert "weaker penalty" in penalized and "lower rank" not in penalized
    np.save("zeros.npy", 0 * V)
    (plain,) = fit("zeros.npy --rank 3")["warnings"]
    assert "penalty" not in plain


@pytest.mark.parametrize("source", ["V.npy", "V.mtx", "V.npy --memory 64M"])
@pytest.mark.parametrize("beta", [1, 2])
def test_the_share_explained_and_the_worst_fitted(V, source, beta):
    V[7, 11] += 0.8
    np.save("V.npy", V)
    save_mtx("V.mtx", V)
    result = fit(f"{source} --rank 3 --loss {beta}")
    Y = np.matmul(*factors())
    assert result["explained"] == approx(1 - divergence(V, Y, beta) / divergence(V, V.mean(), beta))
    for field, lines in [("worst_rows", (V, Y)), ("worst_columns", (V.T, Y.T))]:
        losses = np.array([divergence(v, y, beta) for v, y in zip(*lines, strict=True)])
        worst = np.argsort(-losses)[:10]
        assert [line["number"] - 1 for line in result[field]] == list(worst)
        assert [line["share"] for line in result[field]] == approx(losses[worst] / losses.sum())


def test_a_reference_is_paired_by_label_and_cosine():
    _, W = save_catalogue("V.tsv")
    known = np.hstack([np.ones((96, 1)), W])
    save_labelled("known.tsv", known[::-1], CHANNELS[::-1], names("SBS", 4))
    result = fit("V.tsv --rank 3 --loss kl --reference known.tsv --order")
    expected = cosines(numbers("out/W.csv"), known)
    for component, row in zip(result["components"], expected, strict=True):
        assert component["reference"] == {"name": f"SBS{row.argmax()}", "cosine": approx(row.max())}


def test_the_stop_is_told_as_it_was():
    np.save("V.npy", planted(400, 600, rank=20, noise=1))
    printed = run("fit V.npy --rank 12 --out out").stdout
    result = summary()
    assert (result["stop"], result["criterion"]) == ("converged", "gain")
    assert 0 <= result["remaining_gain"] < 0.01
    for text in [printed, Path("out/report.html").read_text()]:
        assert f"The KKT residual is {result['kkt_residual']:.2g};" in text
    strict = fit("V.npy --rank 12 --tolerance 1e-2")
    assert strict["criterion"] == "residual" and strict["kkt_residual"] <= 1e-2
    assert fit("V.npy --rank 12 --max-iterations 2")["criterion"] is None
