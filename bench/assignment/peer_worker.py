"""Runs SigProfilerAssignment as SigFitTest does, on one thread, in an environment that has it.

Writes the processor time, without that of the imports, to the file `seconds` in the folder.
"""

import os
import sys
from pathlib import Path

from SigProfilerAssignment import Analyzer

if __name__ == "__main__":
    table, folder = sys.argv[1:]
    began = sum(os.times()[:4])
    Analyzer.cosmic_fit(
        table,
        folder,
        genome_build="GRCh38",
        cosmic_version=3,
        make_plots=False,
        export_probabilities=False,
        cpu=1,
    )
    Path(folder, "seconds").write_text(str(sum(os.times()[:4]) - began))
