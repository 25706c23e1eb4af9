"""somnmf fit --online learns W from batches, and says truly how far it got."""

import numpy as np
import pytest
from program import divergence, factors, fit, refusal, save_mtx
from pytest import approx


@pytest.fixture
def counts():
    """Three kinds of sample, sorted by kind, as files often are."""
    random = np.random.default_rng(0)
    H = np.repeat(np.eye(3), 200, axis=1) + 0.2 * random.random((3, 600))
    values = random.poisson(30 * random.random((40, 3)) ** 3 @ H).astype(float)
    np.save("V.npy", values)
    save_mtx("V.mtx", values)
    return values


@pytest.mark.parametrize(
    "source", ["V.npy", "V.mtx", "V.npy --memory 64M", "V.npy --precision float"]
)
@pytest.mark.parametrize("beta", [1, 2])
def test_comes_close_to_the_full_fit(counts, source, beta):
    least = fit(f"V.npy --rank 3 --loss {beta}")["loss"]
    result = fit(f"{source} --rank 3 --loss {beta} --online 50")
    assert result["loss"] == approx(divergence(counts, np.matmul(*factors()), beta), rel=1e-4)
    assert result["loss"] < 1.05 * least


def test_does_not_claim_to_have_converged(counts):
    result = fit("V.npy --rank 3 --online 50 --passes 2")
    assert (result["solver"], result["stop"]) == ("online", "iteration_limit")
    assert result["iterations"] == len(result["history"]["loss"]) == 2
    assert result["criterion"] is None and "--warm-start" in result["warnings"][0]
    further = fit("V.npy --rank 3 --warm-start out", out="further")
    assert further["stop"] == "converged" and further["loss"] < result["loss"]


def test_keeps_a_known_component(counts):
    np.save("known.npy", counts[:, :1])
    fit("V.npy --rank 3 --online 50 --w0 known.npy --fix-w 1")
    assert np.array_equal(factors()[0][:, 0], counts[:, 0])


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--online 0", "--online"),
        ("--passes 2", "--online"),
        ("--online 5 --tolerance 1e-4", "--tolerance"),
        ("--online 5 --missing", "--missing"),
        ("--online 5 --loss 1.5", "Frobenius"),
    ],
)
def test_refusals(V, flags, cause):
    assert cause in refusal(f"fit V.npy --rank 3 {flags} --out out")
