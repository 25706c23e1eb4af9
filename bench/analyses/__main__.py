"""Measures the choice of rank and the consensus, through the program.

python -m bench.analyses build/bin/somnmf rank
python -m bench.analyses build/bin/somnmf consensus
python -m bench.analyses build/bin/somnmf tumours CLONE_OF_SIGFITTEST
python -m bench.analyses build/bin/somnmf cells DATA
python -m bench.analyses build/bin/somnmf time cnmf PYTHON_WITH_IT CATALOGUE.tsv
python -m bench.analyses build/bin/somnmf time cnmf PYTHON_WITH_IT DATA --ranks 8:9 --runs 10
"""

import argparse
import tempfile
from pathlib import Path

from bench.analyses.cells import cell_table
from bench.analyses.recovery import consensus_table, rank_table, tumour_table
from bench.analyses.timing import timing_table
from bench.common.output import markdown


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("program", type=Path)
    parts = parser.add_subparsers(dest="part", required=True)
    for name, seeds in [("rank", 20), ("consensus", 8)]:
        part = parts.add_parser(name)
        part.add_argument("--seeds", type=int, default=seeds, help="data sets for each row")
        part.add_argument("--first-seed", type=int, default=0)
    for name, source in [("tumours", "a clone of 8medom/SigFitTest"), ("cells", "with pbmc3k")]:
        part = parts.add_parser(name)
        part.add_argument("data", type=Path, help=source)
        part.add_argument("--runs", type=int, default=30)
        if name == "tumours":
            part.add_argument("--resample", action="store_true")
    timing = parts.add_parser("time")
    timing.add_argument("tool", choices=["cnmf", "sigprofiler"])
    timing.add_argument("python", type=Path, help="an interpreter that has the tool")
    timing.add_argument("table", type=Path, help="a labelled catalogue, or a folder with pbmc3k")
    timing.add_argument("--ranks", default="2:6", help="FIRST:LAST")
    timing.add_argument("--runs", type=int, default=100)
    return parser.parse_args()


def main() -> None:
    given = parse_arguments()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given.part == "time":
            rows = timing_table(
                given.program,
                folder,
                given.tool,
                given.python,
                given.table,
                given.ranks,
                given.runs,
            )
        elif given.part == "tumours":
            flags = ["--runs", str(given.runs)] + ["--resample"] * given.resample
            rows = tumour_table(given.program, folder, given.data, flags)
        elif given.part == "cells":
            rows = cell_table(given.program, folder, given.data, given.runs)
        else:
            table = rank_table if given.part == "rank" else consensus_table
            seeds = range(given.first_seed, given.first_seed + given.seeds)
            rows = table(given.program, folder, seeds)
    print(markdown(rows), end="")


main()
