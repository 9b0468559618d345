"""D_eff / D along the first axis of a mask, by TauFactor or PoreSpy.

Usage: python tortuosity.py taufactor|porespy MASK.npy

Prints it, and the time without imports and reading.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Solver = Callable[[NDArray[np.bool_]], float]


def load_taufactor() -> Solver:
    import taufactor

    def solve(pores: NDArray[np.bool_]) -> float:
        solver = taufactor.Solver(pores.astype("uint8"), device="cpu")
        solver.solve(verbose=False)
        if not solver.converged:
            sys.exit("TauFactor did not converge")
        return float(solver.D_eff[0])

    return solve


def load_porespy() -> Solver:
    import openpnm
    import porespy
    import pyamg

    class Accelerated(openpnm.solvers.IterativeSolver):  # type: ignore[misc]
        """Its default multigrid, under conjugate gradients, which is faster."""

        def solve(self, matrix: Any, load: Any) -> Any:
            cycle = pyamg.ruge_stuben_solver(matrix)
            return cycle.solve(load, tol=self.tol, accel="cg", return_info=True)

    def solve(pores: NDArray[np.bool_]) -> float:
        result = porespy.simulations.tortuosity_fd(pores, axis=0, solver=Accelerated(tol=1e-5))
        return float(1 / result.formation_factor)

    return solve


def main(name: str, path: str) -> None:
    solve = {"taufactor": load_taufactor, "porespy": load_porespy}[name]()
    solve(np.ones((8, 8, 8), bool))  # compiles what is compiled at first use
    pores = np.load(path)
    start = time.perf_counter()
    value = solve(pores)
    print(json.dumps({"value": value, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])
