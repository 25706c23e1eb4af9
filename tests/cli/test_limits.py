"""Small files that ask for much are refused by the name of the limit, and a full disk is safe."""

import gzip
import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from program import file_size_limit, fit, planted, refusal, run
from readers import BRIEF, needs


def refused(path):
    return refusal(f"fit {path} --rank 1")


@needs("ZLIB")
def test_gzip_expansion():
    Path("a.csv.gz").write_bytes(gzip.compress(b"1,2\n") + gzip.compress(b" " * 2**20) * 140)
    assert "--max-expansion" in refused("a.csv.gz")


@needs("ZIP")
def test_npz_claims():
    array = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(array, header)
    with zipfile.ZipFile("a.npz", "w") as archive:
        archive.writestr("V.npy", array.getvalue())
    assert "claims more entries than it holds" in refused("a.npz")
    for side, cause in [(10**9, "--max-expansion"), (10**10, "limit for a sparse matrix")]:
        np.savez("b.npz", format=b"coo", shape=[side, side], data=[1], row=[0], col=[0])
        assert cause in refused("b.npz")


@needs("ZIP", "EXPAT")
@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ('<!DOCTYPE w [<!ENTITY a "aa">]><worksheet>&a;</worksheet>', "entities"),
        ("<a>" * 100 + "</a>" * 100, "limit of 64 levels"),
        ('<w><row r="2000000"><c><v>1</v></c></row></w>', "limit of a sheet"),
        ("<w><row><c><v>" + "1" * 200_000 + "</v></c></row></w>", "limit"),
        ("<w>" + '<row><c r="XFD1"><v>1</v></c></row>' * 9000 + "</w>", "--max-expansion"),
    ],
    ids=["entities", "nesting", "rows", "cell", "empty cells"],
)
def test_workbook_limits(sheet, cause):
    openpyxl.Workbook().save("empty.xlsx")
    with zipfile.ZipFile("empty.xlsx") as source, zipfile.ZipFile("a.xlsx", "w", 8) as target:
        for name in source.namelist():
            target.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    assert cause in refused("a.xlsx")


@needs("HDF5")
def test_hdf5_limits():
    def save(make_x, genes=("a", "b")):
        with h5py.File("a.h5ad", "w") as file:
            file["obs/_index"], file["var/_index"] = ["c", "d"], list(genes)
            make_x(file)

    save(lambda file: file.create_dataset("X", (10**6, 10**6), "f4", chunks=True))
    assert "--max-expansion" in refused("a.h5ad")
    save(lambda file: file.create_dataset("X", data=np.eye(2)), genes=["a", "b" * 100_000])
    assert "limit" in refused("a.h5ad")
    save(lambda file: file.update(X=h5py.ExternalLink("b.h5", "X")))
    assert "link to another file" in refused("a.h5ad")


@needs("MATIO")
def test_matlab_nesting():
    nested = {"V": np.eye(2)}
    for _ in range(70):
        nested = {"s": nested}
    scipy.io.savemat("a.mat", nested)
    assert "limit of 64 levels" in refused("a.mat")


def test_envi_claims():
    sizes = "samples = 2000000000\nlines = 2000000000\nbands = 2000000000\n"
    Path("a.hdr").write_text(f"ENVI\n{sizes}data type = 1\ninterleave = bip\n")
    Path("a.img").write_bytes(bytes(8))
    assert "more than the file holds" in refused("a.hdr")


def test_label_length():
    Path("a.csv").write_text(f",s\n{'g' * 100_000},1\n")
    assert "limit" in refused("a.csv")


@pytest.mark.parametrize("room", [400, 2000])
def test_a_failure_at_the_close_of_a_later_file_leaves_every_old_result(room):
    np.save("V.npy", planted(3, 25))
    fit(f"V.npy {BRIEF}")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    run("fit V.npy --rank 3 --out out", status=1, preexec_fn=file_size_limit(room))
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before
