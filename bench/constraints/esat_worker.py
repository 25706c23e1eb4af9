"""ESAT's default fit from several seeds, in an environment that has it. Saves their factors."""

import sys
import time

import numpy as np
from esat.model.sa import SA

if __name__ == "__main__":
    tables, rank, starts, out = sys.argv[1:]
    given = np.load(tables)
    began = time.process_time()
    models = [SA(given["V"].T, given["sigma"].T, int(rank), seed=k) for k in range(int(starts))]
    for model in models:
        model.initialize()
        model.train()
    seconds = time.process_time() - began
    np.savez(out, W=[m.H.T for m in models], H=[m.W.T for m in models], seconds=seconds)
