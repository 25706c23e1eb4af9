import csv
import math
import re
import sys
import textwrap
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_sample_images
from sklearn.decomposition import NMF

from bench.common import datasets
from bench.common.losses import FROBENIUS, KL, divergence
from bench.peers import parts, rivals, scikit_learn
from bench.peers.cases import Case
from bench.peers.timing import Figure, confirmed, count_iterations, median


@pytest.mark.parametrize("beta", [FROBENIUS, KL])
@pytest.mark.parametrize("dataset", ["jasper", "classic"])
def test_the_target_is_that_of_one_plain_run(data, dataset, beta):
    case = Case(data, dataset, 4, beta)

    def loss_after(iterations):
        solver = "cd" if beta == FROBENIUS else "mu"
        model = NMF(4, init="custom", solver=solver, beta_loss=beta, tol=0, max_iter=iterations)
        w, h = case.start(1)
        return model.fit(case.matrix.T, W=h.T.copy(), H=w.T.copy()).reconstruction_err_ ** 2 / 2

    found = scikit_learn.find_target(case, 1)
    assert found["target"] == pytest.approx(1.001 * loss_after(200))
    assert loss_after(found["iterations"]) <= found["target"] < loss_after(found["iterations"] - 1)


@pytest.mark.parametrize("storage", [np.array, sparse.csc_array])
def test_losses_by_hand(storage):
    v, w, h = storage([[2.0, 0.0], [1.0, 1.0]]), np.ones((2, 1)), np.ones((1, 2))
    assert divergence(v, w, h, FROBENIUS) == pytest.approx(1)
    assert divergence(v, w, h, KL) == pytest.approx(2 * math.log(2))
    assert divergence(v, w * math.nan, h, KL) == math.inf


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ("reached 1, reached 2, reached 3, stalled 0, unconfirmed 0", Figure(3)),
        ("reached 1, reached 2, stalled 0, stalled 0, stalled 0", Figure(math.inf)),
        ("reached 1, reached 2, reached 3, cut off 9, cut off 9", Figure(3)),
        ("reached 1, cut off 2, reached 3, reached 4, reached 5", Figure(3, bound=True)),
        ("cut off 7, cut off 8, stalled 0, left out 0, left out 0", Figure(7, bound=True)),
        ("reached 2, stalled 0, reached 1", Figure(2)),
    ],
)
def test_the_median_counts_misses_as_infinite_and_keeps_bounds(runs, expected):
    pairs = (run.rsplit(maxsplit=1) for run in runs.split(", "))
    assert median([{"outcome": word, "seconds": int(value)} for word, value in pairs]) == expected


@pytest.mark.parametrize(
    ("floor", "budget", "outcome"), [(0, 999, "reached"), (2, 999, "stalled"), (0, 2, "cut off")]
)
def test_a_peer_is_followed_until_its_outcome_is_known(floor, budget, outcome):
    steps = ((step, floor + 100 * 0.5**step, step) for step in range(1, 999))
    assert count_iterations(steps, 1, budget)["outcome"] == outcome


def test_an_arrival_needs_the_recomputed_loss():
    assert confirmed({"outcome": "reached", "loss": 1.1, "target": 1})["outcome"] == "unconfirmed"


@pytest.mark.parametrize(
    ("their_loss", "their_iterations", "speed"), [(104, 30, 3), (106, 30, 20), (300, 200, 3)]
)
def test_the_full_run_is_timed_only_where_scikit_learn_gives_up(
    their_loss, their_iterations, speed
):
    def runs(seconds, losses, iterations, outcomes=("converged",) * 3):
        pairs = zip(losses, outcomes, strict=True)
        return [dict(seconds=seconds, loss=x, iterations=iterations, outcome=y) for x, y in pairs]

    session = SimpleNamespace(
        defaults=lambda _: runs(1, [90, 100, 500], 9, ["iteration_limit", *["converged"] * 2]),
        scikit_learn_defaults=lambda _, full: (
            runs(20, [101] * 3, 200) if full else runs(3, [their_loss] * 3, their_iterations)
        ),
        baseline_defaults=lambda _: runs(0, [1, 80, 999], 0),
    )
    row = parts.defaults(session, None, 1)
    assert row["times as fast"].value == speed
    assert row["loss over the baseline's"].value == 1.25
    assert row["stop"] == "2 converged, 1 iteration_limit"


def test_a_long_run_is_extrapolated_without_multiplying_its_set_up(data, monkeypatch):
    monkeypatch.setattr(scikit_learn, "iterate", lambda case, start, n, *_: {"seconds": 5 + 2 * n})
    reference = {"seed": 0, "iterations": 100, "pace": 2}
    run = scikit_learn.time_to_target(Case(data, "jasper", 4, KL), reference, 1, "double", 20)
    assert (run["seconds"], run["extrapolated"]) == (205, True)


def stand_in(folder, monkeypatch, package, body):
    """A rival whose driver runs `body` for each call that asks for iterations."""
    script = folder / "driver.py"
    script.write_text(
        "import sys, time, numpy as np\n"
        "for line in sys.stdin:\n"
        "    place, _, done, count, _ = line.split('\\t')\n"
        f"    if int(count):\n{textwrap.indent(body, ' ' * 8)}\n"
        "    print(count, time.process_time(), flush=True)\n"
    )
    monkeypatch.setitem(rivals.SCRIPTS, package, script)
    return rivals.Rival("stand-in", package, "only", FROBENIUS)


@pytest.mark.skipif(sys.platform != "linux", reason="rivals are limited with prlimit")
@pytest.mark.parametrize("package", ["fastTopics", "RcppML"])
def test_a_rival_is_never_charged_more_than_it_needs(data, tmp_path, monkeypatch, package):
    """Each iteration takes one second, and shrinks a W that starts far too large."""
    body = "(np.fromfile(place + '/w') * 0.99 ** int(count)).tofile(place + '/w')"
    rival = stand_in(tmp_path, monkeypatch, package, body)
    case = Case(data, "classic", 4, FROBENIUS)
    w, h = case.start(0)
    monkeypatch.setattr(Case, "start", lambda *_: (100 * w, h))
    reference = {"seed": 0, "target": case.loss((100 * w * 0.99**76.5, h))}

    counted = rivals.count(rival, case, reference, 60)
    run = rivals.time_to_target(rival, case, counted, 1, "default", 60)
    assert run["outcome"] == "reached"
    assert 77 / 1.1 <= run["seconds"] <= 77 <= run["iterations"]


@pytest.mark.skipif(sys.platform != "linux", reason="rivals are limited with prlimit")
def test_an_endless_iteration_is_cut_off(data, tmp_path, monkeypatch):
    rival = stand_in(tmp_path, monkeypatch, "mlpack", "while True: pass")
    counted = rivals.count(rival, Case(data, "jasper", 4, FROBENIUS), {"seed": 0, "target": 0}, 0.1)
    assert (counted["outcome"], counted["seconds"]) == ("cut off", 0.1)


def test_a_patch_is_a_square_of_its_photograph(data):
    patches = datasets.load(data, "patches")
    assert patches.shape == (192, 2 * 53 * 80)
    assert np.array_equal(patches[:, 81], load_sample_images().images[0][8:16, 8:16].ravel())


def test_the_small_form_measures_everything_once(benchmark, program, tmp_path):
    flags = ["--cache", tmp_path / "cache", "--baseline", program, "--seeds", "3"]
    flags += ["--cases", "jasper-*", "classic-kl-*", "--solvers", "mu", "hals"]
    flags += ["--parts", *(part for part in parts.PARTS if part != "rivals")]
    first, again = benchmark("peers", *flags, "--processes", "2"), benchmark("peers", *flags)

    steps = [line.split(":")[0] for line in first.stderr.splitlines() if "took" in line]
    assert len(steps) == len(set(steps)) > 0 and "took" not in again.stderr
    assert again.stdout == first.stdout
    # Against itself, a build has the same default losses.
    assert re.search(r"^\| jasper, 4 \|.* \| 1\.0000 \|$", first.stdout, re.MULTILINE)
    with next(tmp_path.glob("main-*.csv")).open() as file:
        theirs = [run for run in csv.DictReader(file) if run["contestant"] == "scikit-learn double"]
    assert [run["outcome"] for run in theirs] == ["reached"] * 2


def test_an_outside_update_is_raced_with_and_without_extrapolation(benchmark, tmp_path):
    names = ["damped-jacobi", "damped-jacobi+extrapolation"]
    flags = ["--cache", tmp_path / "cache", "--seeds", "1", "--cases", "classic-kl-*"]
    flags += ["--parts", "solvers", "--solvers", *names, "--patience", "1e6"]
    assert f"| auto chose | {' | '.join(names)} |" in benchmark("peers", *flags).stdout

    with (tmp_path / "main-solvers.csv").open() as file:
        runs = [run for run in csv.DictReader(file) if run["solver"] == "damped-jacobi"]
    assert [run["outcome"] for run in runs] == ["reached"] * 2
    plain, extrapolated = (int(run["iterations"]) for run in runs)
    assert extrapolated < plain


@pytest.mark.parametrize(
    ("own", "auto", "cell"),
    [
        (Figure(2), Figure(4), "0.500"),
        (Figure(2), Figure(math.inf), "arrived"),
        (Figure(2), Figure(4, bound=True), "<0.500"),
        (Figure(2, bound=True), Figure(math.inf), "n/a"),
    ],
)
def test_a_solver_that_arrived_where_auto_did_not_is_shown(own, auto, cell):
    assert str(own.over(auto)) == cell
