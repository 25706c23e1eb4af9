"""Factors, weights and uncertainties are read as the input is, and paired with it by label."""

from pathlib import Path

import numpy as np
import pytest
from program import fit, names, planted, refusal, run, save_labelled, summary
from pytest import approx
from readers import BRIEF, table

W = np.array([[4.0, 0], [3, 1], [0, 5], [1, 2]])


def transformed(arguments):
    printed = run(f"transform {arguments} --out out").stdout
    return table("out/H.csv")[0], printed


@pytest.mark.parametrize("flag", ["", "--row-labels", "--label-columns 1"])
@pytest.mark.parametrize("axis", ["Raman shift", "Wavenumber [1/cm]"])
def test_an_axis_is_no_component(axis, flag):
    pure, shares = planted(40, 3, noise=0.5), np.array([[0.26, 1], [0.56, 0.1], [0.36, 0.7]])
    shift = np.linspace(1998.8, 1853.4, 40)
    for name, values, header in [("pure", pure, "A,B,C"), ("mix", pure @ shares, "S1,S2")]:
        cells = np.column_stack([shift, values])
        np.savetxt(f"{name}.csv", cells, "%.10g", ",", header=f"{axis},{header}", comments="")
    H, _ = transformed(f"mix.csv --w pure.csv {flag} --tolerance 1e-12")
    assert np.abs(H - shares).max() < 1e-4


def test_rows_that_only_one_file_has_are_left_out():
    save_labelled("w.tsv", np.vstack([W, [9, 9]]), [*"ABCD", "Z"], ["K1", "K2"])
    save_labelled("v.tsv", np.array([[4.0], [99], [8], [7], [5]]), [*"DEABC"], ["S1"])
    H, printed = transformed("v.tsv --w w.tsv")
    assert H.ravel() == approx([2, 1], abs=1e-3)
    assert "1 of the input ('E') and 1 of that file ('Z')" in printed
    assert "share 4 labelled rows" in summary()["input"]["notes"][0]


def test_labels_show_that_a_factor_is_transposed():
    save_labelled("w.tsv", W.T, ["K1", "K2"], [*"ABCD"])
    save_labelled("v.tsv", W @ [[2], [1]], [*"ABCD"], ["S1"])
    H, printed = transformed("v.tsv --w w.tsv")
    assert H.ravel() == approx([2, 1], abs=1e-3)
    assert "transposed" in printed


def test_few_shared_labels_are_refused():
    save_labelled("w.tsv", W, [*"AXYZ"], ["K1", "K2"])
    save_labelled("v.tsv", W, [*"ABCD"], ["S1", "S2"])
    assert "too few labels" in refusal("transform v.tsv --w w.tsv --out out")


@pytest.mark.parametrize("flag", ["--weights", "--uncertainties"])
def test_weights_in_another_order(flag):
    V, given = planted(9, 6), 0.5 + planted(9, 6, seed=3)
    rows, columns = names("g", 9), names("s", 6)
    save_labelled("v.tsv", V, rows, columns)
    save_labelled("given.tsv", given[:0:-1, ::-1], rows[:0:-1], columns[::-1])
    loss = fit(f"v.tsv {flag} given.tsv {BRIEF}")["loss"]
    (found, kept, _), H = table("out/W.csv"), table("out/H.csv")[0]
    assert kept == rows[1:]
    weights = given[1:] if flag == "--weights" else given[1:] ** -2
    assert loss == approx(np.sum(weights * (V[1:] - found @ H) ** 2) / 2)


def test_an_uncertainty_of_zero_is_refused_by_its_labels():
    save_labelled("v.tsv", W, [*"ABCD"], ["S1", "S2"])
    message = refusal("fit v.tsv --rank 1 --uncertainties v.tsv")
    assert "row 'C', column 'S1'" in message


def test_skipped_columns_reach_the_weights():
    V = planted(9, 6)
    for name, values in [("v.tsv", V), ("weights.tsv", np.full((9, 6), 2.0))]:
        save_labelled(name, values, names("g", 9), names("s", 6))
    printed = run(f"fit v.tsv --weights weights.tsv --skip-columns s0 {BRIEF} --out out").stdout
    assert "Left out" not in printed
    product = table("out/W.csv")[0] @ table("out/H.csv")[0]
    assert summary()["loss"] == approx(np.sum((V[:, 1:] - product) ** 2))
    assert "s0" not in Path("out/H.csv").read_text()
