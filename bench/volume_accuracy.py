"""Errors on volumes: the 3D tables of docs/accuracy.md.

Usage: python bench/volume_accuracy.py BUILD_FOLDER [surfaces] [fields] [published]
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import phantoms
import tifffile
from numpy.typing import NDArray
from program import Result, run, run_sections, scan, table


def measure(command: str, volume: NDArray[Any], options: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder) / "volume.npy", volume)
        return run(command, Path(folder) / "volume.npy", *options.split())


def diffusivity(volume: NDArray[Any], options: str = "") -> float:
    axes = measure("tortuosity", volume, f"--axis z {options}")["axes"]
    return float(axes["z"]["effective_diffusivity"])


def percent(value: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.2f} %"


def as_grey(fractions: phantoms.Array) -> NDArray[np.uint8]:
    grey: NDArray[np.uint8] = np.round(255 * fractions).astype(np.uint8)
    return grey


def surface_row(
    name: str, fractions: phantoms.Array, binary: phantoms.Mask, exact: float
) -> list[str]:
    noise = np.random.default_rng(1).normal(0, 0.02, fractions.shape)
    values = [
        diffusivity(as_grey(fractions), "--select 128:"),
        diffusivity((fractions + noise).astype(np.float32), "--select 0.5:"),
        diffusivity(binary, "--surface smooth"),
        diffusivity(binary),
        diffusivity(binary, "--method voxel"),
    ]
    return [name, *(percent(value, exact) for value in values)]


def surfaces() -> None:
    cell = [phantoms.sphere_cell(32, 0.3, samples) for samples in (8, 1)]
    rows = [surface_row("cubic array, radius 13.3", cell[0], cell[1] > 0.5, 0.60567)]
    for side, radius, porosity in [(48, 6, 0.3), (48, 6, 0.45), (64, 10, 0.3), (36, 3.5, 0.4)]:
        centres = phantoms.sphere_centres(side, radius, porosity, seed=300)
        fine = phantoms.pore_fractions(4 * side, 4 * centres, 4 * radius, 3)
        rows.append(
            surface_row(
                f"pack, radius {radius}, porosity {porosity}",
                phantoms.pore_fractions(side, centres, radius, 8),
                phantoms.pore_fractions(side, centres, radius) > 0.5,
                diffusivity(as_grey(fine), "--select 128: --block 4"),
            )
        )
    header = ["Spheres", "Fractions", "With noise", "Binary, smooth", "Binary", "Voxel method"]
    table("D_eff against the smooth geometry's value", header, rows)


def exported(command: str, volume: NDArray[Any], options: str) -> phantoms.Array:
    """The flux or the stress, with 0 in the void."""
    with tempfile.TemporaryDirectory() as folder:
        measure(command, volume, f"{options} --out {folder}")
        field = np.load(Path(folder) / ("stress.npy" if command == "compress" else "flux.npy"))
    return np.nan_to_num(field).astype(np.float64)  # type: ignore[no-any-return]


def field_row(name: str, command: str, volume: phantoms.Mask, options: str) -> list[str]:
    voxel, halved, thirded = (
        exported(
            command,
            phantoms.split_voxels(volume, n),
            f"{options} --method voxel --pixel-size {1 / n}",
        )
        for n in (1, 2, 3)
    )
    powers = phantoms.ELASTIC_POWERS if command == "compress" else phantoms.DIFFUSION_POWERS
    converged = phantoms.extrapolate_field(halved, thirded, powers[0])
    ours = [exported(command, volume, f"{options} {block}") for block in ("", "--block 6")]
    errors = [np.linalg.norm(f - converged) / np.linalg.norm(converged) for f in [voxel, *ours]]
    return [name, *(f"{100 * error:.1f} %" for error in errors)]


def fields() -> None:
    pack = phantoms.sphere_pack(64, 6, 0.35, seed=106)
    rows = [field_row("spheres of radius 6, 64³: flux", "tortuosity", pack, "--axis z")]
    if path := scan("nmc_cathode.tif"):
        pores = tifffile.imread(path)[:96, :96, :96] == 0
        rows.append(field_row("cathode, 96³: flux", "tortuosity", pores, "--axis z"))
    if path := scan("bone_mask_100.tif"):
        bone = tifffile.imread(path)[10:42, 50:82, 20:52] > 0
        rows.append(field_row("bone, 32³: stress", "compress", bone, "--material 1=1,0.3"))
    table("L² error of the voxel averages", ["Field", "Voxel method", "pixvem", "Block 6"], rows)


def published() -> None:
    cathode, fibres, iron, bone = map(
        scan, ["nmc_cathode.tif", "fiberform_grey.tif", "ggg40_100.raw", "bone_mask_100.tif"]
    )
    if not (cathode and fibres and iron and bone):
        return
    raw = "--shape 100,100,100 --dtype uint8 --periodic"
    press = "--material 1=18000,0.3 --ends fixed-sliding"
    jobs = [
        ("cathode, 96³", "tortuosity", cathode, "--crop 0:96,0:96,0:96 --select 0 --axis z"),
        ("fibres", "tortuosity", fibres, "--select 0:89 --axis x --surface pixels"),
        ("iron, k_xx", "conductivity", iron, f"{raw} --material 87=129 --material 182=80.4"),
        (
            "iron, C_yyyy",
            "stiffness",
            iron,
            f"{raw} --material 87=39.7,0.2225 --material 182=210,0.3",
        ),
        ("bone, force", "compress", bone, f"{press} --pixel-size 0.039 --strain {-0.04 / 3.9}"),
    ]
    rows = []
    for name, command, path, options in jobs:
        rows.append([name])
        for method in ["vem"] if path == iron else ["vem", "voxel"]:
            result = run(command, path, *options.split(), "--method", method)
            if command == "tortuosity":
                value = next(iter(result["axes"].values()))["effective_diffusivity"]
            elif command == "compress":
                value = result["reaction_force"]
            else:
                value = np.diag(result["tensor"])[int(command == "stiffness")]
            rows[-1] += [f"{value:.6g}", f"{result['unknowns']:,}"]
    table("Real scans", ["Scan", "pixvem", "Unknowns", "Voxel method", "Unknowns"], rows)


if __name__ == "__main__":
    run_sections(surfaces, fields, published)
