"""somnmf-mpi gives what somnmf gives, however the columns are shared out."""

from pathlib import Path

import anndata
import numpy as np
import pytest
from program import factors, fit, names, planted, refusal, run, save_mtx, summary, thinned
from pytest import approx
from readers import assert_reads, needs
from scipy import sparse

FIVE = "--rank 3 --max-iterations 5 --tolerance 0"


@pytest.fixture(autouse=True)
def files(in_own_folder, monkeypatch):
    # Open MPI otherwise waits for seconds after a process fails.
    monkeypatch.setenv("OMPI_MCA_odls_base_sigkill_timeout", "0")
    # Open MPI does not free all of its own memory.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    # No count above one divides 131 columns, and with three columns a fourth process has none.
    V = thinned(planted(40, 131), 0.7)
    np.save("V.npy", V)
    np.savetxt("V.csv", V, delimiter=",")
    save_mtx("V.mtx", V)
    np.save("weights.npy", thinned(planted(40, 131, seed=5), 0.8, seed=6))
    np.save("narrow.npy", V[:, :3])
    save_mtx("narrow.mtx", V[:, :3])
    save_mtx("skewed.mtx", V * (np.arange(131) < 2) + np.eye(40, 131))
    np.save("h0.npy", planted(3, 131))
    np.savetxt("batches.txt", np.arange(131) // 50, "%d")


def assert_same_as_one_process(flags, processes):
    alone = fit(flags, out="alone")
    shared = fit(flags, processes)
    assert shared["processes"] == processes
    assert shared["loss"] == approx(alone["loss"], rel=1e-7)
    assert shared["explained"] == approx(alone["explained"], rel=1e-6)
    for ours, theirs in zip(factors(), factors("alone"), strict=True):
        assert ours == approx(theirs, abs=1e-6 * theirs.max())


@pytest.mark.parametrize("processes", [1, 2, 3, 4])
@pytest.mark.parametrize("source", ["V.npy", "V.mtx --loss kl"])
def test_any_process_count(source, processes):
    assert_same_as_one_process(f"{source} {FIVE}", processes)


@pytest.mark.parametrize("source", ["narrow.npy --loss kl", "narrow.mtx", "skewed.mtx"])
def test_empty_and_skewed_blocks(source):
    assert_same_as_one_process(f"{source} --rank 2 --max-iterations 5 --tolerance 0", 4)


@pytest.mark.parametrize(
    "source",
    [
        "V.npy --solver msom --loss 1.5 --weights weights.npy",
        "V.mtx --solver mu --only-stored --transpose --restarts 2",
        "V.csv --solver hals --l1-h 0.01 --l2-w 0.1 --h0 h0.npy --normalize --order",
        "V.mtx --solver mu --loss kl --batch batches.txt --order",
    ],
)
def test_solvers_masks_and_penalties(source):
    assert_same_as_one_process(f"{source} {FIVE}", 3)


def test_a_consensus_has_the_same_bits_on_any_process_count():
    flags = "consensus V.mtx --ranks 2:4 --runs 5 --loss kl --resample --max-iterations 20"
    run(f"{flags} --out alone")
    run(f"{flags} --out out", 3)
    assert summary()["processes"] == 3
    for field in ["consensus", "rank_curve", "worst_columns"]:
        assert summary()[field] == summary("alone")[field]
    for name in ["W", "H", "W_low", "W_high"]:
        assert Path(f"out/{name}.csv").read_bytes() == Path(f"alone/{name}.csv").read_bytes()
    assert "rank" in refusal("consensus V.npy --ranks 2,99 --out out", 3)


def test_a_checkpoint_resumes_with_another_process_count():
    flags = "V.npy --rank 3 --loss kl --solver mu --tolerance 0 --max-iterations"
    for processes, limit in [(3, 2), (0, 4), (2, 6)]:
        resumed = fit(f"{flags} {limit} --checkpoint saved --checkpoint-every 0", processes)
        assert resumed["resumed_iterations"] == limit - 2
    assert resumed["history"]["loss"] == approx(fit(f"{flags} 6")["history"]["loss"], rel=1e-7)


@pytest.mark.parametrize(
    "entry, flags, cause",
    [
        (-1, "--loss kl --out out", "row 5, column 129"),
        (np.inf, "--out out", "row 5, column 129"),
        (1, "--out V.npy/below", "--out"),
        (1, "--out out --memory 1G", "--memory"),
    ],
)
def test_a_fault_on_one_process_ends_all_with_one_message(entry, flags, cause):
    V = np.load("V.npy")
    V[5, 129] = entry
    np.save("V.npy", V)
    assert cause in refusal(f"fit V.npy --rank 3 {flags}", 3)
    assert not list(Path().glob("out/*"))


@needs("HDF5")
def test_ranges_of_an_h5ad_file():
    anndata.AnnData(sparse.csr_matrix(np.load("V.npy").T)).write_h5ad("V.h5ad", compression="gzip")
    assert_reads("V.h5ad", np.load("V.npy"), names("", 40), names("", 131), processes=3)
    assert "read whole" not in summary()["input"]["description"]
