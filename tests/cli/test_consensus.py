"""somnmf consensus finds the components that many runs agree on, and their number."""

import os
from pathlib import Path

import numpy as np
import pytest
from cohorts import CHANNELS, cosines, numbers, save_catalogue
from program import divergence, refusal, run, save_labelled, summary
from pytest import approx

FLAGS = "V.tsv --loss kl --runs 8 --out out"


def test_finds_the_signatures_and_their_number():
    V, truth = save_catalogue("V.tsv")
    printed = run(f"consensus {FLAGS} --ranks 2:5 --resample").stdout
    result = summary()
    W, H, low, high = (numbers(f"out/{name}.csv") for name in ["W", "H", "W_low", "W_high"])
    assert "Suggested rank: 3" in printed and result["rank"] == 3
    assert cosines(truth, W).max(axis=1).min() > 0.99
    assert W.sum(axis=0) == approx(1) and result["loss"] == approx(divergence(V, W @ H, 1))
    assert np.all(low <= W) and np.all(high >= W) and np.mean(low < high) > 0.8
    assert min(part["stability"] for part in result["components"]) > 0.9
    assert result["consensus"]["resample"] == "poisson"
    ranks = result["consensus"]["ranks"]
    assert [at["rank"] for at in ranks] == [2, 3, 4, 5]
    assert ranks[1]["loss"] == result["loss"] and ranks[3]["least_stability"] < 0.8


def test_any_thread_count_writes_the_same_bits():
    save_catalogue("V.tsv")
    written = []
    for threads in [1, 3]:
        run(f"consensus {FLAGS} --ranks 3:4 --resample --threads {threads}")
        written.append([path.read_bytes() for path in sorted(Path("out").glob("*.csv"))])
    assert len(written[0]) == 4 and written[0] == written[1]


@pytest.mark.parametrize(
    "flags, kind", [("", "none"), ("--resample", "columns"), ("--resample-by poisson", "poisson")]
)
def test_what_is_resampled(V, flags, kind):
    run(f"consensus V.npy --ranks 2 --runs 3 {flags} --out out")
    assert summary()["consensus"]["resample"] == kind


def test_known_components_keep_their_values_and_names():
    _, truth = save_catalogue("V.tsv")
    save_labelled("known.tsv", truth[:, :1], CHANNELS, ["clock"])
    run(f"consensus {FLAGS} --ranks 2:4 --w0 known.tsv --fix-w 1")
    assert summary()["rank"] == 3 and summary()["components"][0]["name"] == "clock"
    assert np.array_equal(numbers("out/W.csv")[:, 0], truth[:, 0])


def test_runs_that_did_not_converge_are_counted():
    save_catalogue("V.tsv")
    assert "8 of the runs" in run(f"consensus {FLAGS} --ranks 3 --max-iterations 2").stdout


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--ranks 2:40", "rank"),
        ("--ranks 3 --runs 1", "--runs"),
        ("--ranks 3 --start nndsvd", "differs by seed"),
        ("--ranks 3 --resample-by rows", "--resample-by"),
    ],
)
def test_refusals(V, flags, cause):
    assert cause in refusal(f"consensus V.npy {flags} --out out")
    assert not os.path.exists("out/summary.json")
