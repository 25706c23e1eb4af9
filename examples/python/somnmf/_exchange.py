"""The workers of a Dask cluster as the library's group of processes. This runs on the workers."""

import asyncio
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from typing import Any, cast

import numpy as np
from distributed import get_worker
from distributed.protocol import to_serialize

from . import _core
from ._running import Watcher

# In seconds: how often a worker that waits looks whether the call has been cancelled.
POLL = 0.05

# By the key of their task. The workers of a cluster of threads share this.
members: dict[str, "Member"] = {}


class Cancelled(Exception):
    """The client has given the call up, or is gone."""


def lost(address: str) -> RuntimeError:
    return RuntimeError(
        f"the Dask worker {address} was lost during the call, and its part of the work with it; "
        "its log may say why, such as a lack of memory"
    )


def deliver(task: str, sender: int, message: bytes) -> bool:
    """False if the task has not begun."""
    if (member := members.get(task)) is not None:
        member.inboxes[sender].put(message)
    return member is not None


def enlist(version: str, dask_worker: Any) -> None:
    """Lets a worker take messages from its peers, over Dask's own connections."""
    if version != _core.version:
        raise RuntimeError(
            f"the Dask worker {dask_worker.address} has somnmf {_core.version}, and the client "
            f"{version}; they must agree"
        )
    dask_worker.handlers["somnmf_deliver"] = deliver


def tally_of(task: str) -> tuple[Any, ...]:
    return getattr(members.get(task), "tally", ())


class Member(Watcher):
    """One worker's place in a call, which also watches its fits.

    Messages go up a binomial tree and down again, so all workers get the same bits. One that fails
    tells nobody: the client sees that, and cancels the others' tasks.
    """

    def __init__(self, index: int, addresses: list[str], tasks: list[str]) -> None:
        super().__init__()
        self.index, self.count = index, len(addresses)
        self.inboxes: list[queue.SimpleQueue[bytes]] = [queue.SimpleQueue() for _ in addresses]
        self.tally: tuple[Any, ...] = ()
        self._addresses, self._tasks, self._worker = addresses, tasks, cast(Any, get_worker())
        lowest_bit = index & -index or self.count
        self._parent = index - lowest_bit
        steps = (1 << k for k in range(self.count.bit_length()))
        self._children = [index + s for s in steps if s < lowest_bit and index + s < self.count]

    @contextmanager
    def listening(self) -> Iterator[None]:
        members[self._tasks[self.index]] = self
        try:
            yield
        finally:
            del members[self._tasks[self.index]]

    def __call__(self, *tally: Any) -> None:
        self.tally = tally
        self._check()

    def combine(self, numbers: bytes, dtype: str, operation: str) -> bytes:
        """`operation` of NumPy, entry by entry over all workers' numbers."""

        def merge(*both: bytes) -> bytes:
            return getattr(np, operation)(*(np.frombuffer(b, dtype) for b in both)).tobytes()

        with np.errstate(all="ignore"):
            numbers = self._reduce(numbers, merge)
        if self.index > 0:
            numbers = self._receive(self._parent)
        for child in reversed(self._children):
            self._send(child, numbers)
        return numbers

    def gather(self, numbers: bytes) -> bytes:
        """On the first worker, the numbers of all in turn; on the others, none."""
        numbers = self._reduce(numbers, bytes.__add__)
        return b"" if self.index > 0 else numbers

    def _reduce(self, message: bytes, merge: Callable[[bytes, bytes], bytes]) -> bytes:
        for child in self._children:
            message = merge(message, self._receive(child))
        if self.index > 0:
            self._send(self._parent, message)
        return message

    def _check(self) -> None:
        task = self._worker.state.tasks.get(self._tasks[self.index])
        closing = self._worker.status.name in ("closing", "closed")
        if self.abandoned or closing or task is None or task.state == "cancelled":
            raise Cancelled

    def _receive(self, sender: int) -> bytes:
        while True:
            self._check()
            with suppress(queue.Empty):
                return bytes(self.inboxes[sender].get(timeout=POLL))

    def _send(self, receiver: int, message: bytes) -> None:
        while not self._offer(receiver, message):
            time.sleep(POLL)

    def _offer(self, receiver: int, message: bytes) -> bool:
        address = self._addresses[receiver]

        async def offer() -> bool:
            return await self._worker.rpc(address).somnmf_deliver(
                task=self._tasks[receiver], sender=self.index, message=to_serialize(message)
            )

        self._check()
        answer = asyncio.run_coroutine_threadsafe(offer(), self._worker.loop.asyncio_loop)
        try:
            while not wait([answer], POLL).done:
                self._check()
            return answer.result()
        except OSError as error:
            raise lost(address) from error
        finally:
            answer.cancel()
