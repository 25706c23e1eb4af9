"""Life in a Python process: signals, threads, fork, and the progress bar."""

import os
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import counts
from threadpoolctl import threadpool_limits

import somnmf
from somnmf import _core, _running

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, or forks")
with_openmp = pytest.mark.skipif(_core.thread_limit() == 0, reason="built without OpenMP")

PRELUDE = """
import os, signal, threading
import numpy as np
import somnmf
V = np.random.default_rng(0).random((600, 500))
"""


def printed_by(script, **environment):
    """A hang fails by the time limit."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("OMP_")}
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@on_linux
def test_ctrl_c_ends_fits_that_would_not_end():
    script = """
        signal.signal(signal.SIGINT, signal.default_int_handler)
        endless = {"tolerance": 0, "max_iterations": 10**9}
        for call in (
            lambda: somnmf.NMF(5, tol=0, max_iter=10**9).fit(V),
            lambda: somnmf.NMF(200, init="random", tol=0, max_iter=10**9).fit(V),
            lambda: somnmf.MiniBatchNMF(5, tol=0, max_iter=10**9, max_no_improvement=None).fit(V),
            lambda: somnmf.factorize(V[:50, :50], 5, restarts=4, **endless),
            lambda: somnmf.select_rank(V[:50, :50], [2, 3], **endless),
            lambda: somnmf.consensus(V[:50, :50], 3, **endless),
        ):
            try:
                # The timer's thread could not run if the fit held the GIL.
                threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
                call()
            except KeyboardInterrupt:
                print("ended")
    """
    assert printed_by(script) == ["ended"] * 6


@on_linux
@with_openmp
def test_the_threads_follow_openmps_setting_and_threadpoolctl():
    script = """
        from threadpoolctl import threadpool_limits
        before = len(os.listdir("/proc/self/task"))
        def print_threads(**options):
            seen = []
            count = lambda _: seen.append(len(os.listdir("/proc/self/task")))
            somnmf.factorize(V, 40, max_iterations=10, callback=count, **options)
            print(1 + seen[-1] - before)
        with threadpool_limits(1):
            print_threads()
        print_threads()
        print_threads(threads=4)
    """
    assert printed_by(script, OMP_NUM_THREADS="3") == ["1", "3", "4"]


@with_openmp
def test_a_large_fit_takes_the_limit_to_the_thread_that_it_runs_on():
    def call(_):
        return threading.current_thread().name, _core.thread_limit()

    with threadpool_limits(7, "openmp"):
        assert _running.run(call, {}, _running.LONG_ITERATION) == ("somnmf", 7)


@on_linux
def test_a_child_of_fork_fits_after_threaded_work_in_the_parent():
    script = """
        import multiprocessing, warnings
        from sklearn.cluster import KMeans
        warnings.simplefilter("ignore", DeprecationWarning)
        def loss(_):
            return somnmf.factorize(V, 20, max_iterations=3, threads=2).loss
        KMeans(3, n_init=1, max_iter=2).fit(V)
        parents = loss(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(loss, range(2)) == [parents] * 2)
    """
    assert printed_by(script, OMP_NUM_THREADS="2") == ["True"]


def test_fits_on_several_python_threads_do_not_disturb_each_other():
    V = counts(300, 200)

    def fit(seed):
        return somnmf.factorize(V, 8, seed=seed, max_iterations=10).W

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(fit, range(8))), [fit(seed) for seed in range(8)])


def test_a_callback_runs_on_the_callers_thread_with_the_callers_arithmetic():
    seen = set()
    least = np.float64(5e-324)
    somnmf.factorize(
        counts(), 3, callback=lambda _: seen.add((threading.get_ident(), least * 2 > 0))
    )
    assert seen == {(threading.get_ident(), True)}


def test_only_verbose_shows_a_bar(capsys):
    V = counts()
    somnmf.NMF(3).fit(V)
    assert capsys.readouterr() == ("", "")
    model = somnmf.NMF(3, verbose=1).fit(V)
    assert f"{model.n_iter_}it" in capsys.readouterr().err
    somnmf.factorize(V, 3, restarts=5, verbose=True)
    assert "5/5" in capsys.readouterr().err


@on_linux
@pytest.mark.parametrize(
    "script",
    [
        """
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            somnmf.NMF(200, init="random", tol=0, max_iter=10**9).fit(V)
        except KeyboardInterrupt:
            print("ended")
        """,
        """
        def fit_for_ever():
            while True:
                somnmf.factorize(V, 20, tolerance=0, max_iterations=5)
        threading.Thread(target=fit_for_ever, daemon=True).start()
        threading.Event().wait(0.3)
        print("ended")
        """,
    ],
    ids=["after Ctrl-C", "on a daemon thread"],
)
def test_the_interpreter_exits_beside_a_running_fit(script):
    assert printed_by(script) == ["ended"]


def test_ctrl_c_keeps_the_finished_ranks_of_a_consensus(monkeypatch):
    def interrupt(_, finished, *progress):
        if finished > 10:
            raise KeyboardInterrupt

    monkeypatch.setattr(_running.Watcher, "__call__", interrupt)
    options = {"runs": 6, "threads": 1, "verbose": True}
    with pytest.warns(UserWarning, match="cancelled"):
        outcome = somnmf.consensus(counts(), [2, 3, 4], **options)
    assert list(outcome.fits) == [2]
    assert np.array_equal(
        outcome.suggested.fit.W, somnmf.consensus(counts(), 2, runs=6).fits[2].fit.W
    )
