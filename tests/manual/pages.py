"""The examples in the README and the manual. docs/contributing.md has the conventions."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("SOMNMF_BUILD", ROOT / "build")).resolve()
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- not run: (?P<excuse>[^\n]*) -->\n)?```(?P<fence>\w*)\n(?P<shown>.*?)^```"
    r"|^<!-- (?P<tag>cpp|python|sh): (?P<hidden>.*?) -->",
    re.MULTILINE | re.DOTALL,
)
OTHER_SPELLINGS = {"c++": "cpp", "py": "python", "bash": "sh", "shell": "sh", "console": "sh"}


@dataclass
class Block:
    page: Path
    line: int
    code: str
    excuse: str | None


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    for match in BLOCK.finditer(text):
        name = match["fence"] or match["tag"]
        if OTHER_SPELLINGS.get(name, name) != language:
            continue
        part = "hidden" if match["tag"] else "shown"
        code = match[part]
        if name == "console":
            code = "".join(re.findall(r"^\$ ((?:.*\\\n)*.*\n)", code, re.MULTILINE))
        yield Block(page, text.count("\n", 0, match.start(part)) + 1, code, match["excuse"])


def for_each_page(language, excuse=lambda block: None):
    """Gives a test the `examples` of each page. Each that does not run is a skipped test."""
    cases = []
    for page in PAGES:
        examples = []
        for block in blocks(page, language):
            if reason := block.excuse or excuse(block):
                place = f"{page.name}:{block.line}"
                skip = pytest.mark.skip(reason=f"{place}: {reason}")
                cases.append(pytest.param([block], id=place, marks=skip))
            else:
                examples.append(block)
        if examples:
            cases.append(pytest.param(examples, id=page.name))
    return pytest.mark.parametrize("examples", cases)
