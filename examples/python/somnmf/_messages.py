"""Warnings that point at the caller's line, and the library's messages in Python's terms."""

import inspect
import warnings
from collections.abc import Iterable

from sklearn.exceptions import ConvergenceWarning

# The library names a C++ member and the program's flag.
KEYWORDS = {
    "Options::missing, --missing": 'missing="nan"',
    "penalty_w.l1": "l1_w",
    "penalty_w.l2": "l2_w",
    "penalty_h.l1": "l1_h",
    "penalty_h.l2": "l2_h",
}


def with_keywords(message: str) -> str:
    for member, keyword in KEYWORDS.items():
        message = message.replace(member, keyword)
    return message


def warn(message: str, kind: type[Warning]) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("somnmf.", "sklearn.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, kind, stacklevel=level)


def pass_on(messages: Iterable[str], kind: type[Warning] = ConvergenceWarning) -> None:
    for message in messages:
        warn(with_keywords(message), kind)
