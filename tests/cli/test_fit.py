"""Each flag has the effect that it names."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from program import (
    divergence,
    factors,
    fit,
    names,
    planted,
    run,
    save_labelled,
    save_mtx,
    summary,
    thinned,
)
from pytest import approx

REFERENCE = Path(__file__).parents[1] / "api" / "reference"
CASES = [line for line in (REFERENCE / "losses.csv").read_text().splitlines() if line[0] != "#"]


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case.split(",")[:2]))
def test_reference_losses(case):
    beta, solver, inner, *losses, _ = case.split(",")
    losses = [float(loss) for loss in losses]
    os.symlink(REFERENCE, "given")
    result = fit(
        f"given/V.csv --rank {len(read_rows('given/H0.csv'))} --w0 given/W0.csv --h0 given/H0.csv "
        f"--loss {beta} --solver {solver} --inner {inner} "
        "--epsilon 1e-8 --no-scaling --no-safeguard --max-iterations 5 --tolerance 0"
    )
    assert result["history"]["loss"] == approx(losses, rel=1e-7)
    assert result["loss"] == approx(losses[-1], rel=1e-7)
    assert (result["solver"], result["stop"]) == (solver, "iteration_limit")


@pytest.mark.parametrize(
    "loss, beta", [("frobenius", 2), ("kl", 1), ("itakura-saito", 0), ("1.5", 1.5), ("-0.5", -0.5)]
)
def test_reported_loss_is_that_of_the_written_factors(V, loss, beta):
    result = fit(f"V.npy --rank 3 --loss {loss} --max-iterations 30")
    W, H = factors()
    assert (result["rows"], result["columns"], result["rank"]) == (30, 20, 3)
    assert result["loss"] == approx(divergence(V, W @ H, beta), rel=1e-9)
    assert sorted(os.listdir("out")) == ["H.csv", "W.csv", "report.html", "summary.json"]


@pytest.mark.parametrize("precision, dtype", [("double", np.float64), ("float", np.float32)])
def test_csv_and_npy_hold_the_same_bits(V, precision, dtype):
    fit(f"V.npy --rank 3 --precision {precision}")
    fit(f"V.npy --rank 3 --precision {precision} --format npy --no-report", out="binary")
    assert sorted(os.listdir("binary")) == ["H.npy", "W.npy", "summary.json"]
    for text, name in zip(factors(), "WH", strict=True):
        binary = np.load(f"binary/{name}.npy")
        assert binary.dtype == dtype and np.array_equal(text.astype(dtype), binary)


def test_every_way_in_gives_the_same_fit(V):
    flags = "--rank 3 --solver hals --start random --max-iterations 5"
    expected = approx(fit(f"V.npy {flags}")["loss"], rel=1e-9)
    save_mtx("V.mtx", V)
    np.savetxt("T.csv", V.T, delimiter=",")
    odd = "\n".join(";".join(map(repr, row)) for row in [list(range(20)), *V.tolist()])
    Path("odd.txt").write_text("1 2\n" + odd.replace(".", ","))
    told = "odd.txt --skip-lines 1 --header --no-row-labels --delimiter ';' --decimal ,"
    for source in ["V.mtx", "T.csv --transpose", told]:
        assert fit(f"{source} {flags}")["loss"] == expected
    assert fit(f"- --transpose {flags}", input=Path("T.csv").read_text())["loss"] == expected


def test_settings_repeat_the_run(V):
    first = fit("V.npy --rank 4 --loss kl --seed 7 --l1-h 0.01 --order --max-iterations 9")
    settings = first["settings"] | {"out": "again"}
    words = [settings.pop("input")]
    for flag, value in settings.items():
        if value is not None and value is not False:
            words.append(f"--{flag}" if value is True else f"--{flag} {value}")
    run("fit " + " ".join(words))
    assert first["format_version"] == 1
    assert Path("again/W.csv").read_bytes() == Path("out/W.csv").read_bytes()


@pytest.mark.parametrize(
    "flag",
    ["--seed 1", "--inner 2", "--step 1.2", "--epsilon 0.1", "--extrapolation", "--no-scaling"],
)
def test_solver_flags_reach_the_library(V, flag):
    base = "V.npy --rank 3 --solver msom --start random --max-iterations 4"
    assert fit(f"{base} {flag}")["loss"] != fit(base)["loss"]


@pytest.mark.parametrize("start", ["random", "scaled", "nndsvd", "nndsvda", "nndsvdar", "spa"])
def test_starts(V, start):
    assert fit(f"V.npy --rank 3 --start {start} --max-iterations 1")["start"] == start


@pytest.mark.parametrize(
    "flags, stop",
    [
        ("", "converged"),
        ("--max-iterations 1 --tolerance 1e-12", "iteration_limit"),
        ("--target-loss 1", "target_reached"),
        ("--time-limit 1e-9 --tolerance 0", "time_limit"),
    ],
)
def test_stops(V, flags, stop):
    assert fit(f"V.npy --rank 3 {flags}")["stop"] == stop


def test_every_way_to_hide_entries(V):
    mask = thinned(np.ones_like(V), 0.7)
    np.save("mask.npy", mask > 0)
    save_mtx("mask.mtx", mask)
    save_mtx("stored.mtx", V * mask)
    np.savetxt("holes.csv", np.where(mask > 0, V, np.nan), delimiter=",")
    for source in [
        "V.npy --weights mask.npy",
        "V.npy --weights mask.mtx",
        "stored.mtx --weights mask.npy",
        "stored.mtx --only-stored",
        "holes.csv --missing",
    ]:
        loss = fit(f"{source} --rank 3")["loss"]
        W, H = factors()
        assert loss == approx(divergence(V, W @ H, 2, mask), rel=1e-8), source


def test_penalties_and_alphas(V):
    result = fit(
        "V.npy --rank 3 --l1-w 0.01 --l2-h 0.02 --alpha-w 1e-3 --alpha-h 2e-3 --l1-ratio 0.25"
    )
    W, H = factors()
    penalty = 0.01 * W.sum() + 0.01 * np.sum(H**2)
    for X, strength in [(W, 1e-3 * V.shape[1]), (H, 2e-3 * V.shape[0])]:
        penalty += strength * (0.25 * X.sum() + 0.75 / 2 * np.sum(X**2))
    assert result["objective"] == approx(divergence(V, W @ H) + penalty, rel=1e-9)


def test_fixed_components_come_back_unchanged(V):
    known, rows = planted(30, 2), planted(3, 20)
    np.save("known.npy", known)
    np.save("rows.npy", rows)
    fit("V.npy --rank 3 --w0 known.npy --fix-w 1:2 --normalize --order")
    assert np.array_equal(factors()[0][:, :2], known)
    fit("V.npy --rank 3 --h0 rows.npy --fix-h 1,3")
    assert np.array_equal(factors()[1][[0, 2]], rows[[0, 2]])


def test_restarts_normalize_and_order(V):
    flags = "V.npy --rank 5 --max-iterations 10 --restarts 4 --seed 3"
    plain = fit(flags)
    result = fit(f"{flags} --normalize --order")
    W, H = factors()
    objectives = result["restarts"]["objectives"]
    assert len(set(objectives)) == 4 and result["loss"] == min(objectives)
    assert result["restarts"]["best_seed"] == 3 + np.argmin(objectives)
    assert W.sum(axis=0) == approx(1) and result["loss"] == approx(divergence(V, W @ H))
    by_share = sorted(plain["components"], key=lambda component: -component["share"])
    assert [part["share"] for part in by_share] == approx(H.sum(axis=1) / H.sum())
    assert [p["stability"] for p in result["components"]] == [p["stability"] for p in by_share]


def test_warm_start_goes_on(V):
    flags = "V.npy --rank 3 --solver mu --loss kl --max-iterations"
    fit(f"{flags} 3 --format npy", out="early")
    assert fit(f"{flags} 4 --warm-start early")["loss"] == approx(
        fit(f"{flags} 7")["loss"], rel=1e-9
    )


def test_transform_matches_rows_by_label():
    W, H = planted(30, 3, rank=9), planted(3, 8)
    rows = ["=1+1", *names("gene", 29)]
    save_labelled("V.tsv", W @ H, rows, names("cell", 8))
    save_labelled("W.tsv", W[::-1], rows[::-1], ["age", "smoke", "sun"])
    run("transform V.tsv --w W.tsv --out out --tolerance 1e-10")
    header, *body = read_rows("out/H.csv")
    assert header[1:] == names("cell", 8) and [row[0] for row in body] == ["age", "smoke", "sun"]
    assert np.array([row[1:] for row in body], float) == approx(H, abs=1e-5)
    assert not Path("out/W.csv").exists()

    loss = fit("V.tsv --rank 2", out="first")["loss"]
    assert [row[0] for row in read_rows("first/W.csv")[1:3]] == ["'=1+1", "gene0"]
    run("transform V.tsv --w first/W.csv --out out")
    assert summary()["loss"] <= loss * (1 + 1e-9)


def test_rank_finds_the_planted_one():
    np.save("V.npy", planted(60, 50, noise=0) + np.random.default_rng(0).normal(0, 0.02, (60, 50)))
    assert "Suggested rank: 3" in run("rank V.npy --ranks 1:5 --repeats 2").stdout
    assert os.listdir() == ["V.npy"]
    run("rank V.npy --ranks 1:5:2,6 --out out")
    assert [point["rank"] for point in summary()["rank_curve"]] == [1, 3, 5, 6]
    assert summary()["rank"] == 3 and "id='rank'" in Path("out/report.html").read_text()


def test_what_is_printed(V):
    assert "30 x 20" in run("fit V.npy --rank 3 --out out").stdout
    quiet = run("fit V.npy --rank 3 --out out --quiet")
    assert quiet.stdout == quiet.stderr == ""
    for command in ["", "fit", "transform", "rank", "consensus"]:
        assert "Example" in run(f"{command} --help").stdout


@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (1, 2), (3, 2)])
def test_the_smallest_factors_read_back(shape):
    np.save("V.npy", planted(*shape))
    first = fit("V.npy --rank 1 --loss kl", out="first")
    again = fit("V.npy --rank 1 --loss kl --warm-start first --max-iterations 0")
    assert again["loss"] == approx(first["loss"], abs=1e-14)
