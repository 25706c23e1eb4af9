"""Checks which matrix the program has read, and says which formats this build reads."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from program import fit
from pytest import approx

BRIEF = "--rank 2 --max-iterations 2 --start random --no-report"


def built_with(library):
    return f"SOMNMF_HAS_{library}" in os.environ.get("SOMNMF_LIBRARIES", f"SOMNMF_HAS_{library}")


def needs(*libraries):
    absent = [library for library in libraries if not built_with(library)]
    return pytest.mark.skipif(bool(absent), reason=f"built without {absent}")


def table(path):
    """The values, row labels and column labels of a result."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        lines = list(csv.reader(file))
    if lines[0][0] != "":
        return np.array(lines, float), None, None
    values = np.array([line[1:] for line in lines[1:]], float)
    return values, [line[0] for line in lines[1:]], lines[0][1:]


def assert_reads(arguments, V, rows=None, columns=None, processes=0, **options):
    """The loss of the factors, which are far from a minimum, changes with any entry of V.

    Returns the warnings, but for that of the short run.
    """
    summary = fit(f"{arguments} {BRIEF}", processes, **options)
    (W, found_rows, _), (H, _, found_columns) = table("out/W.csv"), table("out/H.csv")
    assert (len(W), H.shape[1]) == V.shape
    assert summary["loss"] == approx(np.nansum((V - W @ H) ** 2) / 2, rel=1e-9)
    assert (found_rows, found_columns) == (rows, columns)
    return " ".join(text for text in summary["warnings"] if not text.startswith("The fit stopped"))


def counts(rows, columns, seed=0):
    return np.random.default_rng(seed).poisson(0.8, (rows, columns)).astype(float)
