"""The electrode tortuosity beside TauFactor and split voxels: the tables of docs/electrodes.md.

Usage: python bench/electrode.py BUILD_FOLDER [staircases] [taufactor]
"""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import tifffile
import trust
from program import run, run_sections, scan, table
from references import converged_electrode
from trials import peer

SEED = 5300  # calibration used others


def staircases() -> None:
    groups = defaultdict(list)
    for dimension, side, count in (2, 48, 3), (3, 20, 2):
        for group, image in trust.images(dimension, side, count, SEED):
            pores = np.asarray(image == 1, np.uint8)
            if pores[0].any() and not pores.all():
                result = trust.measure("electrode", pores, "")
                error = result["electrode_tortuosity"] / converged_electrode(pores) - 1
                trial = trust.Trial(error, result["error_estimate"])
                groups[f"{group}, {dimension}D"].append(trial)
    trust.report("Against finite volumes on split pixels", groups)


def taufactor() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    rows = []
    for first in 0, 100:
        pores = tifffile.imread(path)[(slice(first, first + 40),) * 3] == 0
        with tempfile.TemporaryDirectory() as folder:
            np.save(image := Path(folder) / "pores.npy", pores)
            values = [peer("TauFactor", "", "impedance.py", image).value] + [
                run("electrode", image, f"--method={method}")["axes"]["z"]["electrode_tortuosity"]
                for method in ("voxel", "vem")
            ]
        rows.append([str(first), *(f"{x:.4f}" for x in (*values, converged_electrode(pores)))])
    header = ["From voxel", "TauFactor", "`--method voxel`", "Default", "Converged"]
    table("Crops of 40³ of the cathode", header, rows)


if __name__ == "__main__":
    run_sections(staircases, taufactor)
