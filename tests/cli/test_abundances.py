"""With --sum-to-one and --min-volume, H holds fractions, in every command."""

from itertools import combinations

import numpy as np
import pytest
from cohorts import cosines
from program import factors, fit, refusal, run, summary
from pytest import approx


@pytest.fixture
def spectra():
    """Those of three materials, whose mixtures in V.npy are never purer than 85%."""
    random = np.random.default_rng(0)
    W = 0.2 + np.exp(-(((np.arange(30)[:, None] - [5, 15, 24]) / 5) ** 2))
    H = random.dirichlet([0.4] * 3, 500).T
    H = H[:, H.max(axis=0) < 0.85]
    np.save("V.npy", 100 * W @ H + random.normal(0, 0.3, (30, H.shape[1])))
    np.save("W.npy", 100 * W)
    return 100 * W


def exact_fractions(W, v):
    """The best of the least-squares solutions on each face of the simplex."""
    candidates = []
    for size in range(1, 4):
        for face in map(list, combinations(range(3), size)):
            system = np.pad(W[:, face].T @ W[:, face], (0, 1), constant_values=1)
            system[-1, -1] = 0
            h = np.zeros(3)
            h[face] = np.linalg.solve(system, [*W[:, face].T @ v, 1])[:-1]
            candidates += [h] if h.min() >= 0 else []
    return min(candidates, key=lambda h: np.linalg.norm(W @ h - v))


def test_a_transform_equals_the_exact_solution(spectra):
    run("transform V.npy --w W.npy --sum-to-one --out out")
    expected = np.array([exact_fractions(spectra, v) for v in np.load("V.npy").T]).T
    assert np.abs(np.loadtxt("out/H.csv", delimiter=",") - expected).max() < 1e-6


def test_the_least_volume_finds_materials_that_are_never_pure(spectra):
    def worst_angle(flags):
        fit(f"V.npy --rank 3 {flags}")
        W, H = factors()
        assert H.sum(axis=0) == approx(1, abs=1e-12) and H.min() >= 0
        return np.degrees(np.arccos(cosines(spectra, W).max(axis=1).min()))

    assert worst_angle("--min-volume") < 2 < worst_angle("--min-volume --volume-weight 30")


@pytest.mark.parametrize("flag", ["--sum-to-one", "--min-volume"])
@pytest.mark.parametrize(
    "command",
    ["fit --rank 3 --restarts 3 --order", "rank --ranks 2:4", "consensus --ranks 3 --runs 4"],
)
def test_every_command_fits_closely_with_fractions(spectra, command, flag):
    run(f"{command} V.npy {flag} --out out")
    assert summary()["rank"] == 3 and summary()["explained"] > 0.995
    assert factors()[1].sum(axis=0) == approx(1, abs=1e-12)


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--sum-to-one --normalize", "--normalize"),
        ("--volume-weight 0.1", "--min-volume"),
        ("--sum-to-one --solver mu", "a sum of one"),
    ],
)
def test_refusals(V, flags, cause):
    assert cause in refusal(f"fit V.npy --rank 3 {flags} --out out")
