"""The accuracy and the speed of Stokes flow: the tables of docs/permeability.md.

Usage: python bench/permeability.py BUILD_FOLDER [arrays] [staircases] [specimens] [binned] [sizes]
[peers]
"""

import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import specimen_value
import tifffile
import trust
from numpy.typing import NDArray
from program import median_run, run_sections, scan, table
from references import spanning, split
from specimen_value import VOID, measure
from specimens import KINDS, Specimen, grey, merged
from trials import Trial, peer

SEED = 4600  # calibration used others
PORES = f"permeability --select={VOID}"
STAIRCASE = "permeability --select=1 --surface=pixels"
CORNER_RATE = 1.09  # of the error at a re-entrant edge

# By dimension and solid fraction. Zick and Homsy (1982) give the drag of a sphere over 6 π a, and
# Sangani and Acrivos (1982) that of a cylinder.
DRAGS = {(3, 0.125): 4.292, (3, 0.45): 28.1, (2, 0.1): 24.83, (2, 0.3): 102.9, (2, 0.5): 532.55}


def arrays() -> None:
    rows = []
    for (dimension, fraction), drag in DRAGS.items():
        side = 48 if dimension == 3 else 128
        radius = side * (fraction / np.pi * (0.75 if dimension == 3 else 1)) ** (1 / dimension)
        exact = side**dimension / drag / (6 * np.pi * radius if dimension == 3 else 1)
        rows.append([f"{'Spheres' if dimension == 3 else 'Cylinders'}, {fraction}"])
        for samples, surface in (5, "auto"), (1, "auto"), (1, "pixels"):
            line = (np.arange(side * samples) + 0.5) / samples - side / 2
            solid = sum(x * x for x in np.ix_(*[line] * dimension)) < radius**2
            image = grey(merged(np.asarray(solid), samples))
            value = measure(PORES, image, "--periodic", f"--surface={surface}")["value"]
            rows[-1].append(f"{100 * (value / exact - 1):+.2f} %")
    table("Periodic arrays", ["Array and solid fraction", "Grey", "Labels", "Staircase"], rows)


def converged(pores: NDArray[Any], times: int, *options: str) -> float:
    """The staircase's limit, from voxels that are split so many times, and twice as many."""
    coarse, fine = (
        measure(STAIRCASE, split(pores, n), *options)["value"] / n**2 for n in (times, 2 * times)
    )
    return float(fine + (fine - coarse) / (2**CORNER_RATE - 1))


def staircases() -> None:
    groups = defaultdict(list)
    for dimension, side, count, times in (2, 64, 4, 4), (3, 20, 2, 2):
        for group, image in trust.images(dimension, side, count, SEED):
            pores = np.asarray(image == 1, np.uint8)
            if spanning(pores).any() and not pores.all():
                result = measure(STAIRCASE, pores)
                error = result["value"] / converged(pores, times) - 1
                groups[f"{group}, {dimension}D"].append(
                    trust.Trial(error, result["error_estimate"])
                )
    trust.report("Staircases, against split voxels", groups)


def specimens() -> None:
    random = np.random.default_rng(SEED)
    trials = defaultdict(list)
    cases = [*product(["3D", "2D"], KINDS), *product(["3D felts"], ["felt"] * 3)]
    for (group, kind), size in product(cases, specimen_value.SIZES):
        dimension, side = (2, 128) if group == "2D" else (3, 36)
        specimen = Specimen.make(kind, int(random.integers(2**31)), size, side, dimension)
        fine = measure(PORES, grey(specimen.fine), "--values=grey")["value"]
        truth = fine * (side / len(specimen.fine)) ** 2
        for quality, image, options in specimen_value.scans_of(specimen, random, good=2):
            if truth > 0 and "--surface=smooth" not in options:
                trial = specimen_value.Trial(measure(PORES, image), truth)
                trials[group, quality].append(trial)
    rows = [[*names, *specimen_value.summarise(group)] for names, group in trials.items()]
    table("Synthetic scans", ["Group", "Scans", *specimen_value.SUMMARY], rows)


def binned() -> None:
    rows = []
    for name, image, command, axis in specimen_value.real_scans():
        if command.startswith("tortuosity"):
            rows.append([name])
            for times in 1, 2, 3:
                coarse = np.round(merged(image, times)).astype("u1")
                flow = command.replace("tortuosity", "permeability")
                result = measure(flow, coarse, f"--pixel-size={times}", axis=axis)
                text = specimen_value.describe_specimen(result)
                rows[-1].append(f"{text}; throat {result['critical_throat']:.1f}")
    table("Real scans", ["Scan", "As it is", "Binned by 2", "Binned by 3"], rows)


def sizes() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    rows = []
    for side in 64, 128, None:
        crop = [f"--crop={','.join([f'100:{100 + side}'] * 3)}"] if side else []
        flow, diffusion = (
            median_run(command, path, "--select=0", "--axis=z", *crop)
            for command in ("permeability", "tortuosity")
        )
        seconds = flow["seconds"]["total"]
        pores = flow["porosity"] * np.prod(flow["shape"])
        rows.append(
            [
                f"{side}³" if side else "Whole",
                str(flow["solver"]["iterations"]),
                f"{seconds:.3g}",
                f"{seconds / diffusion['seconds']['total']:.1f}",
                f"{flow['megabytes']:.0f}",
                f"{flow['megabytes'] * 2**20 / pores:.0f}",
            ]
        )
    header = ["Box", "Iterations", "Seconds", "Times the tortuosity's", "MB", "Bytes a pore voxel"]
    table("The cathode", header, rows)


def peer_on(pores: NDArray[Any], tool: str, script: str, times: int) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "pores.npy", split(pores, times))
        trial = peer(tool, f"split {times}" if times > 1 else "", script, path, patience=900)
    trial.value /= times**2
    return trial


def peers() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    foam, lattice = ("simpleFoam", "simple_foam.py"), ("Poromics", "lattice_boltzmann.py")
    rows = []
    for side, runs in (48, [(*lattice, 1), (*foam, 1), (*foam, 2)]), (96, [(*foam, 1)]):
        pores = spanning(tifffile.imread(path)[(slice(100, 100 + side),) * 3] == 0)
        with tempfile.TemporaryDirectory() as folder:
            np.save(image := Path(folder) / "pores.npy", pores)
            result = median_run(*STAIRCASE.split(), image, "--axis=z", "--sides=no-slip")
        own = Trial("pixvem", "", result["seconds"]["total"], result["axes"]["z"]["permeability"])
        limit = converged(pores, 96 // side, "--sides=no-slip")
        for trial in [own, *(peer_on(pores, *run) for run in runs)]:
            error = f"{100 * trial.against(limit).error:+.1f} %"
            times = f"{trial.seconds:.3g}", f"{trial.seconds / own.seconds:.0f}"
            rows.append([f"{side}³", f"{trial.tool} {trial.settings}".strip(), error, *times])
    table("Other tools", ["Crop", "Tool", "Error", "Seconds", "Times pixvem's time"], rows)


if __name__ == "__main__":
    run_sections(arrays, staircases, specimens, binned, sizes, peers)
