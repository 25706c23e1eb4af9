"""Runs the program on a cohort."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from bench.analyses.cohorts import Cohort


def saved(cohort: Cohort, folder: Path) -> list[str]:
    """The arguments that give the program this cohort."""
    path = folder / ("V.mtx" if cohort.sparse else "V.npy")
    if cohort.sparse:
        io.mmwrite(path, sparse.coo_array(cohort.values))
    else:
        np.save(path, cohort.values)
    arguments = [str(path), "--loss", cohort.loss]
    if cohort.uncertainties is not None:
        np.save(folder / "sigma.npy", cohort.uncertainties)
        arguments += ["--uncertainties", str(folder / "sigma.npy")]
    return arguments


def run(program: Path, arguments: list[str], folder: Path) -> tuple[Any, np.ndarray]:
    """The summary and W."""
    out = folder / "out"
    output = ["--out", str(out), "--format", "npy", "--quiet", "--threads", "1"]
    subprocess.run([str(program), *arguments, *output], check=True)
    return json.loads((out / "summary.json").read_text()), np.load(out / "W.npy")
