"""Errors and their estimates on hard staircases: those tables of docs/accuracy.md.

Usage: python bench/trust.py BUILD_FOLDER [conduction] [compression] [tiled] [contours] [corners]

PIXVEM_FAMILIES may name a Python file with more FAMILIES like those of hard_images.py.
"""

import os
import runpy
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import hard_images
import numpy as np
import tifffile
from hard_images import Labels
from program import Result, run, run_sections, scan, table
from references import converged_conductivity, converged_modulus, spanning

SEED = 7000  # calibration used others
TOLERANCE = 0.005
SECOND_CONDUCTIVITY = 0.1
LARGE_VOXELS = 5e5


@dataclass
class Trial:
    error: float
    estimate: float


def measure(command: str, image: Labels, options: str, surface: str = "pixels") -> Result:
    """Along the first axis of the array. The keys of that axis are at the top."""
    axis = "yz"[image.ndim - 2]
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "image.npy", image)
        result = run(command, path, f"--surface={surface}", f"--axis={axis}", *options.split())
    return result | dict(result.get("axes", {}).get(axis, {}))


def images(dimension: int, side: int, count: int, seed: int) -> Iterator[tuple[str, Labels]]:
    """Each with the group that it belongs to: `count` of each family, and of each scan."""
    random = np.random.default_rng(seed + dimension)
    groups = {"generated": hard_images.FAMILIES}
    if path := os.environ.get("PIXVEM_FAMILIES"):
        groups["other families"] = runpy.run_path(path)["FAMILIES"]
    for group, families in groups.items():
        for family in list(families.values()) * count:
            yield group, np.asarray(family(random, side, dimension), np.uint8)
    for name, low, high in (
        ("nmc_cathode.tif", 0, 0),
        ("nmc_cathode.tif", 1, 2),
        ("fiberform_grey.tif", 0, 89),
        ("bone_mask_100.tif", 0, 0),
        ("bone_mask_100.tif", 1, 255),
    ):
        if file := scan(name):
            volume = tifffile.imread(file)
            for corner in random.integers(0, np.array(volume.shape) - side, (count, 3)):
                crop = volume[tuple(map(slice, corner, corner + side))]
                yield (
                    "scans",
                    np.asarray((low <= crop) & (crop <= high), np.uint8)[(0,) * (3 - dimension)],
                )


def row(name: str, trials: list[Trial]) -> list[str]:
    errors, estimates = np.array([(abs(trial.error), trial.estimate) for trial in trials]).T
    rounding = 1e-7
    return [
        name,
        str(len(trials)),
        *(
            f"{100 * value:.2f} %"
            for value in (np.median(errors), errors.max(), np.median(estimates))
        ),
        str(np.sum(errors <= estimates + rounding)),
        f"{np.max(errors / (estimates + rounding)):.2f}",
    ]


def report(title: str, groups: dict[str, list[Trial]]) -> None:
    header = ["Images", "Count", "Median error", "Largest", "Median estimate", "Covered"]
    rows = [row(name, trials) for name, trials in groups.items()]
    table(
        title, [*header, "Largest error / estimate"], [*rows, row("all", sum(groups.values(), []))]
    )


def conduction() -> None:
    groups: dict[str, list[Trial]] = {}
    met = false_claims = broken_bounds = 0
    for dimension, side, count in (2, 64, 8), (3, 20, 4):
        for group, image in images(dimension, side, count, SEED):
            converged = converged_conductivity(np.array([0, 1, SECOND_CONDUCTIVITY])[image])
            if converged == 0:
                continue
            materials = "--material=1=1" + f" --material=2={SECOND_CONDUCTIVITY}" * (2 in image)
            usual = measure("conductivity", image, f"{materials} --bounds")
            refined = measure("conductivity", image, f"{materials} --tolerance={TOLERANCE}")
            error, refined_error = (
                result["effective_conductivity"] / converged - 1 for result in (usual, refined)
            )
            groups.setdefault(f"{group}, {dimension}D", []).append(
                Trial(error, usual["error_estimate"])
            )
            met += refined["tolerance_met"]
            false_claims += refined["tolerance_met"] and abs(refined_error) > TOLERANCE
            lower, upper = usual["bounds"]
            broken_bounds += not lower * (1 - 1e-7) <= converged <= upper * (1 + 1e-7)
    report("The effective conductivity, against finite volumes on split pixels", groups)
    print(f"\nA tolerance of {TOLERANCE} is met on {met}, falsely on {false_claims}.", end=" ")
    print(f"The bounds fail on {broken_bounds}.")


def compress(solid: Labels, ends: str, converged: float) -> Trial:
    result = measure("compress", solid, f"--material=1=1,0.3 --ends={ends}")
    return Trial(result["apparent_modulus"] / converged - 1, result["error_estimate"])


def compression() -> None:
    groups: dict[str, list[Trial]] = {}
    for dimension, side, count in (2, 32, 3), (3, 10, 1):
        for group, image in images(dimension, side, count, SEED + 200):
            solid = np.asarray(image == 1, np.uint8)
            if converged := converged_modulus(solid, 0.3):
                trial = compress(solid, "bonded", converged)
                groups.setdefault(f"{group}, {dimension}D", []).append(trial)
    report("The apparent modulus, against multilinear elements on split pixels", groups)


def mirrored(image: Labels, times: int) -> Labels:
    """Mirror images side by side. They have the same value, if no side may bulge or leak."""
    return np.pad(image, [(0, 0)] + [(0, (times - 1) * n) for n in image.shape[1:]], "symmetric")


def tiled() -> None:
    """Images too large for the networks and for a second uniform mesh."""
    groups: dict[str, list[Trial]] = {}
    for _, image in islice(images(3, 20, 1, SEED + 300), 0, None, 2):
        pore = np.asarray(image == 1, np.uint8)
        if converged := converged_conductivity(pore.astype(np.float64)):
            times = int(np.sqrt(LARGE_VOXELS / pore.sum())) + 1
            result = measure("conductivity", mirrored(pore, times), "--material=1=1")
            error = result["effective_conductivity"] / converged - 1
            groups.setdefault("conduction, 3D", []).append(Trial(error, result["error_estimate"]))
    for dimension, side, times, step in (2, 32, 100, 1), (3, 10, 6, 3):
        for _, image in islice(images(dimension, side, 1, SEED + 300), 0, None, step):
            solid = np.asarray(image == 1, np.uint8)
            if converged := converged_modulus(solid, 0.3, confined=True):
                trial = compress(mirrored(solid, times), "confined", converged)
                groups.setdefault(f"compression, {dimension}D", []).append(trial)
    report("Large images, tiled from small ones", groups)


def contours() -> None:
    """Tiled images again. The reference is the tile's contour on blocks of one voxel."""
    groups: dict[str, list[Trial]] = {}
    for group, image in images(3, 24, 2, SEED + 400):
        pore = np.asarray(image == 1, np.uint8)
        if not spanning(pore).any():
            continue
        fine = measure("conductivity", pore, "--material=1=1 --block=1", "smooth")
        if converged := fine["effective_conductivity"]:
            result = measure("conductivity", mirrored(pore, 4), "--material=1=1", "smooth")
            error = result["effective_conductivity"] / converged - 1
            groups.setdefault(group, []).append(Trial(error, result["error_estimate"]))
    report("Conduction within a contour", groups)


def corners() -> None:
    """A random checkerboard has no known value, but Keller's duality gives that of two."""
    random = np.random.default_rng(SEED)
    rows = []
    for contrast in 10, 100, 10_000:
        image = np.kron(random.integers(1, 3, (8, 8)), np.ones((4, 4), int)).astype(np.uint8)
        first = measure("conductivity", image, f"--material=1=1 --material=2={contrast}")
        dual = measure("conductivity", image.T, f"--material=2=1 --material=1={contrast}")
        product = first["effective_conductivity"] * dual["effective_conductivity"]
        estimates = (f"{100 * result['error_estimate']:.1f} %" for result in (first, dual))
        rows.append([str(contrast), f"{product / contrast - 1:+.1e}", *estimates])
    table(
        "Corners of two materials", ["Contrast", "Keller's defect", "Estimate", "The dual's"], rows
    )


if __name__ == "__main__":
    run_sections(conduction, compression, tiled, contours, corners)
