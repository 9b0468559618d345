"""The electrode tortuosity of a mask along its first axis, by TauFactor.

Usage: python impedance.py MASK.npy
"""

import json
import sys
import time

import numpy as np
import taufactor


def main(path: str) -> None:
    pores = np.load(path).astype("uint8")
    start = time.perf_counter()
    solver = taufactor.ElectrodeSolver(pores, device="cpu")
    solver.solve(verbose=False)
    if not solver.tau_e:
        sys.exit("TauFactor did not converge")
    print(json.dumps({"value": float(solver.tau_e), "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
