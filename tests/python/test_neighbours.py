"""AnnData, matplotlib, and where they are installed, scanpy and librosa."""

import os
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from problems import counts, distance, loss
from scipy import sparse
from sklearn import decomposition
from sklearn.metrics import adjusted_rand_score

import somnmf
from somnmf import plot

pyplot.switch_backend("agg")

X = counts(200, 30).astype(np.float32)


def product(adata):
    return adata.obsm["X_nmf"] @ adata.varm["nmf"].T


def test_an_annotation_survives_a_file(tmp_path):
    adata = anndata.AnnData(np.ones_like(X), layers={"counts": sparse.csr_matrix(X)})
    assert somnmf.annotate(adata, 3, layer="counts", loss="kl") is None
    adata.write_h5ad(tmp_path / "cells.h5ad")
    read = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert read.uns["nmf"]["params"]["layer"] == "counts"
    assert read.uns["nmf"]["loss"] == pytest.approx(loss(X, product(read), 1), rel=1e-4)


def test_a_copy_is_annotated_on_the_chosen_genes():
    adata = anndata.AnnData(X)
    adata.var["chosen"] = np.arange(30) % 3 > 0
    copy = somnmf.annotate(adata, 3, mask_var="chosen", key_added="programs", copy=True)
    assert not adata.obsm
    assert copy.varm["programs"].any(axis=1).tolist() == adata.var["chosen"].tolist()


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("block_cells", [None, 64])
def test_a_matrix_on_disk_gives_the_fit_of_one_in_memory(kind, block_cells, tmp_path):
    adata = anndata.AnnData(kind(X))
    adata.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    somnmf.annotate(backed, 3, block_cells=block_cells)
    somnmf.annotate(adata, 3)
    assert backed.isbacked
    assert distance(product(backed), product(adata)) < 1e-2


def clusters_of(scanpy, adata, rank, **options):
    scanpy.pp.normalize_total(adata, target_sum=1e4)
    scanpy.pp.log1p(adata)
    scanpy.pp.highly_variable_genes(adata, n_top_genes=adata.n_vars // 2)
    somnmf.annotate(adata, rank, mask_var="highly_variable", **options)
    scanpy.pp.neighbors(adata, use_rep="X_nmf")
    assert adata.obsp["connectivities"].nnz > adata.n_obs
    return adata.obsm["X_nmf"].argmax(axis=1)


def test_scanpy_on_simulated_cells():
    scanpy = pytest.importorskip("scanpy")
    rng = np.random.default_rng(0)
    kinds = rng.integers(0, 3, 300)
    cells = rng.poisson(rng.gamma(0.3, 3, (3, 200))[kinds])
    adata = anndata.AnnData(sparse.csr_matrix(cells, dtype=np.float32))
    assert adjusted_rand_score(kinds, clusters_of(scanpy, adata, 3)) > 0.95


@pytest.mark.skipif("SOMNMF_PBMC3K" not in os.environ, reason="SOMNMF_PBMC3K names the 10x folder")
def test_scanpy_on_pbmc3k_finds_programs_of_b_cells_and_of_monocytes():
    scanpy = pytest.importorskip("scanpy")
    folder = Path(os.environ["SOMNMF_PBMC3K"])
    adata = scanpy.read_mtx(next(folder.glob("matrix.mtx*"))).T
    adata.var_names = pd.read_table(next(folder.glob("genes.tsv*")), header=None)[1].tolist()
    adata.var_names_make_unique()
    clusters_of(scanpy, adata, 10, loss="kl")
    programs = pd.DataFrame(adata.varm["nmf"], adata.var_names).idxmax(axis=1)
    assert programs["CD79A"] == programs["MS4A1"] != programs["S100A8"] == programs["S100A9"]


def test_librosa_separates_two_tones():
    librosa = pytest.importorskip("librosa")
    low, high = (librosa.tone(pitch, sr=8000, length=8000) for pitch in (500, 1500))
    S = np.abs(librosa.stft(np.concatenate([low, high, low + high]), n_fft=512))
    model = somnmf.NMF(2, beta_loss="kullback-leibler")
    spectra, activations = librosa.decompose.decompose(S, transformer=model, sort=True)
    assert (spectra.argmax(axis=0) * 8000 / 512).tolist() == [500, 1500]
    peer = decomposition.NMF(2, beta_loss="kullback-leibler", solver="mu", random_state=0)
    theirs = np.matmul(*librosa.decompose.decompose(S, transformer=peer))
    assert loss(S, spectra @ activations, 1) < 1.01 * loss(S, theirs, 1)


def test_components_are_drawn_with_their_labels_as_text():
    frame = pd.DataFrame(X, columns=[f"$\\bad{k}$" for k in range(30)])
    model = somnmf.NMF(3).fit(frame)
    figure = plot.components(model, top=4)
    figure.canvas.draw()
    widths = [bar.get_width() for bar in figure.axes[0].patches]
    assert widths == pytest.approx(np.sort(model.components_[0])[-4:])
    image = plot.components(model, shape=(5, 6)).axes[2].images[0].get_array()
    assert np.array_equal(image.ravel(), model.components_[2])


def test_mutation_channels_are_grouped_in_six_colours():
    changes = ("T>G", "T>C", "T>A", "C>T", "C>G", "C>A")
    channels = [f"{a}[{change}]{b}" for a in "ACGT" for change in changes for b in "ACGT"]
    fit = somnmf.factorize(pd.DataFrame(counts(96, 20), channels), 3)
    bars = plot.components(fit).axes[0].patches
    assert bars[0].get_height() == fit.W.loc["A[C>A]A", "nmf0"]
    assert [len({bar.get_facecolor() for bar in bars[:n]}) for n in (16, 17, 96)] == [1, 2, 6]


def test_curves_show_the_results():
    fit = somnmf.factorize(X, 3)
    assert np.array_equal(plot.convergence(fit).axes[0].lines[0].get_ydata(), fit.history.objective)
    outcome = somnmf.consensus(X[:60], [2, 3, 4], runs=4, loss="kl")
    scores, stabilities = (axes.lines[0].get_ydata() for axes in plot.rank_curve(outcome).axes)
    assert list(scores) == [point.score for point in outcome.held_out.curve]
    assert list(stabilities) == [min(found.stability) for found in outcome.fits.values()]
