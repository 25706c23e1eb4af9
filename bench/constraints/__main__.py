"""Prints the manual's figures on constraints, penalties and the robust loss. Needs the package."""

import argparse
import warnings
from pathlib import Path

from bench.common.output import markdown
from bench.constraints import apportionment, cost, simulated


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.constraints", description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    for name in "chromatograms", "outliers":
        part = parts.add_parser(name)
        part.add_argument("--first-seed", type=int, default=100)
        part.add_argument("--seeds", type=int, default=20)
    parts.add_parser("cost")
    esat = parts.add_parser("esat")
    esat.add_argument("data", type=Path, help="the folder data of github.com/quanted/esat")
    esat.add_argument("--python", required=True, help="of an environment that has esat")
    esat.add_argument("--ranks", type=int, nargs="+", default=[6])
    esat.add_argument("--starts", type=int, default=20)
    flags = parser.parse_args()

    warnings.simplefilter("ignore")
    if flags.part == "cost":
        rows = cost.costs()
    elif flags.part == "esat":
        rows = apportionment.baton_rouge(flags.data, flags.python, flags.ranks, flags.starts)
    else:
        seeds = range(flags.first_seed, flags.first_seed + flags.seeds)
        rows = getattr(simulated, flags.part)(seeds)
    print(markdown(rows))


if __name__ == "__main__":
    main()
