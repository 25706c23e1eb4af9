"""`--batch`, and the table of the most distinctive genes."""

import csv
from pathlib import Path

import numpy as np
import pytest
from cohorts import cosines, numbers
from program import divergence, fit, names, refusal, run, save_labelled, summary
from readers import needs

GENES, CELLS = ["=gene", *names("gene", 59)], names("cell", 90)
BATCHES = np.array(["1", "b, c", "2"] * 30)
TYPES = np.arange(90) // 3 % np.array([2, 3, 2] * 30)


@pytest.fixture(autouse=True)
def counts(in_own_folder):
    """Each type has ten markers. Only the second batch has the third type."""
    random = np.random.default_rng(0)
    markers = np.repeat(np.eye(6, 3), 10, axis=0)
    own = np.vstack([np.full((30, 3), 0.02), 3 * random.random((30, 3)) ** 4])
    V = random.poisson((markers[:, TYPES] + own[:, np.arange(90) % 3]) * random.uniform(9, 30, 90))
    save_labelled("V.tsv", V, GENES, CELLS)
    Path("list.txt").write_text("".join(f"{label}\n" for label in BATCHES))
    return V


def follows_types(folder="out", kept=slice(None)):
    leaders = numbers(f"{folder}/H.csv").argmax(axis=0)
    return (
        len(set(zip(leaders, TYPES[kept], strict=True)))
        == len(set(leaders))
        == len(set(TYPES[kept]))
    )


@pytest.mark.parametrize("beta", [2, 1])
def test_the_shared_components_follow_the_types(counts, beta):
    fit(f"V.tsv --rank 3 --loss {beta} --normalize")
    assert not follows_types()
    told = fit(f"V.tsv --rank 3 --loss {beta} --normalize --order --batch list.txt")
    assert follows_types() and told["rank"] == 3
    labels = ["1", "2", "b, c"]
    assert [batch["name"] for batch in told["batches"]] == [f"Batch {b}" for b in labels]
    own = numbers("out/W_batch.csv")[:, [labels.index(b) for b in BATCHES]] * counts.sum(axis=0)
    model = numbers("out/W.csv") @ numbers("out/H.csv") + own
    assert told["loss"] == pytest.approx(divergence(counts, model, beta))

    with open("out/top_genes.csv", newline="") as file:
        top = [row for row in csv.DictReader(file) if int(row["place"]) <= 10]
    found = {frozenset(r["gene"] for r in top if r["component"][-1] == k) for k in "123"}
    guarded = ["'=gene", *GENES[1:]]
    assert found == {frozenset(guarded[k : k + 10]) for k in (0, 10, 20)}


def test_every_kind_of_label_file_gives_the_same_fit():
    fit("V.tsv --rank 3 --batch list.txt", out="first")
    pairs = list(zip(CELLS, BATCHES, strict=True))[::-1]
    Path("headed.txt").write_text("donor\n" + Path("list.txt").read_text())
    Path("pairs.tsv").write_text("".join(f"{cell}\t{b}\r\n" for cell, b in [*pairs, ("x", "y")]))
    Path("r.csv").write_text('"donor","n"\n' + "".join(f'"{c}","{b}",1\n' for c, b in pairs))
    for source in ("headed.txt", "pairs.tsv", "r.csv:donor"):
        fit(f"V.tsv --rank 3 --batch {source}")
        assert Path("out/H.csv").read_text() == Path("first/H.csv").read_text()


@pytest.mark.parametrize(
    "text, cause",
    [
        ("a\nb\n", "has 2 labels"),
        ("a\n" * 91, "has 91 labels"),
        ("a\n" * 89 + "NA\n", "no label for column 89"),
        ("cell0,a\ncell2,b\n", "must name the column 'cell1'"),
        ("a,b,c\n" * 90, "FILE:COLUMN"),
        ("\n".join(CELLS), "with the 90 batches"),
        ("", "empty|no labels"),
    ],
    ids=range(7),
)
def test_refuses_labels_that_do_not_fit(text, cause):
    Path("bad.txt").write_text(text)
    message = refusal("fit V.tsv --rank 3 --batch bad.txt")
    assert any(words in message for words in cause.split("|"))


@needs("HDF5")
def test_takes_a_column_of_obs_and_projects_from_its_own_file(counts):
    anndata, pd = pytest.importorskip("anndata"), pytest.importorskip("pandas")
    obs = pd.DataFrame({"donor": pd.Categorical(BATCHES), "lane": np.arange(90) % 3}, CELLS)
    obs["gap"] = pd.array([None, *[1] * 89], "Int64")
    anndata.AnnData(counts.T.astype(float), obs, pd.DataFrame(index=GENES)).write("cells.h5ad")
    fit("cells.h5ad --rank 3 --loss kl --normalize --batch lane")
    assert follows_types()
    told = fit("cells.h5ad --rank 3 --loss kl --batch donor --format h5ad", out="h5")
    given = "--w h5/factors.h5ad --batch-w h5/factors.h5ad"
    run(f"transform cells.h5ad {given} --loss kl --batch donor --out out")
    assert summary()["loss"] == pytest.approx(told["loss"], rel=0.01)
    assert np.array_equal(
        numbers("out/W_batch.csv"), anndata.read_h5ad("h5/factors.h5ad").varm["nmf_W_batch"]
    )
    assert "donor, gap, lane" in refusal("fit cells.h5ad --rank 3 --batch absent")
    assert "no label for column 0" in refusal("fit cells.h5ad --rank 3 --batch gap")


def test_projects_cells_of_a_known_batch_and_of_a_new_one(counts):
    seen = BATCHES != "2"
    save_labelled("old.tsv", counts[:, seen], GENES, np.array(CELLS)[seen])
    Path("old.txt").write_text("\n".join(BATCHES[seen]))
    fit("old.tsv --rank 3 --loss kl --normalize --batch old.txt", out="old")
    given = "--w old/W.csv --batch-w old/W_batch.csv"
    run(f"transform V.tsv {given} --loss kl --batch list.txt --out out")
    assert follows_types()
    assert np.array_equal(numbers("out/W_batch.csv")[:, :2], numbers("old/W_batch.csv"))


@pytest.mark.parametrize("command", ["rank", "consensus --runs 4"])
def test_ranks_count_the_shared_components_alone(command):
    fit("V.tsv --rank 3 --loss kl --batch list.txt", out="single")
    run(f"{command} V.tsv --ranks 2:3 --loss kl --normalize --batch list.txt --out out")
    told = summary()
    assert [at["rank"] for at in told["rank_curve"]] == [2, 3] and told["rank"] == 3
    assert follows_types() and len(told["batches"]) == 3
    assert cosines(numbers("out/W.csv"), numbers("single/W.csv")).max(axis=1).min() > 0.98
