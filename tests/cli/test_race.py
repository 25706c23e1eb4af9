"""somnmf compare."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import ENDLESS, command, fit, planted, refusal, run, summary, wait_until


def race(arguments):
    run(f"compare {arguments} --out race")
    return pd.read_csv("race/curves.csv", float_precision="round_trip"), summary("race")


def test_solvers_share_their_starts(V):
    solvers = ["msom", "hals", "nenmf", "apgd"]
    curves, figures = race(f"V.npy --rank 3 --solvers {','.join(solvers)}")
    assert list(curves.columns) == ["solver", "run", "iteration", "seconds", "loss"]
    starts = curves[curves.iteration == 0].pivot(index="run", columns="solver", values="loss")
    np.testing.assert_allclose(starts[solvers], starts[["msom"] * 4], rtol=1e-9)
    assert starts.msom.nunique() == 3

    ends = curves.groupby(["run", "solver"]).loss.last().groupby("run")
    common = np.maximum(ends.max(), 1.001 * ends.min())
    assert figures["common_losses"] == list(common)
    arrived = curves[curves.loss <= curves.run.map(common)].groupby(["solver", "run"]).seconds
    times = arrived.first().groupby("solver").median()
    assert [row["solver"] for row in figures["standings"]] == solvers
    for row in figures["standings"]:
        assert row["seconds_to_common"] == pytest.approx(times[row["solver"]])
    page = Path("race/report.html").read_text()
    assert page.count("class='curve'") == 2 * 4 * 3 and "<script" not in page


def test_a_curve_is_that_of_the_solvers_own_fit(V):
    np.save("w0.npy", planted(30, 3))
    np.save("h0.npy", planted(3, 20))
    flags = "V.npy --rank 3 --loss kl --w0 w0.npy --h0 h0.npy --no-scaling --max-iterations 9"
    curves, _ = race(f"{flags} --runs 1 --solvers mu,ccd")
    alone = fit(f"{flags} --solver ccd --tolerance 0")["history"]["loss"]
    assert list(curves[curves.solver == "ccd"].loss[1:]) == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("loss", ["frobenius", "kl", "1.5", "itakura-saito"])
def test_with_w_given_the_default_solvers_find_h(V, loss):
    np.save("W.npy", planted(30, 3))
    _, figures = race(f"V.npy --w W.npy --loss {loss} --runs 1")
    run(f"transform V.npy --w W.npy --loss {loss} --out out")
    assert {"auto", "mu"} <= {row["solver"] for row in figures["standings"]}
    for row in figures["standings"]:
        assert row["loss"] == pytest.approx(summary()["loss"], rel=1e-2)


def test_a_solver_that_misses_the_target_has_no_time(V):
    target = 1.01 * fit("V.npy --rank 3")["loss"]
    flags = f"--solvers ehals,mu,mu --inner 1 --max-iterations 60 --target-loss {target}"
    _, figures = race(f"V.npy --rank 3 {flags}")
    times = {row["solver"]: row["seconds_to_common"] for row in figures["standings"]}
    assert times["ehals"] > 0 and times["mu"] is None and times["mu 2"] is None
    assert "not reached" in Path("race/report.html").read_text()


def test_a_race_replaces_the_fit_in_its_folder(V):
    fit("V.npy --rank 3", out="race")
    curves, _ = race("V.npy --rank 3 --solvers mu --runs 1 --l2-w 1 --l2-h 1 --no-report")
    assert sorted(path.name for path in Path("race").iterdir()) == ["curves.csv", "summary.json"]
    assert (curves.objective > curves.loss).all()


def test_an_interrupt_keeps_what_has_run(V):
    arguments = f"compare V.npy --rank 3 --solvers mu,hals {ENDLESS} --out race"
    with subprocess.Popen(command(arguments), stdout=subprocess.PIPE) as process:
        status = Path(f"/proc/{process.pid}/status")

        def catches():
            caught = int(status.read_text().split("SigCgt:")[1].split()[0], 16)
            return caught >> (signal.SIGINT - 1) & 1

        wait_until(catches, process)
        time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert summary("race")["findings"][0] == "cancelled"
    assert set(pd.read_csv("race/curves.csv").solver) == {"mu"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "--rank"),
        ("--rank 2 --w W.npy", "--w has 3 components"),
        ("--rank 3 --solvers msom,hls", "--solvers holds 'hls'"),
        (f"--rank 3 --solvers mu,hals --loss kl {ENDLESS}", "hals applies to the Frobenius"),
    ],
)
def test_refusals_come_before_any_race(V, flags, words):
    np.save("W.npy", planted(30, 3))
    assert words in refusal(f"compare V.npy {flags} --out race")
    assert not list(Path("race").glob("*"))
