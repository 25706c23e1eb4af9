"""Interrupts, checkpoints and matrices that are not held in memory."""

import contextlib
import os
import pty
import random
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from program import (
    ENDLESS,
    command,
    divergence,
    factors,
    file_size_limit,
    fit,
    planted,
    refusal,
    run,
    save_mtx,
    summary,
    thinned,
    wait_until,
)
from pytest import approx

SAVED = Path("saved")


@contextlib.contextmanager
def started(arguments, **options):
    with subprocess.Popen(command(arguments), stdout=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def saved_iterations():
    """Reads the checkpoint as the manual describes it."""
    if not SAVED.exists():
        return 0
    title, _, body = SAVED.read_bytes().partition(b"\n")
    rows, columns, rank, iterations = np.frombuffer(body, np.uint64, 4).tolist()
    assert title == b"somnmf checkpoint 1"
    assert len(body) == 8 * (6 + (rows + columns) * rank + 3 * iterations)
    return iterations


def test_ctrl_c_on_a_terminal_saves_a_fit_that_can_be_resumed(V):
    ours, theirs = pty.openpty()
    with started(f"fit V.npy --rank 3 {ENDLESS} --out early", stderr=theirs) as process:
        os.close(theirs)
        assert b"] iteration 1/" in os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=120) == 0
    os.close(ours)
    early = summary("early")
    W, H = factors("early")
    assert early["stop"] == "cancelled" and early["loss"] == approx(divergence(V, W @ H))
    resumed = fit("V.npy --rank 3 --w0 early/W.csv --h0 early/H.csv")
    assert resumed["stop"] == "converged" and resumed["loss"] <= early["loss"] * (1 + 1e-9)


@pytest.mark.parametrize("solver, slack", [("mu --inner 1", 1e-9), ("auto", 1e-3)])
def test_twenty_kills(solver, slack):
    np.save("V.npy", planted(200, 150, rank=6))
    flags = f"V.npy --rank 6 --loss kl --solver {solver}"
    moments = random.Random(0)
    for _ in range(20):
        before = saved_iterations()
        saving = f"--checkpoint {SAVED} --checkpoint-every 0"
        with started(f"fit {flags} {ENDLESS} {saving} --out out") as process:
            wait_until(lambda before=before: saved_iterations() > before, process)
            time.sleep(moments.uniform(0, 0.01))
    done = saved_iterations()
    limits = "" if solver == "auto" else f"--tolerance 0 --max-iterations {done + 5}"
    resumed = fit(f"{flags} {limits} --checkpoint {SAVED}")
    whole = fit(f"{flags} {limits}")
    assert resumed["resumed_iterations"] == done >= 20
    assert len(resumed["history"]["loss"]) == resumed["iterations"] == saved_iterations()
    assert resumed["stop"] == whole["stop"] and resumed["loss"] == approx(whole["loss"], rel=slack)
    assert sorted(os.listdir()) == ["V.npy", "out", "saved"]


def test_a_full_disk_leaves_the_previous_checkpoint(V):
    flags = f"fit V.npy --rank 3 --checkpoint {SAVED} --checkpoint-every 0 --tolerance 0 --out out"
    run(f"{flags} --max-iterations 3")
    previous = SAVED.read_bytes()
    full = run(f"{flags} --max-iterations 6", status=1, preexec_fn=file_size_limit(len(previous)))
    assert full.stderr.count("checkpoint is intact") == 1
    assert SAVED.read_bytes() == previous and sorted(os.listdir()) == ["V.npy", "out", "saved"]
    assert "Resuming after iteration 3" in run(f"{flags} --max-iterations 6").stdout


def test_a_checkpoint_of_another_problem_or_a_damaged_one_is_refused(V):
    fit(f"V.npy --rank 3 --checkpoint {SAVED}")
    good = SAVED.read_bytes()
    np.save("W.npy", V[:, :1])
    V[3, 4] += 0.01
    np.save("other.npy", V)
    rest = f"--checkpoint {SAVED} --out out"
    for other in ["other.npy", "V.npy --loss kl", "V.npy --l1-h 1", "V.npy --w0 W.npy --fix-w 1"]:
        assert "other" in refusal(f"fit {other} --rank 3 {rest}")
    assert "rank 3" in refusal(f"fit V.npy --rank 4 {rest}")
    assert SAVED.read_bytes() == good
    for damaged, cause in [
        (good[:-9], "length"),
        (good[:20] + b"\xff" * 8 + good[28:], "length"),
        (good[:200] + bytes([good[200] ^ 1]) + good[201:], "checksum"),
        (good.replace(b"checkpoint 1", b"checkpoint 2"), "format 2"),
    ]:
        SAVED.write_bytes(damaged)
        assert cause in refusal(f"fit V.npy --rank 3 {rest}")


def test_a_checkpoint_resumes_its_own_model_and_no_other(V):
    np.save("W.npy", V[:, :1])
    models = ["", "--sum-to-one", "--min-volume", "--min-volume --volume-weight 2"]
    models += ["--w0 W.npy --fix-w 1", "--l2-w 1"]
    for own in models:
        SAVED.unlink(missing_ok=True)
        flags = f"V.npy --rank 3 --checkpoint {SAVED} --tolerance 0"
        fit(f"{flags} {own} --max-iterations 2")
        for other in set(models) - {own}:
            assert "other" in refusal(f"fit {flags} {other}"), (own, other)
        assert fit(f"{flags} {own} --max-iterations 3 --threads 2")["resumed_iterations"] == 2


@pytest.mark.parametrize(
    "source",
    [
        "V.npy",
        "V.npy --loss 1.5 --precision float",
        "T.npy --transpose --loss kl --l1-h 0.1",
        "holes.npy --missing",
        "V.mtx --loss kl",
        "V.mtx --only-stored",
    ],
)
def test_out_of_core_gives_the_result_in_memory(source):
    V = thinned(planted(2100, 140), 0.15)
    np.save("V.npy", V)
    np.save("T.npy", np.ascontiguousarray(V.T))
    np.save("holes.npy", np.where(V > 0, V, np.nan))
    if "mtx" in source:
        save_mtx("V.mtx", V)
    flags = f"{source} --rank 3 --max-iterations 5"
    whole = fit(flags, out="whole")
    least = float(refusal(f"fit {flags} --memory 1K --out out").split("at least ")[1].split("M")[0])
    printed = run(f"fit {flags} --memory {least}M --out out").stdout
    assert int(printed.split("in blocks of ")[1].split()[0]) < V.shape[1]
    slack = 1e-4 if "float" in source else 1e-9
    assert summary()["loss"] == approx(whole["loss"], rel=slack)
    for ours, theirs in zip(factors(), factors("whole"), strict=True):
        assert ours == approx(theirs, abs=100 * slack * theirs.max())
    assert sorted(os.listdir("out")) == sorted(os.listdir("whole"))


def test_transform_out_of_core():
    W, H = planted(40, 3, rank=9), planted(3, 300)
    np.save("V.npy", W @ H)
    np.save("W.npy", W)
    run("transform V.npy --w W.npy --memory 1G --tolerance 1e-10 --format npy --out out")
    assert np.load("out/H.npy") == approx(H, abs=1e-5)
