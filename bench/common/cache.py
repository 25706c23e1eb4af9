"""Results kept on disk, so that an interrupted or repeated run does no work twice."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def cached(path: Path, compute: Callable[[], Record]) -> Record:
    if not path.exists():
        text = json.dumps(compute())
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        partial.write_text(text)
        partial.replace(path)
    return json.loads(path.read_text())
