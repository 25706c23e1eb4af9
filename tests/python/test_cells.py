"""Single cells from raw counts: batches, variable genes, a consensus, new cells and the plots."""

import anndata
import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

import somnmf

matplotlib.use("Agg")
from somnmf import plot  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def cells():
    """Three types with 15 markers each, among loud genes that each batch measures differently.
    Only batch b has the last type.
    """
    random = np.random.default_rng(0)
    batch = np.arange(240) % 3
    kind = np.arange(240) // 3 % np.array([2, 3, 2])[batch]
    means = random.gamma(0.5, 8, 150) * random.lognormal(0, 0.7, (3, 150))[batch]
    means[:, :45] = 0.1 + 3 * np.repeat(np.eye(3), 15, axis=1)[kind]
    X = random.poisson(means * random.uniform(0.5, 2, (240, 1)))
    X[5] = X[:, 149] = 0
    obs = pd.DataFrame({"batch": np.array(list("abc"))[batch], "kind": kind}).rename(index=str)
    var = pd.DataFrame(index=[f"g{k}" for k in range(150)])
    return anndata.AnnData(sparse.csr_matrix(X, dtype=np.float32), obs, var)


def agreement(cells):
    return adjusted_rand_score(cells.obs["kind"], cells.obsm["X_nmf"].argmax(axis=1))


def marked_kinds(cells, top=15):
    table = cells.uns["nmf"]["top_genes"].head(top)
    return sorted(tuple({int(gene[1:]) // 15 for gene in table[name]}) for name in table)


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_raw_counts_give_the_types_and_their_markers(cells, loss, tmp_path):
    pytest.importorskip("scanpy")
    counts = cells.X.copy()
    assert agreement(somnmf.annotate(cells, 3, loss=loss, copy=True)) < 0.3
    somnmf.annotate(cells, 3, batch_key="batch", n_top_genes=40, loss=loss)
    assert agreement(cells) > 0.95 and counts.nnz == cells.X.nnz and not (counts != cells.X).nnz
    # Some markers were not chosen, and have their scores all the same.
    assert cells.varm["nmf"].any(axis=1).sum() == 40
    assert marked_kinds(cells) == [(0,), (1,), (2,)]

    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    assert marked_kinds(backed) == marked_kinds(cells)
    again = somnmf.project(cells[:, ::-1].copy(), backed, copy=True).obsm["X_nmf"]
    assert np.abs(again - cells.obsm["X_nmf"]).sum() < 0.02 * again.sum()
    somnmf.annotate(backed, 3, batch_key="batch", n_top_genes=40, loss=loss, block_cells=64)
    assert agreement(backed) > 0.95


def test_cells_of_a_new_batch_are_projected(cells):
    old, new = (cells[(cells.obs["batch"] == "c") == is_new].copy() for is_new in (False, True))
    somnmf.annotate(old, 3, batch_key="batch", n_top_genes=150, loss="kl")
    assert agreement(somnmf.project(new, old, copy=True)) > 0.94
    del new.obs["batch"]
    with pytest.warns(UserWarning, match="lacks 2 of"):
        assert agreement(somnmf.project(new[:, 2:].copy(), old, copy=True)) > 0.94


def test_several_ranks_run_a_consensus(cells):
    options = {"batch_key": "batch", "n_top_genes": 150, "runs": 4, "loss": "kl"}
    somnmf.annotate(cells, range(2, 5), **options)
    assert cells.uns["nmf"]["params"]["rank"] == 3 and agreement(cells) > 0.95
    found = somnmf.consensus(cells, range(2, 5), normalize=True, **options)
    fit = found.suggested.fit
    assert list(found.fits) == [2, 3, 4] and list(fit.H.columns) == list(cells.obs_names)
    assert np.array_equal(fit.H.T, cells.obsm["X_nmf"]) and len(fit.batches.names) == 3
    for result in (cells, found):
        assert plot.rank_curve(result).axes[1].lines[0].get_xdata().tolist() == [2, 3, 4]
        for draw in (plot.components, plot.top_genes):
            assert [axes.get_title() for axes in draw(result).axes][::2] == [
                "Component 1",
                "Component 3",
            ]


def test_batches_of_a_matrix_pair_by_label_and_pass_to_solve_h(cells):
    V, batch = cells.to_df().T, cells.obs["batch"]
    fit = somnmf.factorize(V, 3, batch=batch[::-1], loss="kl", restarts=2)
    assert fit.batches.H.loc["Batch b", "1"] == V["1"].sum() and len(fit.stability) == 3
    codes = somnmf.solve_h(V[["4"]], fit.W[::-1], batch=["b"], batch_w=fit.batches, loss="kl").H
    assert np.abs(codes["4"] - fit.H["4"]).sum() < 0.05 * fit.H["4"].sum()
    with pytest.raises(ValueError, match="no label for column 1"):
        somnmf.factorize(V, 3, batch=["a", np.nan] * 120)
    with pytest.raises(TypeError, match="batch"):
        somnmf.solve_w(V, fit.H, batch=batch)


def test_a_refused_call_stores_nothing(cells):
    with pytest.raises(ValueError, match="batch_key is 'donor'"):
        somnmf.annotate(cells, 3, batch_key="donor")
    cells.X.data[0] = -1
    with pytest.raises(ValueError, match="raw counts"):
        somnmf.annotate(cells, 3, n_top_genes=10)
    assert not cells.obsm and not cells.uns


def test_the_plots_show_the_usages(cells):
    somnmf.annotate(cells, 3, batch_key="batch", n_top_genes=150)
    cells.obsm["X_umap"] = np.random.default_rng(0).random((240, 2))
    usages = cells.obsm["X_nmf"]
    shares = usages / np.maximum(usages.sum(axis=1, keepdims=True), 1e-30)
    dots = plot.usages(cells).axes[1].collections[0]
    assert np.allclose(dots.get_array(), np.sort(shares[:, 1]), atol=1e-6)
    means = plot.usages_by_group(cells, "kind").axes[0].images[0].get_array()
    assert np.allclose(
        means, pd.DataFrame(shares).groupby(cells.obs["kind"].to_numpy()).mean(), atol=1e-6
    )
    genes = [label.get_text() for label in plot.top_genes(cells, top=3).axes[0].get_yticklabels()]
    assert genes[::-1] == list(cells.uns["nmf"]["top_genes"]["Component 1"][:3])
