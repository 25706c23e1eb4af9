""".h5ad files from anndata and back, and 10x's files."""

import gzip
from pathlib import Path

import anndata
import h5py
import numpy as np
import pytest
from program import fit, names, refusal, run, save_mtx, summary
from pytest import approx
from readers import BRIEF, assert_reads, built_with, counts, needs, table
from scipy import sparse

V = counts(12, 150)
GENES, CELLS = [*names("gene", 11), "Müller"], names("cell", 150)
KINDS = {"dense": np.array, "csr": sparse.csr_matrix, "csc": sparse.csc_matrix}


def cells(kind="csr", dtype="f4", **parts):
    data = anndata.AnnData(KINDS[kind](V.T.astype(dtype)), **parts)
    data.obs_names, data.var_names = CELLS, GENES
    return data


@needs("HDF5")
@pytest.mark.parametrize("compression", [None, "gzip", pytest.param("lzf", marks=needs("LZF"))])
@pytest.mark.parametrize(("kind", "dtype"), [("dense", "f8"), ("csr", "f4"), ("csc", "i8")])
def test_h5ad_whole_and_in_blocks(kind, dtype, compression):
    cells(kind, dtype).write_h5ad("a.h5ad", compression=compression)
    assert_reads("a.h5ad", V, GENES, CELLS)
    assert_reads("a.h5ad --memory 40M", V, GENES, CELLS)
    assert_reads("a.h5ad --transpose", V.T, CELLS, GENES)


@needs("HDF5")
def test_layers_and_raw():
    data = cells(layers={"twice": 2 * V.T})
    data.raw = data.copy()
    data[:, :5].copy().write_h5ad("a.h5ad")
    assert_reads("a.h5ad --matrix layers/twice", 2 * V[:5], GENES[:5], CELLS)
    assert_reads("a.h5ad:twice", 2 * V[:5], GENES[:5], CELLS)
    assert_reads("a.h5ad --matrix raw/X", V, GENES, CELLS)
    assert '"layers/twice" (150 x 5)' in refusal("fit a.h5ad --rank 2 --matrix counts")


@needs("HDF5")
@pytest.mark.parametrize("turn", ["", "--transpose"])
def test_result_opens_in_anndata_and_starts_another_fit(turn):
    cells().write_h5ad("a.h5ad")
    plain = fit(f"a.h5ad {BRIEF} {turn}", out="plain")
    fit(f"a.h5ad {BRIEF} {turn} --format h5ad")
    (path,) = Path("out").glob("*.h5ad")
    result = anndata.read_h5ad(path)
    assert (list(result.obs_names), list(result.var_names)) == (CELLS, GENES)
    product = table("plain/W.csv")[0] @ table("plain/H.csv")[0]
    assert result.obsm["X_nmf"] @ result.varm["nmf"].T == approx(product if turn else product.T)
    assert list(result.uns["somnmf"]["components"]) == ["Component 1", "Component 2"]
    again = fit(f"a.h5ad {turn} --rank 2 --warm-start out --max-iterations 0", out="again")
    assert again["loss"] == approx(plain["loss"])


@needs("HDF5")
def test_damaged_h5ad():
    cells().write_h5ad("a.h5ad")
    Path("cut.h5ad").write_bytes(Path("a.h5ad").read_bytes()[:5000])
    assert "damaged or incomplete" in refusal("fit cut.h5ad --rank 2")
    with h5py.File("a.h5ad", "r+") as file:
        file["X/indices"][7] = 12
    assert "an index lies outside" in refusal("fit a.h5ad --rank 2")
    with h5py.File("other.h5", "w") as file:
        file["V"] = V
    assert "neither an .h5ad nor a 10x file" in refusal("fit other.h5 --rank 2")


IDS = names("E", 12)
SYMBOLS = ["TBCE", "TBCE", "CD4", *names("gene", 8), "CD4"]
TYPES = ["Gene Expression"] * 11 + ["Antibody Capture"]


def save_10x_folder(path, order=range(12)):
    Path(path).mkdir()
    save_mtx(f"{path}/matrix.mtx", V[list(order)])
    lines = [f"{IDS[k]}\t{SYMBOLS[k]}\t{TYPES[k]}\n" for k in order]
    Path(path, "features.tsv").write_text("".join(lines))
    Path(path, "barcodes.tsv").write_text("\n".join(CELLS))


def save_10x_h5(path):
    matrix = sparse.csc_matrix(V.astype("i4"))
    lists = {"barcodes": CELLS, "features/id": IDS, "features/name": SYMBOLS}
    with h5py.File(path, "w") as file:
        for name in ["data", "indices", "indptr", "shape"]:
            file.create_dataset(f"matrix/{name}", data=getattr(matrix, name), compression="gzip")
        for name, labels in {**lists, "features/feature_type": TYPES}.items():
            file[f"matrix/{name}"] = np.array(labels, "S")


@pytest.mark.parametrize("save", [save_10x_folder, pytest.param(save_10x_h5, marks=needs("HDF5"))])
def test_10x_names_are_unique_and_types_can_be_picked(save):
    save("tenx")
    unique = ["TBCE_E0", "TBCE_E1", "CD4_E2", *SYMBOLS[3:11], "CD4_E11"]
    assert_reads("tenx", V, unique, CELLS)
    genes = [*unique[:2], *SYMBOLS[2:11]]
    assert_reads("tenx --matrix 'Gene Expression'", V[:11], genes, CELLS)
    assert_reads("tenx --matrix 'Gene Expression' --memory 40M", V[:11], genes, CELLS)
    assert "Antibody Capture" in refusal("fit tenx --rank 2 --matrix Peaks")


def test_10x_genes_of_one_name_pair_by_their_identifiers():
    save_10x_folder("first")
    save_10x_folder("swapped", [1, 0, *range(11, 1, -1)])
    fit(f"first {BRIEF}", out="model")
    for name in ["first", "swapped"]:
        run(f"transform {name} --w model/W.csv --out of_{name}")
    assert summary("of_swapped")["loss"] == approx(summary("of_first")["loss"], rel=1e-9)


@needs("HDF5", "ZLIB")
def test_gzipped_container():
    cells().write_h5ad("a.h5ad")
    Path("a.h5ad.gz").write_bytes(gzip.compress(Path("a.h5ad").read_bytes()) + bytes(512))
    assert_reads("a.h5ad.gz", V, GENES, CELLS)


@pytest.mark.parametrize(
    ("library", "start", "package"),
    [
        ("HDF5", b"\x89HDF\r\n\x1a\n", "libhdf5-dev"),
        ("MATIO", b"MATLAB 5.0 MAT-file", "libmatio-dev"),
        ("ZIP", b"PK\3\4", "libzip-dev"),
    ],
)
def test_a_format_needs_its_library_and_more_than_a_signature(library, start, package):
    Path("file").write_bytes(start)
    assert ("damaged" if built_with(library) else package) in refusal("fit file --rank 2")
