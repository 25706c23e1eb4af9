import json

import numpy as np
import pytest

from bench.common.losses import FROBENIUS, KL, divergence
from bench.common.worker import running
from bench.paper import curves, problems
from bench.paper.experiments import all_experiments


def test_the_median_curve_interpolates_each_run():
    seconds = np.arange(11.0)
    histories = [np.column_stack([seconds * pace, 2.0**-seconds]) for pace in (1, 2, 5)]
    grid, loss, iteration = curves.median_curve(histories).T
    assert (grid[0], grid[-1]) == (2, 50)
    assert loss == pytest.approx(2 ** -np.minimum(grid / 2, 10))
    assert iteration == pytest.approx(np.minimum(grid / 2, 10))


@pytest.mark.parametrize("beta", [FROBENIUS, KL])
def test_the_start_is_optimally_scaled(beta):
    rng = np.random.default_rng(0)
    problem = problems.poisson((20, 10, 3), 20, False, rng)
    w, h = problems.shared_start(problem, beta, True, rng)
    less, same, more = (divergence(problem.v, w, h * scale, beta) for scale in (0.999, 1, 1.001))
    assert same < min(less, more)


def test_msom_beats_musom_which_beats_mu_step_for_step(program):
    """The paper's first finding, counted in steps so that no clock decides it."""
    experiment = next(e for e in all_experiments(None) if e.name.endswith("rank-5-100-db"))
    with running(program) as worker:
        found = curves.run(worker, experiment, runs=1, safeguard=False)
    assert found["msom"][-1, 1] < found["musom"][-1, 1] < found["mu"][-1, 1]


def test_the_small_form_of_every_figure(benchmark, tmp_path):
    small = ["frobenius-nmf-200*-40-db", "kl-nmf-sparse-*-20-db", "*-jasper", "audio-nls-rank-2"]
    benchmark("paper", "--runs", "2", "--time-limit", "0.05", "--only", *small)

    for figure in "frobenius", "kl", "unmixing", "audio":
        assert (tmp_path / f"paper-{figure}.png").read_bytes().startswith(b"\x89PNG")
    found = curves.read(tmp_path / "kl-nmf-sparse-factors-20-db.csv")
    assert list(found) == ["msom", "musom", "mu", "ccd"]
    assert np.all(np.diff(found["mu"][:, 1]) <= 0)


def test_late_iterations_are_compared_with_mu(benchmark, tmp_path):
    table = benchmark("paper", "--late", "8", "--runs", "1", "--only", "*-rank-2").stdout
    mu, msom = (
        json.loads(next(tmp_path.rglob(f"audio-nmf-rank-2.{name}.0.json")).read_text())["losses"]
        for name in ("mu", "msom")
    )
    cells = " | ".join(f"{msom[k] / mu[k]:.4f}" for k in (1, 2, 4, 8))
    assert len(mu) == 9 and f"| rank 2 | mSOM | {cells} |" in table
