"""Turns the measurements into Markdown tables."""

import math
from dataclasses import dataclass, field

from bench.common.output import headings, markdown, write_csv
from bench.peers import rivals, scikit_learn
from bench.peers.cases import LOSS_TITLES, Case
from bench.peers.parts import PARTS, Row
from bench.peers.session import Session
from bench.peers.timing import STALL_SHARE, STALL_WINDOW, Figure, geometric_mean

LEGEND = """\
`>` marks a lower bound from a run that was cut off, `≈` an extrapolated time, `miss` an infinite
median. Where the base of a ratio missed or was cut off, `arrived` or an upper bound `<` marks one
that did arrive, and `n/a` one that did not either. A mean that leaves out cases says how many it
covers.
"""
MISSES = f"""\
Starts that did not reach the target. A run has `stalled`, at another local minimum or on a plateau,
when {STALL_WINDOW} iterations closed less than {STALL_SHARE:.0%} of its gap to the target. One is
`unconfirmed` if the recomputed loss does not bear out its arrival. Both count as infinite time.
"""


@dataclass
class Table:
    part: str
    threads: int
    rows: dict[Case, Row] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.part + (f", {self.threads} threads" if self.threads > 1 else "")

    def text(self) -> str:
        """One table for each loss."""
        blocks = [f"## {self.title}\n\n{PARTS[self.part].caption}\n"]
        for beta, loss in LOSS_TITLES.items():
            own = {f"{c.dataset}, {c.rank}": row for c, row in self.rows.items() if c.beta == beta}
            if own:
                lines = {**own, **summary(list(own.values()))}
                blocks.append(markdown([{f"{loss}, rank": k, **row} for k, row in lines.items()]))
        return "\n".join(blocks)


def summary(rows: list[Row]) -> dict[str, Row]:
    means: Row = {}
    ranges: Row = {}
    for heading in headings(rows):
        column = [cell for row in rows if isinstance(cell := row.get(heading), Figure)]
        if finite := [each for each in column if math.isfinite(each.value)]:
            note = f" ({len(finite)} of {len(column)})" if len(finite) < len(column) else ""
            means[heading] = f"**{geometric_mean(column)}**{note}"
            ranges[heading] = f"{min(finite)} to {max(finite)}"
    return {"**geometric mean**": means, "range": ranges} if len(rows) > 1 else {}


def misses(session: Session) -> list[Row]:
    """Those of `auto` and the peers. Slower solvers are cut off by design, and are left out."""
    found: dict[tuple[str, str], dict[int, str]] = {}
    for (case, label, _, seed), run in session.runs.items():
        if "target" in run and run["outcome"] != "reached" and "patience" not in label:
            gap = f" at {run['loss'] / run['target'] - 1:+.2%}" if "loss" in run else ""
            found.setdefault((case, label), {})[seed] = f"{seed}: {run['outcome']}{gap}"
    return [
        {"case": case, "contestant": label, "start: loss over target": ", ".join(notes.values())}
        for (case, label), notes in found.items()
    ]


def write_report(session: Session, tables: list[Table]) -> str:
    """Files are named after the group and the parts, so that other selections keep theirs."""
    flags = session.flags
    versions = [session.worker.build, scikit_learn.VERSION]
    versions += [str(rivals.version(name)) for name in flags.peers if "rivals" in flags.parts]
    versions += [f"baseline {session.baseline.build}"] if session.baseline else []
    sections = [f"# Peer benchmark\n\n{', '.join(versions)}; seeds: {flags.seeds}.\n\n{LEGEND}"]
    sections += [table.text() for table in tables]
    if missed := misses(session):
        sections.append(f"## misses\n\n{MISSES}\n{markdown(missed)}")

    stem = "-".join([flags.group, *flags.parts])
    keys = ("case", "contestant", "threads", "seed")
    runs = [{**dict(zip(keys, key, strict=True)), **run} for key, run in session.runs.items()]
    write_csv(flags.out / f"{stem}.csv", runs)
    text = "\n".join(sections)
    (flags.out / f"{stem}.md").write_text(text, "utf-8")
    return text
