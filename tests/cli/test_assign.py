"""`somnmf assign`, and found components as mixtures of known ones."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from cohorts import CHANNELS, numbers
from program import divergence, fit, names, refusal, run, save_labelled, summary
from readers import needs

SIGNATURES = [*names("SBS", 23), "<b>'"]


def cohort(samples=12, used=8):
    """Tumours with two signatures each. The catalogue's rows are saved in another order."""
    random = np.random.default_rng(0)
    W = random.dirichlet(np.full(96, 0.3), 24).T
    H = np.zeros((24, samples))
    for j in range(samples):
        H[[-1 - j % used, -1 - (j + 3) % used], j] = random.uniform(500, 2000, 2)
    V = random.poisson(W @ H)
    save_labelled("V.tsv", V, CHANNELS, names("tumour", samples))
    save_labelled("W.tsv", W[::-1], CHANNELS[::-1], SIGNATURES)
    return V, W, H


def assign(flags=""):
    run(f"assign V.tsv --w W.tsv --out out {flags}")
    return summary()


def report():
    text = Path("out/report.html").read_text(encoding="utf-8")
    return ElementTree.fromstring(text[text.index("<body>") : text.index("</html>")])


def test_finds_the_planted_signatures_and_reports_only_those():
    V, W, H = cohort()
    told = assign()
    found = numbers("out/H.csv")
    assert np.array_equal(found > 0, H > 0) and np.allclose(found, H, rtol=0.15)
    assert told["loss"] == pytest.approx(divergence(V, W @ found, 1))
    assert (told["stop"], told["assignment"]["beta"], told["warnings"]) == ("converged", 1, [])
    assert [c["samples"] for c in told["components"]] == list((H > 0).sum(axis=1))
    page = report()
    shown = [name.text for name in page.findall("*[@id='components']//h3")]
    assert sorted(shown) == sorted(SIGNATURES[-8:])
    assert [len(stack) for stack in page.findall(".//*[@class='stack']")] == [2] * 12

    # The axis says what share of the signature its tallest bar is.
    card = page.find("*[@id='components']//*[@class='card']")
    tick = card.findall(".//*[@class='y']")[-1]
    top = float(tick.text[:-1]) / float(re.search(r"[\d.]+", tick.get("style"))[0])
    assert top == pytest.approx(W[:, SIGNATURES.index(shown[0])].max(), rel=1e-3)


def test_the_report_of_a_large_cohort_stays_small():
    cohort(700, used=24)
    assign()
    assert len(report().findall("*[@id='activations']//path")) == 19
    assert Path("out/report.html").stat().st_size < 300_000


def test_keeps_by_name_or_number_and_refuses_what_does_not_apply():
    cohort()
    assign("--keep SBS0,3")
    assert list(np.flatnonzero(numbers("out/H.csv")[:16].any(axis=1))) == [0, 2]
    assert "--keep holds 'SBS99'" in refusal("assign V.tsv --w W.tsv --keep SBS99 --out out")
    assert "--l1-h" in refusal("assign V.tsv --w W.tsv --l1-h 1 --out out")


def test_bootstraps_give_intervals_and_a_later_run_removes_them():
    _, _, H = cohort()
    assign("--bootstraps 39")
    low, high, chosen = (numbers(f"out/H_{name}.csv") for name in ("low", "high", "frequency"))
    assert np.mean(((low <= H) & (high >= H))[H > 0]) > 0.85
    assert np.array_equal(chosen > 0.5, H > 0)
    assign()
    assert not Path("out/H_low.csv").exists()


@needs("HDF5")
def test_intervals_go_into_an_h5ad_file():
    anndata = pytest.importorskip("anndata")
    cohort()
    assign("--bootstraps 5 --format h5ad")
    tables = anndata.read_h5ad("out/factors.h5ad").obsm
    assert (tables["nmf_H_high"] >= tables["X_nmf"]).all() and tables["X_nmf"].shape == (12, 24)


def test_names_the_sample_that_the_catalogue_does_not_explain():
    V, _, _ = cohort()
    V[:5, 4] += 300
    save_labelled("V.tsv", V, CHANNELS, names("tumour", 12))
    told = assign()
    assert told["assignment"]["unexplained"] == [{"number": 5, "label": "tumour4"}]
    assert told["findings"] == ["unexplained"]


def test_spectra_get_least_squares_and_empty_samples_nothing():
    _, W, H = cohort()
    V = W @ H + np.random.default_rng(1).normal(0, 0.5, (96, 12))
    save_labelled("V.tsv", V, CHANNELS, names("spectrum", 12))
    assert assign()["assignment"]["beta"] == 2
    assert np.array_equal(numbers("out/H.csv") > 0, H > 0)
    save_labelled("V.tsv", 0 * V, CHANNELS, names("spectrum", 12))
    assert assign("--loss frobenius")["assignment"]["beta"] == 2
    assert not numbers("out/H.csv").any() and not report().findall("*[@id='components']//h3")


def test_a_blend_is_given_as_a_mixture_of_the_references():
    _, W, _ = cohort()
    save_labelled("V.tsv", np.outer(W[:, [2, 5]] @ [7, 3], [1, 2]), CHANNELS, ["a", "b"])
    mixture = fit("V.tsv --rank 1 --reference W.tsv")["components"][0]["mixture"]
    shares = {part["name"]: part["share"] for part in mixture["parts"]}
    assert shares == pytest.approx({"SBS2": 0.7, "SBS5": 0.3}, abs=1e-3)
    assert "70% SBS2 + 30% SBS5" in "".join(report().itertext())
