"""The apparent modulus of a mask along its first axis, by CalculiX with a brick for each voxel.

Usage: python compression.py MASK.npy YOUNG POISSON

The lower end is fixed and the upper one slides. Prints the modulus, and the time of CalculiX alone
with the faster of its direct and its iterative solver.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.ndimage
from numpy.typing import NDArray

STRAIN = -0.01
# As x, y, z, in the order of a C3D8 element.
CORNERS = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]


def spanning_part(solid: NDArray[np.bool_]) -> NDArray[np.bool_]:
    labels, _ = scipy.ndimage.label(solid)
    spanning: NDArray[np.bool_] = solid & np.isin(labels, np.intersect1d(labels[0], labels[-1]))
    return spanning


def input_deck(solid: NDArray[np.bool_], material: str, solver: str) -> str:
    corners = np.argwhere(spanning_part(solid))[:, None, ::-1] + np.array(CORNERS)
    points, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)

    def numbered(rows: NDArray[np.intp]) -> list[str]:
        return [", ".join(map(str, [i + 1, *row])) for i, row in enumerate(rows)]

    def end(name: str, z: int) -> list[str]:
        return [f"*NSET, NSET={name}", *map(str, np.flatnonzero(points[:, 2] == z) + 1)]

    mesh = ["*NODE", *numbered(points), "*ELEMENT, TYPE=C3D8, ELSET=BODY"]
    mesh += [*numbered(numbers.reshape(-1, 8) + 1), *end("LOWER", 0), *end("UPPER", len(solid))]
    law = ["*MATERIAL, NAME=SOLID", "*ELASTIC", material]
    law += ["*SOLID SECTION, ELSET=BODY, MATERIAL=SOLID"]
    step = ["*STEP", f"*STATIC, SOLVER={solver}", "*BOUNDARY", "LOWER, 1, 3, 0"]
    step += [f"UPPER, 3, 3, {STRAIN * len(solid):g}", "*NODE PRINT, NSET=UPPER, TOTALS=ONLY", "RF"]
    return "\n".join([*mesh, *law, *step, "*END STEP", ""])


def solve(solid: NDArray[np.bool_], material: str, solver: str) -> dict[str, float]:
    threads = {"OMP_NUM_THREADS": str(len(os.sched_getaffinity(0)))}
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "job.inp").write_text(input_deck(solid, material, solver))
        start = time.perf_counter()
        subprocess.run(
            ["ccx", "job"], cwd=folder, env=os.environ | threads, check=True, capture_output=True
        )
        seconds = time.perf_counter() - start
        force = float((Path(folder) / "job.dat").read_text().split()[-1])
    return {"value": force / (STRAIN * solid[0].size), "seconds": seconds}


def main(path: str, young: str, poisson: str) -> None:
    solvers = "SPOOLES", "ITERATIVE CHOLESKY"
    runs = [solve(np.load(path), f"{young}, {poisson}", solver) for solver in solvers]
    print(json.dumps(min(runs, key=lambda run: run["seconds"])))


if __name__ == "__main__":
    main(*sys.argv[1:])
