"""Files that SciPy, NumPy, openpyxl and spectral write, and the maps that spectral reads back."""

import datetime
import warnings
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from program import fit, names, planted, refusal
from pytest import approx
from readers import BRIEF, assert_reads, counts, needs, table
from scipy import sparse
from spectral.io import envi

V = counts(12, 8)
CUBE = counts(9 * 15, 6, seed=1).reshape(9, 15, 6) + 1
PIXELS = CUBE.reshape(-1, 6).T
WAVELENGTHS = ["400.5", "410", "420", "430", "440", "450"]


@needs("ZIP")
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipy_sparse(form):
    matrix = sparse.csr_array(V)
    sparse.save_npz("a.npz", matrix.tobsr((3, 2)) if form == "bsr" else matrix.asformat(form))
    assert_reads("a.npz", V)
    assert_reads("a.npz --transpose", V.T)


@needs("ZIP")
def test_numpy_archive():
    np.savez("one.npz", counts=V.astype("u1"), axis=np.arange(12), scale=2.0, names=["a", "b"])
    assert_reads("one.npz", V)
    np.savez_compressed("two.npz", first=V, second=np.asfortranarray(2 * V), cube=CUBE)
    assert '"first" (12 x 8), "second" (12 x 8)' in refusal("fit two.npz --rank 2")
    assert_reads("two.npz --matrix second", 2 * V)
    assert_reads("two.npz:cube", PIXELS)


@needs("MATIO")
@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_matlab(options):
    scipy.io.savemat("one.mat", {"nRow": 3, "Y": V, "bands": np.arange(12.0)}, **options)
    assert_reads("one.mat", V)
    scipy.io.savemat("two.mat", {"S": sparse.csc_matrix(V), "Z": V * 1j}, **options)
    assert_reads("two.mat --transpose", V.T)
    assert "complex" in refusal("fit two.mat --rank 2 --matrix Z")


@needs("MATIO")
def test_matlab_struct_and_cube():
    scipy.io.savemat("a.mat", {"scan": {"counts": V.astype("u2"), "title": "x"}, "cube": CUBE})
    assert_reads("a.mat --matrix scan.counts", V)
    assert_reads("a.mat --matrix cube", PIXELS)


@needs("MATIO")
def test_matlab_7_3():
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file.create_dataset("V", data=V.T).attrs["MATLAB_class"] = np.bytes_("double")
    with Path("a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_reads("a.mat", V)


@pytest.mark.parametrize("order", "CF")
def test_npy_cube(order):
    np.save("last.npy", np.asarray(CUBE, order=order))
    assert_reads("last.npy", PIXELS)
    np.save("first.npy", np.asarray(CUBE.transpose(2, 0, 1), order=order))
    assert_reads("first.npy --band-axis 1", PIXELS)


@needs("ZIP", "EXPAT")
def test_workbook():
    values = planted(12, 3)
    book = openpyxl.Workbook()
    book.active.append(["Only a remark"])
    sheet = book.create_sheet("Ions & metals")
    sheet.append(["Site 4"])
    sheet.append([])
    sheet.append([None, "date", "SO4", 'Zn "total"', "Pb", "Remarks"])
    sheet.append([None, None, "mg/L", "µg/L", "µg/L"])
    days = [datetime.date(2024, 3, 1 + k) for k in range(12)]
    for day, row in zip(days, values.tolist(), strict=True):
        sheet.append([None, day, *row, "checked" if day.day % 5 == 0 else None])
    book.save("a.xlsx")
    labels = [str(day) for day in days], ["SO4", 'Zn "total"', "Pb"]
    assert_reads("a.xlsx", values, *labels)

    sheet["C7"], values[2, 0] = None, np.nan
    for row in V.tolist():
        book.active.append(row)
    book.save("b.xlsx")
    assert '"Sheet" (12 x 8), "Ions & metals"' in refusal("fit b.xlsx --rank 2")
    assert_reads("b.xlsx --matrix Sheet", V)
    assert "--missing" in refusal("fit 'b.xlsx:Ions & metals' --rank 2")
    assert_reads("'b.xlsx:Ions & metals' --missing", values, *labels)


def save_envi(cube, metadata=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        envi.save_image(
            "a.hdr", cube, metadata={"wavelength": WAVELENGTHS, **(metadata or {})}, **options
        )


@pytest.mark.parametrize(("dtype", "byteorder"), [("f4", 0), ("i2", 1)])
@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
def test_envi(interleave, dtype, byteorder):
    save_envi(CUBE, dtype=dtype, interleave=interleave, byteorder=byteorder)
    assert_reads("a.hdr", PIXELS, WAVELENGTHS)
    assert_reads("a.img --memory 33M", PIXELS, WAVELENGTHS)


def test_envi_flags_and_abundance_maps():
    cube = CUBE.copy()
    cube[2, 3], cube[4, 4, 0] = -9999, -9999
    place = ["UTM", "1", "1", "500000", "4100000", "30", "30", "10", "North", "WGS-84"]
    save_envi(cube, {"bbl": [1, 0, 1, 1, 1, 0], "data ignore value": -9999, "map info": place})
    assert_reads("a.hdr --keep-flagged", cube.reshape(-1, 6).T, WAVELENGTHS)
    good = [0, 2, 3, 4]
    observed = np.where(cube < 0, np.nan, cube).reshape(-1, 6).T[good]
    assert_reads("a.hdr", observed, [WAVELENGTHS[k] for k in good])

    maps = envi.open("out/abundances.hdr")
    expected = table("out/H.csv")[0].T.reshape(9, 15, 2)
    expected[2, 3] = -9999
    assert np.array(maps.open_memmap()) == approx(expected)
    assert maps.metadata["map info"] == place
    assert maps.metadata["band names"] == ["Component 1", "Component 2"]
    assert float(maps.metadata["data ignore value"]) == -9999


def test_envi_shape_reaches_the_report():
    save_envi(CUBE)
    fit("a.hdr --rank 2 --max-iterations 2")
    np.save("flat.npy", PIXELS)
    fit("flat.npy --rank 2 --max-iterations 2 --image-shape 9x15", out="flat")
    pages = [Path(folder, "report.html").read_text() for folder in ["out", "flat"]]
    assert pages[0].count("data:image") == pages[1].count("data:image") > 0


def test_envi_spectral_library():
    envi.SpectralLibrary(
        PIXELS.T[:5], {"wavelength": WAVELENGTHS, "spectra names": names("m", 5)}
    ).save("lib")
    assert_reads("lib.sli", PIXELS[:, :5], [str(float(w)) for w in WAVELENGTHS], names("m", 5))


def test_envi_data_of_another_size():
    save_envi(CUBE)
    data = Path("a.img").read_bytes()
    Path("a.img").write_bytes(data[:-1])
    assert "more than the file holds" in refusal(f"fit a.hdr {BRIEF}")
    Path("a.img").write_bytes(2 * data)
    assert "longer than its ENVI header says" in refusal(f"fit a.hdr {BRIEF}")
