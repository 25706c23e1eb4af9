"""Running a call of the library so that it shows progress, and Ctrl-C ends it."""

import atexit
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from numpy.typing import NDArray

from . import _core
from ._messages import with_keywords

Factors: TypeAlias = tuple[NDArray[Any], NDArray[Any]]
Settings: TypeAlias = dict[str, Any]
Outcome = TypeVar("Outcome")

# The work of a pass from which a start or a single iteration may outlast a user's patience.
LONG_ITERATION = 5 * 10**7
# In seconds. A callback, or the loader of a block, might never return.
PATIENCE_AT_EXIT = 60


@dataclass(frozen=True)
class Progress:
    """What a callback sees. `factors()` copies out W and H, during the callback only."""

    iteration: int
    loss: float
    objective: float
    seconds: float
    factors: Callable[[], Factors] = field(repr=False)


Callback: TypeAlias = Callable[[Progress], bool | None]


def progress_bar(unit: str, total: int | None = None) -> Any:
    from tqdm.auto import tqdm

    return tqdm(desc="somnmf", unit=unit, total=total)


class Watcher:
    """The library calls this ten times a second, or after each iteration if there is a bar."""

    def __init__(self) -> None:
        self.bar: Any = None
        self.abandoned = False
        self.finished = threading.Event()

    def __call__(self, finished: int, fits: int, iteration: int, loss: float) -> None:
        if self.abandoned:
            raise SystemExit
        if self.bar is None:
            return
        if fits > 1:
            self.bar.total, self.bar.unit = fits, "fit"
        else:
            self.bar.set_postfix_str(f"loss={loss:.6g}", refresh=False)
        self.bar.update((finished if fits > 1 else iteration) - self.bar.n)

    @contextmanager
    def showing_bar(self) -> Iterator[None]:
        with progress_bar("it") as self.bar:
            yield
            # No iteration follows the last fit to report it.
            self.bar.n = self.bar.total or self.bar.n


running: set[Watcher] = set()
exiting = threading.Event()
getattr(os, "register_at_fork", lambda **_: None)(after_in_child=running.clear)


@atexit.register
def end_all_calls() -> None:
    """A daemon thread that came back from the library to a closing interpreter would abort it."""
    exiting.set()
    watchers = list(running)
    for watcher in watchers:
        watcher.abandoned = True
    for watcher in watchers:
        watcher.finished.wait(PATIENCE_AT_EXIT)


def watched(call: Callable[[], Outcome], watcher: Watcher) -> Outcome:
    running.add(watcher)
    try:
        if exiting.is_set() and threading.current_thread().daemon:
            raise SystemExit
        return call()
    finally:
        running.discard(watcher)
        watcher.finished.set()


def on_another_thread(call: Callable[[], Outcome], watcher: Watcher) -> Outcome:
    """Waits for `call`. After an interrupt, it ends by itself once its iteration is over."""
    future: Future[Outcome] = Future()
    limit = _core.thread_limit()

    def work() -> None:
        _core.set_thread_limit(limit)
        try:
            future.set_result(watched(call, watcher))
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, name="somnmf").start()
        # A signal may reach any thread, and then wakes none that waits without a time limit. An
        # interrupted `join` would mark the thread as ended, and the interpreter would not await it.
        while not future.done():
            wait([future], 0.1)
    except BaseException:
        watcher.abandoned = True
        raise
    return future.result()


def adapt(callback: Callback) -> Callable[..., bool]:
    def call(iteration: int, loss: float, objective: float, seconds: float, lent: Any) -> bool:
        answer = callback(Progress(iteration, loss, objective, seconds, lent.factors))
        return answer is None or bool(answer)

    if not callable(callback):
        raise TypeError(f"callback is {callback!r}; it must be a function")
    return call


def run(call: Callable[[Settings], Outcome], settings: Settings, work: int) -> Outcome:
    """Calls the extension. `work` is that of one pass over V, or 0 to stay on this thread."""
    watcher = Watcher()
    settings = {**settings, "watcher": watcher, "verbose": bool(settings.get("verbose"))}
    if "callback" in settings:
        settings["callback"] = adapt(settings["callback"])
    # A callback may draw, which only the caller's thread may.
    moves = work >= LONG_ITERATION and "callback" not in settings
    with watcher.showing_bar() if settings["verbose"] else nullcontext():
        try:
            if moves and threading.current_thread() is threading.main_thread():
                return on_another_thread(lambda: call(settings), watcher)
            return watched(lambda: call(settings), watcher)
        except ValueError as error:
            if with_keywords(str(error)) != str(error):
                raise ValueError(with_keywords(str(error))) from None
            raise
