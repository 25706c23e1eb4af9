"""Times the compilation of the manual's first program against a file that includes Eigen/Core."""

import argparse
import os
import re
import resource
import subprocess
from pathlib import Path

from bench.common.output import markdown

ROOT = Path(__file__).resolve().parents[1]
FLAGS = ["-std=c++17", "-O2", "-fopenmp"]
ENCODER = """#include <somnmf/encoder.hpp>
void encode(const Eigen::MatrixXf& W, const Eigen::VectorXf& v, Eigen::VectorXf& h) {
  somnmf::Encoder<float>(W, somnmf::KullbackLeibler{}).encode(v, h);
}
"""


def first_program() -> str:
    page = (ROOT / "docs/getting-started.md").read_text("utf-8")
    return next(code for code in re.findall(r"```cpp\n(.*?)```", page, re.S) if "main(" in code)


def processor_seconds(command: list[str], source: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, input=source, text=True, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.compile_time", description=__doc__)
    parser.add_argument("--compiler", default="g++", help="default: %(default)s")
    parser.add_argument("--eigen", default="/usr/include/eigen3", help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="the best counts (default: 3)")
    flags = parser.parse_args()
    if flags.repeats < 1:
        parser.error("--repeats must be positive")

    os.environ["CCACHE_DISABLE"] = "1"
    command = [flags.compiler, *FLAGS, f"-I{ROOT / 'include'}", f"-I{flags.eigen}"]
    command += ["-c", "-o", os.devnull, "-x", "c++", "-"]
    files = {
        "only `Eigen/Core`": (command, "#include <Eigen/Core>\n"),
        "only the encoder": (command, ENCODER),
        "the first program": (command, first_program()),
        "the same with `somnmf::compiled`": ([*command, "-DSOMNMF_PRECOMPILED"], first_program()),
    }
    rounds = [[processor_seconds(*file) for file in files.values()] for _ in range(flags.repeats)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    rows = [
        {"file": name, "seconds": f"{seconds:.2f}", "times as long": f"{seconds / best[0]:.1f}"}
        for name, seconds in zip(files, best, strict=True)
    ]
    print(markdown(rows))


if __name__ == "__main__":
    main()
