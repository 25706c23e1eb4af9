"""Print the translation units of a CMake build folder, one per line: list_units.py FOLDER

C++ files that are in none of them follow; clang-tidy takes their flags from a neighbour.
"""

import json
import subprocess
import sys
from pathlib import Path


def main(folder: Path) -> None:
    commands = json.loads((folder / "compile_commands.json").read_text())
    units = sorted({command["file"] for command in commands})
    # A unity file names its members by their full paths.
    covered = "".join(unit + Path(unit).read_text() for unit in units)
    # The Python and R packages have builds of their own.
    listing = ["git", "ls-files", "*.cpp", ":!examples/python", ":!examples/r"]
    tracked = subprocess.check_output(listing, text=True).splitlines()
    missed = [name for name in tracked if str(Path(name).resolve()) not in covered]
    print(*units, *missed, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
