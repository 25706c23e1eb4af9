"""Runs the paper's experiments, and writes each as CSV.

The plots and report.md cover every experiment in the output folder, so they can be run in turn.
"""

import argparse
import sys
import time
from fnmatch import fnmatch
from pathlib import Path

from threadpoolctl import threadpool_limits

from bench.common.worker import add_worker_flag, running
from bench.paper import curves, late
from bench.paper.experiments import Experiment, all_experiments
from bench.paper.report import write_report


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m bench.paper", description=__doc__)
    flag = parser.add_argument
    flag("data", type=Path, nargs="?", help="the folder of real data; without it, synthetic only")
    add_worker_flag(parser)
    flag("--out", type=Path, default="build/paper", help="default: %(default)s")
    flag("--runs", type=int, default=10, metavar="P", help="per experiment (default: %(default)s)")
    flag("--only", nargs="*", default=["*"], metavar="PATTERN", help="such as 'audio-nmf-*'")
    flag("--time-limit", type=float, metavar="SECONDS", help="per run (default: none)")
    flag("--safeguard", action="store_true", help="turn on what the paper's runs left off")
    flag("--late", type=int, metavar="ITERATIONS", help="only audio, this far; the paper has 400")
    arguments = parser.parse_args()

    names = [experiment.name for experiment in all_experiments(arguments.data)]
    for pattern in arguments.only:
        if not any(fnmatch(name, pattern) for name in names):
            parser.error(f"no experiment matches {pattern}; there are {', '.join(names)}")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    if arguments.runs < 1:
        parser.error("--runs must be positive")
    if arguments.late is not None:
        if arguments.late < 1 or not arguments.data or arguments.time_limit is not None:
            parser.error("--late needs a positive number and the data, and takes no --time-limit")
        if not selected(arguments):
            parser.error("with --late, --only must match one of audio-nmf-*")
    return arguments


def selected(arguments: argparse.Namespace) -> list[Experiment]:
    return [
        experiment
        for experiment in all_experiments(arguments.data)
        if any(fnmatch(experiment.name, pattern) for pattern in arguments.only)
        and (not arguments.late or experiment.name.startswith("audio-nmf-"))
    ]


def main() -> None:
    arguments = parse_arguments()
    overrides = {"safeguard": arguments.safeguard}
    if arguments.time_limit is not None:
        overrides["time_limit"] = arguments.time_limit
    arguments.out.mkdir(parents=True, exist_ok=True)

    def path(experiment: Experiment) -> Path:
        return arguments.out / f"{experiment.name}.csv"

    chosen = selected(arguments)
    with running(arguments.worker) as worker, threadpool_limits(1):
        if arguments.late:
            settings = {**overrides, "max_iterations": arguments.late}
            print(late.write_report(arguments.out, worker, chosen, arguments.runs, settings))
            return
        for experiment in chosen:
            began = time.monotonic()
            curves.write(
                path(experiment), curves.run(worker, experiment, arguments.runs, **overrides)
            )
            print(f"{experiment.name}: took {time.monotonic() - began:.1f} s", file=sys.stderr)

    done = [each for each in all_experiments(arguments.data) if path(each).exists()]
    print(write_report(arguments.out, {each: curves.read(path(each)) for each in done}))


if __name__ == "__main__":
    main()
