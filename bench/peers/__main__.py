"""Runs the parts of the benchmark that the command line asks for."""

import fcntl
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from threadpoolctl import threadpool_limits

from bench.common.worker import WorkerError, running
from bench.peers import allocator
from bench.peers.cases import Case
from bench.peers.flags import parse
from bench.peers.parts import PARTS, rivals_for
from bench.peers.report import Table, write_report
from bench.peers.session import Session


def prepare(session: Session, case: Case) -> None:
    parts = set(session.flags.parts)
    if "defaults" in parts:
        session.baseline_defaults(case)
    if parts - {"defaults"}:
        session.references(case)
    if "rivals" in parts:
        for rival in rivals_for(session, case):
            session.counts(rival, case)


def measure(session: Session, cases: list[Case]) -> list[Table]:
    tables = [
        Table(name, threads)
        for name in session.flags.parts
        for threads in (session.flags.threads if PARTS[name].on_any_threads else [1])
    ]
    # Case by case, so that the times in each ratio are taken close together.
    for case in cases:
        for table in tables:
            table.rows[case] = PARTS[table.part].row(session, case, table.threads)
    return tables


def unclaimed(session: Session) -> Iterator[Case]:
    """The cases that no other process is at. The last ones take longest, so they come first."""
    folder = session.flags.out / "claims"
    folder.mkdir(parents=True, exist_ok=True)
    for case in reversed(session.flags.cases):
        with (folder / case.name).open("w") as claim, suppress(BlockingIOError):
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield case


def main() -> None:
    flags = parse()
    allocator.keep_freed_memory()
    # Idle BLAS threads spin, and would take a core from whoever is being timed.
    with ExitStack() as stack, threadpool_limits(1):
        baseline = stack.enter_context(running(flags.baseline)) if flags.baseline else None
        session = Session(flags, stack.enter_context(running(flags.worker)), baseline)
        command = [sys.executable, *sys.orig_argv[1:], "--helper", "--processes", "1"]
        helpers = [subprocess.Popen(command) for _ in range(flags.processes - 1)]
        for helper in helpers:
            stack.callback(helper.terminate)
        for case in unclaimed(session):
            if flags.prepare:
                prepare(session, case)
            else:
                measure(session, [case])
        if any([helper.wait() for helper in helpers]):
            sys.exit("one of the processes failed")
        if not (flags.prepare or flags.helper):
            session.runs.clear()  # The report reads them all again, from disk and in order.
            print(write_report(session, measure(session, flags.cases)))


if __name__ == "__main__":
    try:
        main()
    except WorkerError as error:
        sys.exit(str(error))
