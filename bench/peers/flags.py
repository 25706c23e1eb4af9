"""The benchmark's command line."""

import argparse
import math
from fnmatch import fnmatch
from pathlib import Path

from bench.common.worker import add_worker_flag, built_program
from bench.peers import rivals
from bench.peers.cases import GROUPS, all_cases
from bench.peers.parts import EXTRAPOLATED, PARTS

DESCRIPTION = """Times somnmf and its peers, and writes Markdown tables and every run as CSV.
Timings stay in the output folder and are not repeated, so an interrupted run resumes, and parts can
be run one by one. Use a new folder to time afresh."""


def positive_integer(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def positive_number(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("must be positive and finite")
    return float(text)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m bench.peers",
        description=DESCRIPTION,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    flag = parser.add_argument
    flag("data", type=Path, nargs="?", help="the folder of the main group's matrices")
    add_worker_flag(parser)
    flag("--baseline", type=built_program, help="another build's bench_worker to compare with")
    flag("--out", type=Path, default="build/peers", help="for timings and reports")
    flag("--cache", type=Path, default="build/peers-cache", help="for all that is not timed")
    flag("--prepare", action="store_true", help="fill the cache and time nothing")

    flag = parser.add_argument_group("what to run").add_argument
    flag("--parts", nargs="+", choices=PARTS, default=["defaults", "target"], help="the tables")
    flag("--group", choices=GROUPS, default="main", help="of cases")
    flag("--cases", nargs="+", default=["*"], metavar="PATTERN", help="such as 'ap-*' or '*-kl-*'")
    flag("--peers", nargs="+", choices=rivals.SCRIPTS, default=[*rivals.SCRIPTS], help="in rivals")
    flag(
        "--solvers",
        nargs="+",
        metavar="NAME",
        help=f"in builds, and in solvers, which also takes NAME{EXTRAPOLATED}; without it, all",
    )
    flag("--threads", nargs="+", type=positive_integer, default=[1], help="in target and rivals")

    group = parser.add_argument_group("how much work to spend")
    for name, default, meaning in [
        ("seeds", 5, "starts per case"),
        ("processes", 1, "that share the cases, one core each"),
        ("iterations", 10, "of each run in builds"),
        ("repeats", 3, "of each run in builds"),
    ]:
        group.add_argument(
            f"--{name}", type=positive_integer, default=default, metavar="N", help=meaning
        )
    for name, amount, meaning in [
        ("peer-seconds", math.inf, "beyond it scikit-learn is extrapolated, or gets one seed"),
        ("rival-seconds", 30, "after which a rival is cut off"),
        ("one-start-above", math.inf, "a case whose target takes more seconds has one start"),
        ("patience", 1, "cut off our slower solvers this many times later"),
    ]:
        group.add_argument(
            f"--{name}", type=positive_number, default=amount, metavar="X", help=meaning
        )
    parser.add_argument("--helper", action="store_true", help=argparse.SUPPRESS)
    return parser


def parse() -> argparse.Namespace:
    parser = make_parser()
    flags = parser.parse_args()
    if flags.group == "main" and not (flags.data and flags.data.is_dir()):
        parser.error("the main group needs the folder of its matrices")
    known = all_cases(flags.data or Path(), flags.group)
    for pattern in flags.cases:
        if not any(fnmatch(case.name, pattern) for case in known):
            parser.error(f"no case matches {pattern}; there are {', '.join(c.name for c in known)}")
    flags.cases = [c for c in known if any(fnmatch(c.name, p) for p in flags.cases)]
    if "builds" in flags.parts and not flags.baseline:
        parser.error("the part builds needs --baseline")
    if flags.processes > 1 and flags.threads != [1]:
        parser.error("--processes gives each one core, so it cannot go with --threads")
    if "rivals" in flags.parts and (absent := [p for p in flags.peers if not rivals.version(p)]):
        parser.error(f"install {' and '.join(absent)}, or name the other rivals with --peers")
    return flags
