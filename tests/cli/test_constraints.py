"""Known entries, shapes, smoothness, graphs, outliers and unmixing, through the program's flags."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import factors, fit, names, planted, refusal, run, save_labelled, save_mtx


def roughness(lines):
    return (np.diff(lines, axis=-1) ** 2).sum() / (lines**2).sum()


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_known_entries_come_back_exactly(V, loss):
    known_w, known_h = np.full((30, 3), np.nan), np.full((2, 20), np.nan)
    known_w[:4, 1], known_h[0, :8], known_h[1, 15:] = [0.1, 0, 0.7, 1 / 3], 0, 0
    pd.DataFrame(known_w).to_csv("known_w.csv", header=False, index=False)
    np.save("known_h.npy", np.r_[known_h, np.full((1, 20), np.nan)])
    flags = "--known-w known_w.csv --known-h known_h.npy --normalize --order"
    fit(f"V.npy --rank 3 --loss {loss} {flags}")
    W, H = factors()
    for found, known in (W, known_w), (H[:2], known_h):
        assert (found == known)[~np.isnan(known)].all()
    assert W[:, 0].sum() == pytest.approx(1)


def test_known_entries_pair_by_label_and_name_their_components():
    save_labelled("V.tsv", planted(30, 20), names("species", 30), names("day", 20))
    Path("known.csv").write_text(",salt,dust,other\nspecies7,0.5,,\nspecies2,0,0.25,\n")
    done = run("fit V.tsv --rank 3 --known-w known.csv --out out")
    W = pd.read_csv("out/W.csv", index_col=0)
    assert list(W.columns) == ["salt", "dust", "other"] and len(W) == 30
    assert [*W.salt[["species7", "species2"]], W.dust["species2"]] == [0.5, 0, 0.25]
    assert "Left out of the fit" not in done.stdout


def test_unimodal_factors_have_one_peak(V):
    fit("V.npy --rank 3 --unimodal-w --unimodal-h")
    W, H = factors()
    for line in [*W.T, *H]:
        peak = line.argmax()
        assert (np.diff(line[: peak + 1]) >= 0).all() and (np.diff(line[peak:]) <= 0).all()


def test_a_grid_is_the_graph_of_its_neighbours(V):
    grid = np.arange(20).reshape(4, 5)
    edges = np.zeros((20, 20))
    edges[grid[:, :-1], grid[:, 1:]] = edges[grid[:-1], grid[1:]] = 1
    save_mtx("grid.mtx", edges)
    np.save("W.npy", planted(30, 3))
    # A graph's weight is per edge of a node; this grid has 31 edges on 20 nodes, and not two each.
    models = ["--smooth-h 1 --image-shape 4x5", f"--graph-h grid.mtx --graph-weight {31 / 40}"]
    models += ["--smooth-h 1 --image-shape 5x4 --image-order column", "--smooth-h 1", ""]
    found = []
    for model in models:
        run(f"transform V.npy --w W.npy {model} --format npy --out out")
        found.append(np.load("out/H.npy"))
    on_grid, on_graph, by_columns, in_order, plain = found
    np.testing.assert_allclose(on_graph, on_grid, atol=1e-5)
    np.testing.assert_array_equal(by_columns, on_grid)
    assert roughness(in_order) < roughness(on_grid) < roughness(plain)


def test_a_robust_fit_gives_both_qs():
    truth = planted(30, 60, noise=0)
    random = np.random.default_rng(3)
    sigma = 0.01 + 0.02 * truth
    V = truth + random.normal(0, sigma) + 200 * sigma * (random.random(truth.shape) < 0.01)
    np.save("V.npy", V)
    np.save("sigma.npy", sigma)
    assert "q_robust" not in fit("V.npy --rank 3 --uncertainties sigma.npy")
    summary = fit("V.npy --rank 3 --uncertainties sigma.npy --robust")
    W, H = factors()
    size = abs(V - W @ H) / sigma
    assert [summary["q"], summary["q_true"]] == pytest.approx([(size**2).sum()] * 2)
    assert summary["q_robust"] == pytest.approx(np.minimum(size**2, 4 * size).sum())
    assert np.sqrt((((W @ H - truth) / sigma) ** 2).mean()) < 0.6
    assert "Q (robust)" in Path("out/report.html").read_text()


@pytest.mark.parametrize("flags", ["", "--precision float", "--loss kl", "--missing"])
def test_unmixing_finds_materials_under_uneven_light(flags):
    random = np.random.default_rng(2)
    spectra = 0.05 + np.exp(-(((np.arange(30)[:, None] - [5, 15, 24]) / 5) ** 2))
    spectra /= np.linalg.norm(spectra, axis=0)
    fractions = np.eye(3)[:, random.integers(3, size=120)]
    fractions[:, ::6] = random.dirichlet([1, 1, 1], 20).T
    fractions[:, :9] = 0
    V = spectra @ fractions * random.uniform(20, 100, 120)
    hidden = (random.random(V.shape) < 0.03) & (flags == "--missing")
    np.save("V.npy", np.where(hidden, np.nan, V))
    summary = fit(f"V.npy --rank 3 --unmix {flags}")
    W, H = factors()
    order = (spectra.T @ W).argmax(axis=1)
    np.testing.assert_allclose(W[:, order], spectra, atol=0.02)
    found = np.loadtxt("out/abundances.csv", delimiter=",")
    np.testing.assert_allclose(found[order], fractions, atol=0.05)
    if flags != "--loss kl":
        squares = ((V - W @ H)[~hidden] ** 2).sum()
        assert summary["loss"] == pytest.approx(squares / 2, rel=1e-2, abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--known-h wide.npy", "wide.npy"),
        ("--known-w negative.npy", "row 0, column 0"),
        ("--graph-h wide.npy", "must be 20 x 20"),
        ("--graph-weight 2", "--graph-h"),
        ("--smooth-h -1", "--smooth-h"),
        ("--smooth-h 1 --image-shape 3x3", "--image-shape"),
        ("--robust --loss kl", "Frobenius"),
        ("--unmix --restarts 2", "--restarts"),
        ("--unmix --l2-w 1", "L2"),
        ("--unmix --checkpoint c", "--unmix"),
        ("--online 5 --unimodal-w", "--unimodal-w"),
    ],
)
def test_refusals_name_their_cause(V, flags, words):
    np.save("wide.npy", np.ones((3, 21)))
    np.save("negative.npy", -np.ones((30, 3)))
    assert words in refusal(f"fit V.npy --rank 3 {flags}")
