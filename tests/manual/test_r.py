"""The R of each page runs as one script, on the installed package."""

import os
import subprocess
from pathlib import Path

from pages import ROOT, for_each_page


def excuse(block):
    return None if "SOMNMF_RSCRIPT" in os.environ else "SOMNMF_RSCRIPT names no Rscript"


@for_each_page("r", excuse)
def test_r(examples):
    Path("examples").symlink_to(ROOT / "examples")
    Path("page.R").write_text("\n".join(block.code for block in examples), encoding="utf-8")
    subprocess.run([os.environ["SOMNMF_RSCRIPT"], "page.R"], check=True, timeout=600)
