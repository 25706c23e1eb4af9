"""Warnings that point at the caller's line, and the library's sentences in Python's terms."""

import inspect
import re
import warnings
from collections.abc import Iterable, Mapping

from sklearn.exceptions import ConvergenceWarning

from . import _core

# The library names an option as `name` or `name=word`.
MARK = re.compile(rf"`({'|'.join(row[0] for row in _core.describe_options())})(?:=([\w-]+))?`")


def with_keywords(sentence: str, renamed: Mapping[str, str] | None = None) -> str:
    def spell(mark: re.Match[str]) -> str:
        return (renamed or {}).get(mark[1], mark[1]) + (f'="{mark[2]}"' if mark[2] else "")

    return MARK.sub(spell, sentence)


def warn(message: str, kind: type[Warning] = UserWarning) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("somnmf.", "sklearn.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(with_keywords(message), kind, stacklevel=level)


def pass_on(
    findings: Iterable[tuple[str, str]], renamed: Mapping[str, str] | None = None
) -> dict[str, tuple[str, ...]]:
    """Warns of the findings, and returns them as the fields of a result. Whether an early stop is
    worth a warning depends on what the caller asked for.
    """
    told = [
        (kind, with_keywords(text, renamed)) for kind, text in findings if kind != "unconverged"
    ]
    for kind, sentence in told:
        warn(sentence, ConvergenceWarning if kind == "fit" else UserWarning)
    return {"warnings": tuple(text for _, text in told), "findings": tuple(k for k, _ in findings)}
