"""Check that the library's includes point one way, and that the core needs only Eigen."""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent / "include" / "somnmf"
UMBRELLA = "somnmf.hpp"
OPT_IN = re.compile(r"io/|mpi|online|pieces|precompiled")
ALLOWED_IN_CORE = re.compile(
    r"[a-z_]+|Eigen/\w+|omp\.h|sched\.h|\w+intrin\.h|arm_neon\.h|sys/\w+\.h"
)

Graph = dict[str, set[str]]


def includes(header: str, pattern: str) -> set[str]:
    return set(re.findall(r"^\s*#\s*include " + pattern, (ROOT / header).read_text(), re.MULTILINE))


def layer(header: str) -> str:
    """A folder is one layer, and so is each header outside the folders."""
    return header.split("/")[0]


def cycle_in(graph: Graph) -> list[str]:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return ["these include each other: " + " <- ".join(error.args[1])]
    return []


def reachable(graph: Graph, header: str) -> set[str]:
    found, pending = set(), [header]
    while pending:
        found.add(current := pending.pop())
        pending.extend(graph[current] - found)
    return found


def main() -> int:
    headers = [path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.*")]
    graph = {header: includes(header, r'["<]somnmf/(.+?)[">]') for header in headers}
    layers: Graph = {layer(header): set() for header in headers}
    for header, targets in graph.items():
        layers[layer(header)] |= {layer(target) for target in targets} - {layer(header)}

    problems = cycle_in(graph) + cycle_in(layers)
    for header in sorted(reachable(graph, UMBRELLA)):
        if OPT_IN.match(header):
            problems.append(f"{UMBRELLA} reaches the opt-in header {header}")
        for other in includes(header, r"<(?!somnmf/)(.+?)>"):
            if not ALLOWED_IN_CORE.fullmatch(other):
                problems.append(f"{header} is in the core and includes <{other}>")

    if problems:
        print("\n".join(problems), file=sys.stderr)
        return 1
    print("Each layer includes only earlier ones:", *TopologicalSorter(layers).static_order())
    return 0


if __name__ == "__main__":
    sys.exit(main())
