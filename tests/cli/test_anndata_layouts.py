"""Sound .h5ad files that are laid out in rarer ways, or cannot be opened for now."""

import os
import subprocess

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from program import command, names, planted, refusal
from readers import BRIEF, assert_reads, needs

pytestmark = needs("HDF5")

V = planted(8, 12)
GENES, CELLS = names("gene", 8), names("cell", 12)


def save(**more):
    tables = pd.DataFrame(index=CELLS), pd.DataFrame(index=GENES)
    anndata.AnnData(V.T, *tables, **more).write("a.h5ad")


@pytest.mark.filterwarnings("ignore")
def test_a_categorical_index_as_anndata_0_7_wrote_it():
    save()
    with h5py.File("a.h5ad", "r+") as file:
        var = file["var"]
        del var["_index"]
        var.attrs["encoding-version"] = "0.1.0"
        var["__categories/_index"], var["_index"] = GENES[::-1], np.arange(8, dtype="i1")[::-1]
        var["_index"].attrs["categories"] = var["__categories/_index"].ref
    assert_reads("a.h5ad", V, list(anndata.read_h5ad("a.h5ad").var_names), CELLS)


def test_a_data_frame_is_called_one():
    save(obsm={"scores": pd.DataFrame(V.T, CELLS, GENES)})
    assert "is a data frame" in refusal(f"fit a.h5ad:obsm/scores {BRIEF}")


@pytest.mark.skipif("HDF5_USE_FILE_LOCKING" in os.environ, reason="HDF5 may take no locks")
def test_a_file_that_is_open_for_writing():
    save()
    with h5py.File("a.h5ad", "r+"):
        assert "another program has it open" in refusal(f"fit a.h5ad {BRIEF}")


def test_a_file_for_the_newest_library_is_read_or_asks_for_it():
    with h5py.File("a.h5ad", "w", libver="latest") as file:
        file["obs/_index"], file["var/_index"] = CELLS, GENES
        file.create_dataset("X", data=V.T, compression="gzip")
    done = subprocess.run(command(f"fit a.h5ad {BRIEF} --out out"), capture_output=True, text=True)
    if done.returncode == 0:
        assert_reads("a.h5ad", V, GENES, CELLS)
    else:
        assert done.returncode == 2 and "need a newer library" in done.stderr
