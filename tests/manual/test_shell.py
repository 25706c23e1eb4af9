"""The commands of each page run as one script, in a folder that looks like a built checkout."""

import json
import os
import re
import subprocess
from pathlib import Path

from pages import BUILD, ROOT, blocks, for_each_page

DATA = Path(os.environ.get("SOMNMF_SHARED", ROOT.parent / "shared")) / "data"
# Each of these is a stage of CI.
RUN_BY_CI = re.compile(r"^(examples/quickstart|tests/run|\.ci/run|pip install \.).*", re.MULTILINE)
# The later flags win, and save most of the time to compile the solvers.
PRELUDE = 'set -euxo pipefail\ng++() { command g++ "$@" -O0 -DSOMNMF_PORTABLE; }\n'


def excuse(block):
    if block.page.name == "benchmarks.md" or re.search(r"\bbench[./]", block.code):
        return "a benchmark, which needs a machine to itself"
    if "DATA/" in block.code and not DATA.is_dir():
        return "SOMNMF_SHARED names no folder with data"
    return None


def lay_out_checkout(page):
    for name in [".cmake", ".setup", "CMakeLists.txt", "LICENSE", "examples", "include"]:
        Path(name).symlink_to(ROOT / name)
    Path("DATA").symlink_to(DATA.resolve())
    Path("build").mkdir()
    Path("build/bin").symlink_to(BUILD / "bin")
    for block in blocks(page, "cpp"):
        if "int main()" in block.code:
            Path("first.cpp").write_text(block.code)


@for_each_page("sh", excuse)
def test_shell(examples):
    lay_out_checkout(examples[0].page)
    presets = json.loads((ROOT / "CMakePresets.json").read_text())
    environment = os.environ | presets["testPresets"][0]["environment"]
    environment |= {"HOME": os.getcwd(), "PATH": f"{BUILD}/bin:{os.environ['PATH']}"}
    script = PRELUDE + RUN_BY_CI.sub("", "\n".join(block.code for block in examples))
    subprocess.run(
        ["bash", "-c", script], env=environment, stdin=subprocess.DEVNULL, check=True, timeout=600
    )
