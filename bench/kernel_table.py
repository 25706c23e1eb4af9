"""Runs kernel_bench, and sets its fused passes against the FMA peak and plain Eigen."""

import argparse
import json
import re
import statistics
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any

from bench.common.output import markdown

PASSES = "fma_peak|/msom_h|/masked_msom_h"
FUSED = re.compile(r"fused/msom_h/(M:(\d+)/N:(\d+)/R:(\d+))/threads:1")


def table(runs: list[dict[str, Any]]) -> str:
    """From the repetitions in Google Benchmark's JSON."""
    rates, times = defaultdict(list), defaultdict(list)
    for run in runs:
        if run["run_type"] == "iteration":
            name = run["run_name"].removesuffix("/real_time")
            rates[name].append(run["flops"])
            times[name].append(run["real_time"])
    rate = {name: statistics.median(values) for name, values in rates.items()}
    peak, best_peak = rate["fma_peak/threads:1"], max(rates["fma_peak/threads:1"])

    def row(match: re.Match[str]) -> dict[str, str]:
        name, size = match[0], match[1]
        own, best = rate[name], max(rates[name])
        return {
            "M × N, rank": f"{match[2]} × {match[3]}, {match[4]}",
            "ms": f"{statistics.median(times[name]):.1f}",
            "share of the FMA peak (best over best)": f"{own / peak:.0%} ({best / best_peak:.0%})",
            "times as fast as Eigen": f"{own / rate[f'eigen_native/msom_h/{size}/threads:1']:.1f}",
            "gain from 2 threads": f"{rate[f'fused/msom_h/{size}/threads:2'] / own:.2f}",
            "with a mask, times as long": (
                f"{own / rate[f'fused/masked_msom_h/{size}/threads:1']:.2f}"
            ),
        }

    rows = [row(match) for name in sorted(rate) if (match := FUSED.fullmatch(name))]
    return (
        f"The FMA loop's median is {peak / 1e9:.0f} GFLOP/s, and two threads gain"
        f" {rate['fma_peak/threads:2'] / peak:.2f} times on it.\n\n{markdown(rows)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.kernel_table", description=__doc__)
    flag = parser.add_argument
    flag("--program", type=Path, default="build/bin/kernel_bench", help="default: %(default)s")
    flag("--repeats", type=int, default=9, help="the median counts (default: %(default)s)")
    flags = parser.parse_args()
    if not flags.program.is_file():
        parser.error(f"no file {flags.program}; build the target kernel_bench")
    if flags.repeats < 1:
        parser.error("--repeats must be positive")

    settings = {
        "filter": PASSES,
        "repetitions": flags.repeats,
        "min_time": 0.1,
        "enable_random_interleaving": "true",
        "format": "json",
    }
    command = [flags.program.resolve(), *(f"--benchmark_{k}={v}" for k, v in settings.items())]
    print(table(json.loads(subprocess.check_output(command))["benchmarks"]))


if __name__ == "__main__":
    main()
