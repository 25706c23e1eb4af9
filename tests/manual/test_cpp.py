"""The C++ of each page is one program, linked to the solvers that the build has compiled."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from pages import BUILD, ROOT, for_each_page

DEFINITION = re.compile(r"(struct|class|enum|template|namespace|inline|int main)\b")
FLAGS = "-std=c++17 -fopenmp -DSOMNMF_PRECOMPILED -Wall -Wextra -Wpedantic -Werror -Wno-unused"


def translate(examples):
    """Definitions go to file scope, and each block's statements inside the block before."""
    outside, inside = ['#include "given.hpp"'], ["int main() {"]
    for block in examples:
        inside.append("{")
        own_main = f"main_on_line_{block.line}()"
        defining, depth = False, 0
        for number, line in enumerate(block.code.splitlines(), block.line):
            defining = defining or bool(DEFINITION.match(line))
            target = outside if defining or line.startswith("#") else inside
            target += [f'#line {number} "{block.page}"']
            target += [line.replace("int main()", f"auto {own_main}")]
            code = line.split("//")[0].rstrip()
            depth += code.count("{") - code.count("}")
            defining = defining and not (depth == 0 and code.endswith((";", "}")))
        if "int main()" in block.code:
            inside.append(f"{own_main};")
    return "\n".join([*outside, *inside, "}" * (len(examples) + 1), ""])


@for_each_page("cpp")
def test_cpp(examples):
    Path("page.cpp").write_text(translate(examples), encoding="utf-8")
    eigen = subprocess.check_output(["pkg-config", "--cflags-only-I", "eigen3"], text=True)
    compiler = shlex.split(f"{os.environ.get('CXX', 'g++')} {FLAGS}")
    folders = [f"-I{ROOT}/include", f"-I{ROOT}/tests/manual", f"-isystem{eigen.strip()[2:]}"]
    subprocess.run([*compiler, *folders, "page.cpp", BUILD / "libsomnmf_engine.a"], check=True)
    subprocess.run(["./a.out"], check=True, timeout=300)
