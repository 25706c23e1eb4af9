"""somnmf consensus finds the components that many runs agree on, and their number."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from cohorts import CHANNELS, air_samples, cosines, numbers, save_catalogue
from program import command, divergence, refusal, run, save_labelled, summary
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


def test_a_block_bootstrap_tells_how_the_factors_map():
    for name, values in zip(["V", "sigma"], air_samples(), strict=True):
        np.save(name, values)
    flags = "V.npy --uncertainties sigma.npy --runs 6 --resample-by blocks --block-size 5 --out out"
    printed = run(f"consensus {flags} --ranks 4").stdout
    assert "blocks of 5" in printed and "Unmapped" in Path("out/report.html").read_text()
    assert np.array_equal(numbers("out/mapping.csv"), 6 * np.eye(4, 5))
    run(f"consensus {flags} --ranks 7")
    mapping = numbers("out/mapping.csv")
    assert mapping.tolist() == summary()["consensus"]["ranks"][0]["mapping"]
    assert np.all(mapping.sum(axis=1) == 6) and np.trace(mapping) < 40


def test_killed_and_resumed_or_split_it_writes_the_same_bits():
    save_catalogue("V.tsv")
    asked = "consensus V.tsv --loss kl --runs 20 --ranks 3:5 --resample"

    def result(flags):
        run(f"{asked} {flags} --out out")
        tables = [path.read_bytes() for path in sorted(Path("out").rglob("*.csv"))]
        return tables, summary()["consensus"], summary()["rank_curve"]

    whole = result("")
    with subprocess.Popen(command(f"{asked} --checkpoint killed --out out --quiet")) as process:
        while not any(Path("killed").glob("rank*.npy")) and process.poll() is None:
            time.sleep(0.001)
        process.kill()
    assert result("--checkpoint killed") == whole

    for part in [1, 2, 3]:
        assert f"Part {part} of 3" in run(f"{asked} --checkpoint c --parts 3 --part {part}").stdout
    made = {path: path.stat().st_mtime_ns for path in Path("c").iterdir()}
    assert len(made) == 1 + 3 * (20 + 4) and result("--checkpoint c") == whole
    assert made == {path: path.stat().st_mtime_ns for path in made}
    assert "other options" in refusal(f"{asked} --seed 1 --checkpoint c --out out")
    Path("c/rank3-run0.npy").write_bytes(b"")
    assert "rank3-run0" in refusal(f"{asked} --checkpoint c --out out")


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
        ("--ranks 3 --block-size 2", "--resample-by blocks"),
        ("--ranks 3 --parts 2", "--checkpoint"),
        ("--ranks 3 --parts 2 --checkpoint c", "--out"),
        ("--ranks 3 --part 2 --checkpoint c", "--parts"),
        ("--ranks 3 --checkpoint V.npy", "--checkpoint"),
    ],
)
def test_refusals(V, flags, cause):
    assert cause in refusal(f"consensus V.npy {flags} --out out")
    assert not os.path.exists("out/summary.json")
