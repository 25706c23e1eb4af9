"""A call of the library on a Dask cluster, as under MPI: every worker makes it, on its own columns
of V, or for a consensus on all of them.
"""

import queue
import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from distributed import Client, futures_of, get_worker, secede
from scipy import sparse

from . import _core
from ._chunked import Chunked, DaskArray, joined
from ._core import Command
from ._exchange import Member, enlist, lost, tally_of
from ._matrices import Data, Stored, Streamed, store, with_weights
from ._running import Settings, watched

# Each of these keeps a block of columns on each worker. A consensus deals out its runs.
BY_COLUMNS = (Command.fit, Command.solve_h, Command.solve_w, Command.quality)
# In seconds: how often the client looks at the workers.
POLL = 0.5


@dataclass
class Job:
    """What one worker is told, beside its columns of V."""

    command: Command
    settings: Settings
    weights: Any
    index: int
    addresses: list[str]
    tasks: list[str]


def work(job: Job, columns: Any) -> Any:
    # A call that held the worker's thread could wait for a peer that another call holds.
    secede()
    member = Member(job.index, job.addresses, job.tasks)
    threads = job.settings.get("threads") or get_worker().state.nthreads
    settings = {**job.settings, "threads": threads, "watcher": member, "verbose": False}
    with member.listening():
        if member.combine(bytes([sparse.issparse(columns)]), "u1", "maximum")[0]:
            columns = columns if sparse.issparse(columns) else sparse.csc_array(columns)
        weights = None if job.weights is None else store(job.weights, "weights")
        data = with_weights(store(columns, "V"), weights)
        return watched(lambda: _core.run(job.command, data, settings, member), member)


def read_blocks(V: Streamed, first: int, stop: int) -> Any:
    edges = [*range(first, stop, max(V.block_columns, 64)), stop]
    return joined([[V.load(low, high - low).matrix() for low, high in pairwise(edges)]])


def place(client: Client, V: Stored | Streamed | Chunked, own: slice, address: str) -> Any:
    """The future of these columns on this worker. Only a V in memory passes through the client."""
    there = {"workers": [address]}
    if isinstance(V, Stored):
        return client.scatter([V.matrix()[:, own]], hash=False, **there)[0]
    if isinstance(V, DaskArray):
        return client.compute(V.later(columns=own), **there)
    if isinstance(V, Chunked):
        return client.submit(V.load, own.start, own.stop - own.start, pure=False, **there)
    return client.submit(read_blocks, V, own.start, own.stop, pure=False, **there)


def in_order(client: Client, V: Any, addresses: list[str]) -> list[str]:
    """The workers, by the place of the chunks that they hold already, which then need not move."""
    held = defaultdict(list)
    chunks = futures_of(V.array) if isinstance(V, DaskArray) else []
    for key, holders in client.who_has(chunks).items() if chunks else ():
        if isinstance(key, tuple) and len(key) == 3:
            for address in holders:
                held[address].append(key[1 + V.column_axis])
    return sorted(addresses, key=lambda address: (np.mean(held[address] or [np.inf]), address))


def shares(edges: Sequence[int], threads: list[int]) -> list[slice]:
    """Adjacent columns for each worker, by its threads, and in whole chunks if all get some."""
    even = edges[-1] * np.cumsum([0, *threads]) // sum(threads)
    places = np.asarray(edges)
    cuts = [int(places[np.abs(places - cut).argmin()]) for cut in even]
    if len(set(cuts)) < len(cuts):
        cuts = even.tolist()
    return [slice(*ends) for ends in pairwise(cuts)]


def deal(client: Client, command: Command, V: Any) -> dict[str, slice]:
    """The columns of each worker that gets any."""
    threads = client.nthreads()
    if not threads:
        raise RuntimeError("the Dask cluster has no workers; call client.wait_for_workers first")
    addresses = in_order(client, V, list(threads))
    if command not in BY_COLUMNS:
        return dict.fromkeys(addresses, slice(0, V.shape[1]))
    edges = V.column_edges() if isinstance(V, Chunked) else [0, V.shape[1]]
    owns = shares(edges, [threads[address] for address in addresses])
    return {a: own for a, own in zip(addresses, owns, strict=True) if own.start < own.stop}


def check(command: Command, data: Data, settings: Settings) -> None:
    if command not in (*BY_COLUMNS, Command.consensus):
        raise TypeError("a client serves fits, fit_quality and consensus, but not this call")
    if "callback" in settings:
        raise TypeError("a callback cannot watch the workers of a client; verbose can")
    if not isinstance(settings.get("checkpoint", b""), bytes):
        raise TypeError("the workers of a client need a folder as their checkpoint")
    shape = data.values.shape
    if 0 in shape:
        raise ValueError(f"V is {shape[0]} x {shape[1]}; it must not be empty")
    if data.weights is not None and data.weights.shape != shape:
        raise ValueError(f"weights has the shape {data.weights.shape}; it must have V's, {shape}")


def check_workers(client: Client, addresses: list[str]) -> None:
    for address in set(addresses) - set(client.nthreads()):
        raise lost(address)


def next_of(ended: queue.SimpleQueue[Any]) -> Any:
    try:
        return ended.get(timeout=POLL)
    except queue.Empty:
        return None


def await_first(
    client: Client, futures: list[Any], addresses: list[str], settings: Settings
) -> Any:
    """The first worker's outcome, or the error of any."""
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in futures:
        while (future := next_of(ended)) is None:
            # The scheduler would wait for ever for a lost worker to take its task again.
            check_workers(client, addresses)
            if settings["verbose"]:
                (tally,) = client.run(tally_of, futures[0].key, workers=addresses[:1]).values()
                if tally:
                    settings["watcher"](*tally)
        if future.status != "finished":
            future.result()
    return futures[0].result()


def run_on(client: Client, command: Command, data: Data, settings: Settings) -> Any:
    """What `_core.run` returns."""
    check(command, data, settings)
    owns = deal(client, command, data.values)
    addresses, call = list(owns), uuid.uuid4().hex
    tasks = [f"somnmf-{call}-{index}" for index in range(len(owns))]
    shared = {name: value for name, value in settings.items() if name != "watcher"}
    futures: list[Any] = []
    try:
        client.run(enlist, _core.version, workers=addresses)
        for index, (address, own) in enumerate(owns.items()):
            weights = None if data.weights is None else data.weights.matrix()[:, own]
            job = Job(command, shared, weights, index, addresses, tasks)
            (told,) = client.scatter([job], workers=[address], hash=False)
            columns = place(client, data.values, own, address)
            futures.append(client.submit(work, told, columns, key=tasks[index], workers=[address]))
        return await_first(client, futures, addresses, settings)
    except Exception:
        # Dask has many ways to say that a worker is gone.
        check_workers(client, addresses)
        raise
    finally:
        client.cancel(futures)
