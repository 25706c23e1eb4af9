"""MAT files from hdf5storage, mat-io, SciPy and Octave."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from program import planted, refusal
from readers import BRIEF, assert_reads, counts, needs
from scipy import sparse

pytestmark = needs("MATIO", "HDF5")
versions = pytest.mark.parametrize(
    "options",
    [{"version": "v7.3"}, {"version": "v7"}, {"version": "v7", "do_compression": False}],
    ids=["7.3", "7", "6"],
)

V = planted(12, 8)
DARK = np.eye(3) + 1
CUBE = counts(20, 6).reshape(4, 5, 6) + 1


def savemat_7_3(path, variables):
    pytest.importorskip("hdf5storage").savemat(path, variables, format="7.3")


def save_to_mat(path, variables, **options):
    pytest.importorskip("matio").save_to_mat(path, variables, **options)


def refused(arguments):
    return refusal(f"fit {arguments} {BRIEF}")


def test_the_list_of_variables_goes_on_past_a_struct():
    savemat_7_3("a.mat", {"dark": DARK, "meta": {"gain": 2.0}, "x": V})
    assert '"dark" (3 x 3), "x" (12 x 8)' in refused("a.mat")
    assert_reads("a.mat:x", V)


def test_text_and_cells_are_no_numbers():
    cells = np.array([[1, "a"], [2, 3]], object)
    savemat_7_3("a.mat", {"title": "a scan", "cells": cells, "V": V, "Z": 1j * V})
    assert_reads("a.mat", V)
    for name, kind in [("title", "is text"), ("cells", "is a cell array"), ("Z", "is complex")]:
        assert kind in refused(f"a.mat:{name}")


@versions
def test_structs_sparse_matrices_and_cubes(options):
    S = counts(12, 8)
    save_to_mat("a.mat", {"scan": {"inner": {"counts": V}}}, **options)
    assert_reads("a.mat", V)
    save_to_mat("b.mat", {"S": sparse.csc_array(S), "mask": S > 0, "cube": CUBE}, **options)
    assert_reads("b.mat:S --transpose", S.T)
    assert_reads("b.mat:mask", 1.0 * (S > 0))
    assert_reads("b.mat:cube", CUBE.reshape(-1, 6).T)


@versions
def test_a_table_is_named_and_never_fitted(options):
    table = pd.DataFrame(V, columns=list("abcdefgh"))
    save_to_mat("a.mat", {"T": table}, **options)
    assert '"T" (which is a table' in refused("a.mat")
    assert "table2array" in refused("a.mat:T")
    save_to_mat("b.mat", {"measurements": table, "dark": DARK}, **options)
    assert '"measurements", which is a table' in assert_reads("b.mat", DARK)
    assert "table" not in assert_reads("b.mat:dark", DARK)


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_a_file_that_is_cut_short_does_not_pass_for_its_first_variable(options):
    scipy.io.savemat("first.mat", {"dark": DARK}, **options)
    scipy.io.savemat("both.mat", {"dark": DARK, "V": V}, **options)
    for more in [3, 8, 19, 40, 99, 300]:
        length = Path("first.mat").stat().st_size + more
        Path("a.mat").write_bytes(Path("both.mat").read_bytes()[:length])
        assert "cut short" in refused("a.mat")
        assert "cut short" in refused("a.mat:V")
    assert_reads("a.mat:dark", DARK)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave():
    np.savetxt("V.txt", V)
    script = """
        V = load('V.txt'); Sigma = 2 * V; S = sparse(V); cube = ones(2, 3, 4); scan.V = V;
        save one.mat V; save -zip packed.mat V; save -v7 seven.mat V Sigma; save -v4 four.mat V
        save two.mat V Sigma; save sparse.mat S; save cube.mat cube; save struct.mat scan
        save -binary binary.mat V
    """
    subprocess.run(["octave-cli", "--norc", "--eval", script], check=True)
    for name in ["one.mat", "one.mat:V", "packed.mat", "seven.mat:V", "four.mat"]:
        assert_reads(name, V)
    assert_reads("one.mat --transpose", V.T)
    for name in ["two", "sparse", "cube", "struct", "binary"]:
        assert "save -v7" in refused(f"{name}.mat")
    lines = Path("one.mat").read_text().strip().splitlines()
    Path("cut.mat").write_text("\n".join(lines[:-1]))
    assert "cut short" in refused("cut.mat")
