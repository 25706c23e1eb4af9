"""Calls on a Dask cluster of two worker processes, on loopback."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import zarr
from distributed import Client, LocalCluster, futures_of
from numpy.testing import assert_array_equal
from problems import counts, distance, loss
from scipy import sparse

import somnmf
from somnmf import _core, _exchange

V = counts(30, 400)
BRIEF = {"solver": "msom", "max_iterations": 5, "tolerance": 0}
ENDLESS = {"solver": "mu", "max_iterations": 10**9, "tolerance": 0}
# In seconds. Only a hang takes this long.
PATIENCE = 120


@contextmanager
def cluster_of(workers, processes):
    free_port = "127.0.0.1:0"
    with (
        # On a busy machine, a killed worker takes longer to come back than the default allows.
        dask.config.set({"distributed.deploy.lost-worker-timeout": PATIENCE}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=processes,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=free_port,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
            silence_logs=100,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def two_processes():
    with cluster_of(2, processes=True) as client:
        yield client


@pytest.fixture
def client(two_processes):
    """Every test must leave the workers idle."""
    two_processes.wait_for_workers(2, PATIENCE)
    yield two_processes
    until(lambda: not any(two_processes.run(calls_in_progress).values()))


def calls_in_progress():
    """Each counts twice once it has iterated."""
    return sum(bool(member.tally) + 1 for member in _exchange.members.values())


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def beside(call):
    """The future of a call on another thread, which a test that fails does not wait for."""
    pool = ThreadPoolExecutor(1)
    yield pool.submit(call)
    pool.shutdown(wait=False)


def assert_same_fit(fit, wanted, rounding=1e-9):
    assert distance(fit.W, wanted.W) < rounding and distance(fit.H, wanted.H) < rounding
    assert fit.loss == pytest.approx(wanted.loss, rel=rounding)
    assert (fit.iterations, fit.stop) == (wanted.iterations, wanted.stop)


def in_zarr(folder):
    array = zarr.open_array(folder / "V.zarr", mode="w", shape=V.shape, chunks=(8, 50), dtype=float)
    array[:] = V
    return array


KINDS = {
    "array": lambda _: V,
    "sparse": lambda _: sparse.csr_array(V),
    "zarr": in_zarr,
    "dask": lambda _: da.from_array(V, (8, 50)),
    "chunks of rows": lambda _: da.from_array(V, (8, -1)),
    "sparse chunks": lambda _: da.from_array(V, (8, 70)).map_blocks(sparse.csr_matrix),
    "blocks": lambda _: somnmf.ColumnBlocks(V.shape, 64, lambda j, n: V[:, j : j + n]),
}


@pytest.mark.parametrize(("kind", "name"), list(zip(KINDS, cycle(["frobenius", "kl"]))))
def test_a_fit_equals_that_of_one_process(client, kind, name, tmp_path):
    fit = somnmf.factorize(KINDS[kind](tmp_path), 3, loss=name, client=client, **BRIEF)
    assert_same_fit(fit, somnmf.factorize(V, 3, loss=name, **BRIEF))


@pytest.mark.parametrize(("name", "beta"), [("frobenius", 2), ("kl", 1)])
def test_a_default_fit_ends_where_that_of_one_process_does(client, name, beta):
    options = {"loss": name, "normalize": True, "order": True}
    fit = somnmf.factorize(da.from_array(V, (-1, 100)), 3, client=client, **options)
    assert_same_fit(fit, somnmf.factorize(V, 3, **options), 1e-4)
    assert fit.loss == pytest.approx(loss(V, fit.W @ fit.H, beta))


def test_options_that_follow_the_columns(client):
    rng = np.random.default_rng(0)
    for options in [
        {"w0": rng.random((30, 3)), "h0": rng.random((3, 400)), "fixed_h": [1]},
        {"known_h": np.where(rng.random((3, 400)) < 0.1, 0.5, np.nan), "alpha_w": 0.01},
        {"smooth_w": 1},
        {"batch": np.arange(400) // 150, "order": True},
        {"weights": rng.random(V.shape)},
        {"restarts": 3, "order": True, "verbose": True},
    ]:
        fit = somnmf.factorize(V, 3, client=client, **BRIEF, **options)
        assert_same_fit(fit, somnmf.factorize(V, 3, **BRIEF, **options))


def test_labels_and_single_precision_are_kept(client):
    frame = pd.DataFrame(V.astype(np.float32), columns=[f"cell{j}" for j in range(400)])
    fit = somnmf.factorize(frame, 3, client=client, **BRIEF)
    assert list(fit.H.columns) == list(frame.columns) and set(fit.H.dtypes) == {np.dtype("f4")}
    assert distance(fit.H, somnmf.factorize(frame, 3, **BRIEF).H.to_numpy()) < 1e-4


@pytest.mark.filterwarnings("ignore:Maximum number")
def test_the_other_calls_on_columns(client):
    W, H = (fit := somnmf.factorize(V, 3)).W, fit.H
    model = somnmf.NMF(3, solver="msom", max_iter=5)
    for call in [
        lambda V, **on: somnmf.solve_h(V, W, **BRIEF, **on).H,
        lambda V, **on: somnmf.solve_w(V, H, **BRIEF, **on).W,
        lambda V, **on: somnmf.fit_quality(V, W, H, **on).column_losses,
        lambda V, **on: somnmf.fit_quality(V, W, H, **on).row_losses,
        lambda V, **on: model.fit_transform(V.T, **on),
        lambda V, **on: model.transform(V.T, **on),
    ]:
        assert distance(call(da.from_array(V, 100), client=client), call(V)) < 1e-9


def logged_chunk(folder, block_id=None):
    (folder / f"{os.getpid()}-{block_id[1]}").touch()
    return V[:, 50 * block_id[1] : 50 * (block_id[1] + 1)]


def what_is_held(dask_worker):
    """The columns in the worker's store, and the bytes that it has got from its peers."""
    widths = [value.shape[1] for value in dask_worker.data.values() if hasattr(value, "shape")]
    return sum(widths), sum(entry["total"] for entry in dask_worker.transfer_incoming_log)


def test_no_worker_holds_all_of_v(client, tmp_path):
    lazy = da.map_blocks(logged_chunk, tmp_path, chunks=((30,), (50,) * 8), meta=V[:0])
    before = client.run(what_is_held)
    stop = {**ENDLESS, "time_limit": 1.5}
    with beside(lambda: somnmf.factorize(lazy, 3, client=client, **stop)) as running:
        until(lambda: running.done() or min(client.run(calls_in_progress).values()) > 0)
        during = client.run(what_is_held)
        assert running.result(PATIENCE).H.shape == (3, 400)
    assert all(0 < width <= 200 and got == before[at][1] for at, (width, got) in during.items())
    made = [[int(f.name[-1]) for f in tmp_path.glob(f"{pid}-*")] for pid in pids(client)]
    assert sorted(map(sorted, made)) == [[0, 1, 2, 3], [4, 5, 6, 7]]
    assert len(list(tmp_path.iterdir())) == 8


def pids(client):
    return list(client.run(os.getpid).values())


@pytest.mark.parametrize("order", [1, -1])
def test_persisted_chunks_stay_where_they_are(client, order):
    addresses = sorted(client.nthreads())[::order]
    halves = [
        client.persist(da.from_array(half, (-1, 50)) + 0, workers=[address])
        for half, address in zip(np.hsplit(V, 2), addresses, strict=True)
    ]
    lazy = client.persist(da.concatenate(halves, axis=1))
    until(lambda: all(chunk.done() for chunk in futures_of(lazy)))
    before = client.run(what_is_held)
    assert_same_fit(
        somnmf.factorize(lazy, 3, client=client, **BRIEF), somnmf.factorize(V, 3, **BRIEF)
    )
    assert all(got == before[at][1] for at, (_, got) in client.run(what_is_held).items())


def test_a_consensus_has_the_bits_of_one_process(client):
    found = somnmf.consensus(da.from_array(V, 100), [2, 3, 4], runs=5, client=client)
    wanted = somnmf.consensus(V, [2, 3, 4], runs=5)
    assert found.suggested_rank == wanted.suggested_rank == 3
    for rank, at in wanted.fits.items():
        assert_array_equal(found.fits[rank].fit.W, at.fit.W)
        assert_array_equal(found.fits[rank].stability, at.stability)


def test_two_calls_share_workers_of_one_thread(client):
    def call():
        return somnmf.factorize(V, 3, client=client, **BRIEF)

    with beside(call) as first, beside(call) as second:
        assert_array_equal(first.result(PATIENCE).H, second.result(PATIENCE).H)


def unreadable(first, count):
    if first >= 300:
        raise OSError("the disk is gone")
    return V[:, first : first + count]


def test_a_failure_on_one_worker_ends_the_call_with_its_cause(client):
    bad = V.copy()
    bad[4, 333] = np.nan
    with pytest.raises(ValueError, match=r"row 4, column 333.*NaN.*missing"):
        somnmf.factorize(bad, 3, client=client)
    with pytest.raises(OSError, match="the disk is gone"):
        somnmf.factorize(somnmf.ColumnBlocks(V.shape, 64, unreadable), 3, client=client)


def test_what_a_cluster_cannot_do_is_refused(client, monkeypatch):
    for options, cause in [
        ({"h0": np.ones((3, 401))}, "h0 has 401 columns"),
        ({"weights": np.ones((30, 401))}, "weights has the shape"),
        ({"smooth_h": 1}, "one process"),
        ({"unmix": True}, "one process"),
        ({"callback": print}, "callback"),
        ({"client": "a name"}, "dask.distributed.Client"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            somnmf.factorize(V, 3, **{"client": client, **options})
    with pytest.raises(TypeError, match="not this call"):
        somnmf.select_rank(V, [2, 3], client=client)
    with pytest.raises(TypeError, match="need a folder"):
        somnmf.consensus(V, 3, checkpoint={}, client=client)
    monkeypatch.setattr(_core, "version", "0.9.0")
    with pytest.raises(RuntimeError, match="and the client 0.9.0"):
        somnmf.factorize(V, 3, client=client)


def test_ctrl_c_frees_the_workers(client, request):
    def interrupt():
        until(lambda: min(client.run(calls_in_progress).values()) > 1)
        signal.raise_signal(signal.SIGINT)

    # A shell's background jobs begin with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with beside(interrupt), pytest.raises(KeyboardInterrupt):
        somnmf.factorize(V, 3, client=client, **ENDLESS)


def test_more_workers_and_fewer_columns():
    with cluster_of(5, processes=False) as client:
        for part in (V, V[:, :3]):
            fit = somnmf.factorize(part, 2, client=client, **BRIEF)
            assert_same_fit(fit, somnmf.factorize(part, 2, **BRIEF))


def kill_during(client, victim, call):
    address, pid = sorted(client.run(os.getpid).items())[victim]
    with beside(lambda: call(V, 3, client=client, **ENDLESS)) as running:
        until(lambda: running.done() or min(client.run(calls_in_progress).values()) > 1)
        os.kill(pid, signal.SIGKILL)
        with pytest.raises(RuntimeError, match=f"worker {address} was lost"):
            running.result(PATIENCE)
    until(lambda: len(set(client.nthreads()) - {address}) == 2)


def test_a_killed_worker_is_an_error_and_the_cluster_goes_on(client):
    kill_during(client, 0, somnmf.factorize)
    assert_same_fit(somnmf.factorize(V, 3, client=client, **BRIEF), somnmf.factorize(V, 3, **BRIEF))
    kill_during(client, 1, somnmf.consensus)
