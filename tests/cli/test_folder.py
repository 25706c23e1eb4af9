"""A result folder holds the files of one run, whole, and loses no file of another origin."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from program import command, fit, run, summary


def files(folder="out"):
    return {str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file()}


def test_runs_at_once_leave_one_result(V):
    for _ in range(10):
        asked = [(2, "csv"), (3, "npy"), (4, "npy")]
        lines = [f"fit V.npy --rank {k} --format {kind} --out out --quiet" for k, kind in asked]
        assert [job.wait() for job in [subprocess.Popen(command(line)) for line in lines]] == [
            0
        ] * 3
        result = summary()
        assert files() == {*result["files"], "summary.json"}
        if result["rank"] > 2:
            assert np.load("out/W.npy").shape[1] == len(np.load("out/H.npy")) == result["rank"]


def test_a_consensus_writes_every_rank_and_a_later_fit_removes_them(V):
    run("consensus V.npy --ranks 2:3 --runs 3 --out out")
    for rank in (2, 3):
        W, H = (np.loadtxt(f"out/rank_{rank}/{name}.csv", delimiter=",") for name in "WH")
        loss = summary()["consensus"]["ranks"][rank - 2]["loss"]
        assert W.shape[1] == rank and np.sum((V - W @ H) ** 2) / 2 == pytest.approx(loss)
    printed = run("fit V.npy --rank 2 --format npy --no-report --out out").stdout
    assert sorted(os.listdir("out")) == ["H.npy", "W.npy", "summary.json"]
    assert "no part of this result" not in printed


def test_files_of_another_origin_stay_and_are_named(V):
    run("consensus V.npy --ranks 2 --runs 3 --out out")
    for name in ["notes.txt", "W_final.csv", "W_low.csv"]:
        Path("out", name).write_text("mine")
    later = Path("out/summary.json").stat().st_mtime + 1
    os.utime("out/W_low.csv", (later, later))
    printed = run("transform V.npy --w out/W.csv --format npy --out out").stdout
    assert files() - {*summary()["files"], "summary.json"} == {
        "notes.txt",
        "W_final.csv",
        "W_low.csv",
        "W.csv",
    }
    assert all(name in printed.splitlines()[-1] for name in ["W_final.csv", "W_low.csv", "W.csv"])


@pytest.mark.parametrize(
    "text", ["", "[1]", '{"files": ["W.npy"]}', '{"format_version": 1, "files": ["../W.npy", 3]}']
)
def test_a_summary_of_another_origin_removes_nothing(V, text):
    os.mkdir("out")
    for path in ["W.npy", "out/W.npy"]:
        np.save(path, V)
    Path("out/summary.json").write_text(text)
    fit("V.npy --rank 2")
    assert Path("W.npy").exists() and Path("out/W.npy").exists()
