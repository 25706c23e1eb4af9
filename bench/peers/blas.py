"""Processes that each use one OpenBLAS kernel, which can be chosen only before NumPy loads."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import TypeVar
from unittest import mock

from threadpoolctl import threadpool_info

from bench.peers import allocator

T = TypeVar("T")

# The widest kernel is not always the best: Haswell's wins on products with a thin factor.
REQUIRED_FLAG = {"SkylakeX": "avx512bw", "Haswell": "avx2"}


@cache
def kernels() -> list[str]:
    """The kernel that OpenBLAS detects, and the others that this processor can run."""
    cpuinfo = Path("/proc/cpuinfo")
    flags = cpuinfo.read_text().split() if cpuinfo.exists() else []
    names = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    names.update(name for name, flag in REQUIRED_FLAG.items() if flag in flags)
    return sorted(names) or ["default"]


@cache
def process(kernel: str) -> ProcessPoolExecutor:
    with mock.patch.dict(os.environ, allocator.ENVIRONMENT, OPENBLAS_CORETYPE=kernel):
        executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        executor.submit(int).result()  # Starts it while the variable is set.
    return executor


def call(kernel: str, function: Callable[..., T], *arguments: object) -> T:
    if len(kernels()) == 1:
        return function(*arguments)
    return process(kernel).submit(function, *arguments).result()
