"""Calls a rival in a process of its own, which can be ended when one iteration takes minutes.

A script in drivers/ reads lines of FOLDER, METHOD, DONE, ITERATIONS and THREADS, split by tabs. It
loads V from the folder if that is new, takes the factors `w` and `h` there ITERATIONS further than
the DONE that they have had, and prints the seconds of that call and its own processor time so far.
"""

import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy import sparse

from bench.common.cache import Record
from bench.peers import allocator
from bench.peers.cases import Case, Factors


class TooSlow(Exception):
    """A call used up its processor time."""


@lru_cache(maxsize=1)
def staged(case: Case) -> tempfile.TemporaryDirectory[str]:
    """A folder that holds the matrix as raw column-major arrays, until the next case."""
    v = case.matrix
    arrays = {"shape": np.array(v.shape, np.int32), "values": v.T}
    if isinstance(v, sparse.csc_array):
        indices, pointers = v.indices.astype(np.int32), v.indptr.astype(np.int32)
        arrays.update(values=v.data, indices=indices, pointers=pointers)
    folder = tempfile.TemporaryDirectory(prefix="somnmf-bench-")
    for name, array in arrays.items():
        array.tofile(Path(folder.name, name))
    return folder


@cache
def process(script: Path, threads: int, kernel: str) -> subprocess.Popen[str]:
    """It ends with its input, when this program does."""
    interpreter = "Rscript" if script.suffix == ".R" else sys.executable
    settings = {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
    environment = {**os.environ, **allocator.ENVIRONMENT, **settings, "OPENBLAS_CORETYPE": kernel}
    pipe = subprocess.PIPE
    child = subprocess.Popen(
        [interpreter, script], stdin=pipe, stdout=pipe, text=True, env=environment
    )
    resource.prlimit(child.pid, resource.RLIMIT_CORE, (0, 0))
    return child


class Fit:
    """One rival's way from one start."""

    def __init__(
        self, script: Path, method: str, case: Case, start: Factors, threads: int, kernel: str
    ) -> None:
        self.done = 0
        self._method, self._rank, self._threads = method, case.rank, threads
        self._folder = Path(staged(case).name)
        self._process = process(script, threads, kernel)
        for name, factor in zip("wh", start, strict=True):
            factor.T.tofile(self._folder / name)
        self._limit(resource.RLIM_INFINITY)
        self._processor_seconds = self._ask(0)[1]

    def advance(self, iterations: int, most_seconds: float) -> Record:
        before = self._processor_seconds
        self._limit(math.ceil(before + most_seconds * self._threads))
        seconds, self._processor_seconds = self._ask(iterations)
        self.done += iterations
        w = np.fromfile(self._folder / "w").reshape(self._rank, -1).T
        h = np.fromfile(self._folder / "h").reshape(-1, self._rank).T
        return {"seconds": seconds, "spent": self._processor_seconds - before, "factors": (w, h)}

    def _limit(self, seconds: int) -> None:
        """On processor time, so that a busy machine does not cut a run short."""
        resource.prlimit(self._process.pid, resource.RLIMIT_CPU, (seconds, resource.RLIM_INFINITY))

    def _ask(self, iterations: int) -> list[float]:
        request = (self._folder, self._method, self.done, iterations, self._threads)
        print(*request, sep="\t", file=self._process.stdin, flush=True)
        assert self._process.stdout
        if reply := self._process.stdout.readline():
            return [float(word) for word in reply.split()]
        process.cache_clear()
        if self._process.wait() == -signal.SIGXCPU:
            raise TooSlow
        raise RuntimeError(f"{self._process.args!r} ended with status {self._process.returncode}")
