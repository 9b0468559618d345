"""Runs this build beside that of a release, and fails if their results or files differ.

Each case runs once for its summary and files, and then with --json for its result and its time.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from phantoms import pore_fractions, sphere_cell, sphere_centres
from program import EXAMPLES, Result, table
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

ROOT = EXAMPLES.parent
TOLERANCE = 1e-9
# What remains when terms of order one cancel, so their rounding sets the limit.
REMAINDER = re.compile(r"(error\.(h1|l2)|error_(estimate|indicator)|_balance|mean_flux)$")
ROUNDING_NOISE = re.compile(r"-?[\d.]+e-(09|[1-9]\d)\b")
TIME = re.compile(r"\bseconds\.")

SOLID = """
domain = { shape = "ball", pixels = 8 }
equation = { type = "elasticity", young = 2, poisson = 0.3, source = [0, 0, -1] }
boundary = [{ where = "z < 0.3", dirichlet = [0, 0, 0] }]
"""
CELL = """
domain = { image = "cell.npy", periodic = true }
equation = { mean_gradient = [1, 0, 0] }
material = [{ select = 0, conductivity = [1, 2, 3] }, { select = 1, conductivity = 10 }]
"""

CONDUCTORS = "--material 0=1 --material 1=10"
SOLIDS = "--material 0=1,0.2 --material 1=10,0.3"
PLANE = "--crop :,:,8:9"
ENDS = "frictionless", "fixed-sliding", "bonded", "confined"
CASES = [
    *(f"solve examples/{path.name}" for path in sorted(EXAMPLES.glob("*.toml"))),
    "solve examples/plate.toml --tolerance 1e-3",
    "solve examples/gear.toml --tolerance 1e-2 --order 2",
    "solve examples/disk.toml --set method.space=fem-q --order 2 --set domain.pixels=32",
    "solve examples/composite.toml --method voxel --crop 0:96,0:96",
    "solve examples/ball.toml --tolerance 0.02 --set domain.pixels=8",
    "solve examples/ball.toml --method voxel --set domain.pixels=16",
    "solve solid.toml --order 1",
    "solve cell.toml",
    f"solve cell.toml {PLANE} --set equation.mean_gradient=[1,0] --set material.0.conductivity=2",
    "study examples/disk.toml --vary domain.pixels=32,64 --vary method.order=2,3",
    "info grey.npy",
    "tortuosity pack.npy --axis z --out out",
    "tortuosity pack.npy --periodic",
    "tortuosity pack.npy --axis x --tolerance 0.002 --crop :12,:12,:12",
    "tortuosity pack.npy --axis y --method voxel",
    "tortuosity pack.npy --axis z --pixel-size 1,1,2",
    "tortuosity grey.npy --axis z --select 128:",
    "tortuosity blocked.npy",
    f"tortuosity blocked.npy {PLANE}",
    f"tortuosity cell.npy --select 0 {PLANE} --out out",
    f"tortuosity pack.npy {PLANE} --method voxel",
    f"conductivity cell.npy {CONDUCTORS} --periodic",
    f"conductivity cell.npy {CONDUCTORS} --periodic {PLANE}",
    f"conductivity cell.npy {CONDUCTORS} --tolerance 1e-3 --pixel-size 1,2,1 {PLANE}",
    f"stiffness cell.npy {SOLIDS} --periodic --block 4",
    f"stiffness cell.npy {SOLIDS} --periodic {PLANE}",
    "stiffness cell.npy --material 1=1,0.3 --method voxel --crop 0:8,0:8,0:8",
    *(f"compress pack.npy --material 1=5,0.3 --block 4 --ends {ends}" for ends in ENDS),
    *(f"compress cell.npy {SOLIDS} {PLANE} --ends {ends}" for ends in ENDS),
    "compress slice.npy --select 64: --modulus grey^1.5 --out out",
    "compress blocked.npy --material 1=1,0.3 --axis x",
    f"compress blocked.npy --material 1=1,0.3 --axis x {PLANE}",
]

CATHODE = "scans/nmc_cathode.tif --select 0"
IRON = "scans/ggg40_100.raw --shape 100,100,100 --material 87=39.7,0.22 --material 182=210,0.3"
BONE = "scans/bone_mask_100.tif --material 1=18000,0.3 --pixel-size 0.039"
MICROGRAPH = "scans/micrograph.png --material 0:127=1 --material 128:255=10"
SCAN_CASES = [
    "info scans/lung_mask.mha",
    f"tortuosity {CATHODE} --crop 0:32,0:32,0:32",
    f"tortuosity {CATHODE} --crop 0:16,0:16,0:16 --axis z --surface smooth",
    "tortuosity scans/nmc_cathode.tif --select 0,2 --crop 0:96,0:96,20:21",
    "tortuosity scans/fiberform_grey.tif --select 0:108 --crop 30:50,30:50,30:50 --axis x",
    "tortuosity scans/lung_mask.mha --crop 20:44,60:84,40:56 --axis z",
    "conductivity scans/nmc_cathode.tif --material 1=1 --material 2=50 --crop 0:20,0:20,0:20",
    f"conductivity {MICROGRAPH}",
    f"conductivity {MICROGRAPH} --surface pixels --periodic",
    f"stiffness {IRON} --crop 0:16,0:16,0:16 --block 4",
    f"stiffness {IRON} --crop :,:,50:51 --tolerance 0.02",
    f"compress {BONE} --crop 30:50,30:50,30:50 --out out",
    f"compress {BONE} --crop 30:46,30:46,30:46 --method voxel",
    f"compress {BONE} --crop 30:42,30:42,30:42 --tolerance 0.005",
    f"compress {BONE} --crop :,:,50:51 --surface smooth",
    "compress scans/bone_slices --select 64: --modulus 18000*(grey/255)^1.5 --crop 60:84,60:84,:16",
    # Larger ones, for their times.
    f"tortuosity {CATHODE} --crop 0:128,0:128,0:128 --axis z",
    f"compress {BONE} --crop 20:70,20:70,20:70",
    "tortuosity scans/nmc_cathode.tif --select 1,2 --crop :,:,100:101",
]


def write_inputs(folder: Path) -> None:
    pore = pore_fractions(20, sphere_centres(20, 4, 0.6, seed=1), 4, samples=3)
    blocked = np.ones((12, 12, 12), np.uint8)
    blocked[:, :, 5:7] = 0
    np.save(folder / "grey.npy", np.round(255 * pore).astype(np.uint8))
    np.save(folder / "slice.npy", np.round(255 * pore[8]).astype(np.uint8))
    np.save(folder / "pack.npy", pore > 0.5)
    np.save(folder / "cell.npy", sphere_cell(16, 0.2, samples=1) > 0.5)
    np.save(folder / "blocked.npy", blocked)
    (folder / "solid.toml").write_text(SOLID)
    (folder / "cell.toml").write_text(CELL)
    (folder / "examples").symlink_to(EXAMPLES)


def build_release(revision: str) -> Path:
    git = ["git", "-C", str(ROOT)]
    commit = subprocess.check_output([*git, "rev-parse", f"{revision}^{{commit}}"], text=True)
    folder = ROOT / "build" / "releases" / commit[:12]
    program = folder / "build" / "pixvem"
    if not program.exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", commit.strip()])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run(["make", "-C", folder, "build"], stdout=sys.stderr, check=True)
    return program


def flatten(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """The leaves by their dotted keys. An array of numbers is one leaf."""
    if key.endswith("warnings"):
        yield key, set(value)
    elif isinstance(value, dict):
        for name in value.keys() - {"version"}:
            yield from flatten(value[name], f"{key}.{name}" if key else name)
    elif isinstance(value, list) and not numeric(value):
        yield f"{key}.length", len(value)
        yield from flatten({str(index): entry for index, entry in enumerate(value)}, key)
    else:
        yield key, np.array(value) if numeric(value) else value


def numeric(value: Any) -> bool:
    return all(map(numeric, value)) if isinstance(value, list) else type(value) in (int, float)


def read_vtk(path: Path) -> Result:
    reader: Any = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    if path.suffix == ".vti":
        place = grid.GetExtent(), grid.GetIndexToPhysicalMatrix().GetData()
        arrays = dict(zip(("extent", "placement"), map(np.array, place), strict=True))
    else:
        arrays = {
            "points": np.array(grid.GetPoints().GetData()),
            "cells": np.array(grid.GetCells().GetConnectivityArray()),
        }
    for data in grid.GetPointData(), grid.GetCellData():
        for index in range(data.GetNumberOfArrays()):
            arrays[data.GetArrayName(index)] = np.array(data.GetArray(index))
    return arrays


def read_files(folder: Path) -> Result:
    files = {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}
    return (
        {"files": set(files)}
        | {name: np.load(path) for name, path in files.items() if path.suffix == ".npy"}
        | {name: read_vtk(path) for name, path in files.items() if path.suffix in (".vtu", ".vti")}
    )


def largest(array: Any) -> float:
    return float(np.abs(array[np.isfinite(array)]).max(initial=0))


def natural_scale(key: str, result: Result) -> float:
    """For the totals of a solution that may cancel to zero: the size of their terms."""
    if key not in ("min", "max", "integral") and not key.startswith("boundaries."):
        return 0
    size = max(largest(result["min"]), largest(result["max"]))
    if key.startswith("boundaries."):
        return float(result["energy"]) / size
    return size * (float(result["measure"]) if key == "integral" else 1)


def difference(key: str, old: Result, new: Result) -> str:
    """How a key of the release differs, if it does."""
    if key not in new:
        return "is missing"
    was, now = old[key], new[key]
    if TIME.search(key):
        return ""
    if isinstance(was, set) and isinstance(now, set):
        return "" if was == now else f"lost {sorted(was - now)}, gained {sorted(now - was)}"
    if not (isinstance(was, np.ndarray) and isinstance(now, np.ndarray)):
        return "" if type(was) is type(now) and was == now else f"was {was!r}, is {now!r}"
    if was.shape != now.shape:
        return f"had the shape {was.shape}, has {now.shape}"
    scale = max(largest(was), natural_scale(key, old))
    limit = TOLERANCE * (max(scale, 1) if REMAINDER.search(key) else scale)
    if was.dtype == np.float32:
        limit += 2 * float(np.finfo(np.float32).eps) * scale
    wrong = ~np.isclose(now, was, rtol=0, atol=limit, equal_nan=True)
    if not wrong.any():
        return ""
    return f"was {was[wrong][0]}, is {now[wrong][0]} ({wrong.sum()} of {wrong.size} differ)"


@dataclass
class Run:
    """One program on one case, in a folder of its own."""

    command: list[str]
    folder: Path
    seconds: float = np.inf

    def execute(self, *flags: str) -> str:
        return subprocess.run(
            [*self.command, *flags], cwd=self.folder, capture_output=True, text=True, check=True
        ).stdout

    def result(self) -> Result:
        start = time.perf_counter()
        output = self.execute("--json")
        self.seconds = min(self.seconds, time.perf_counter() - start)
        result: Result = json.loads(output)
        return result

    def outputs(self) -> Result:
        self.folder.mkdir()
        lines = ROUNDING_NOISE.sub("0", self.execute()).splitlines()
        summary = [line for line in lines if not line.startswith("time ")]
        return dict(flatten({"summary": summary} | read_files(self.folder) | self.result(), ""))


def compare(
    case: str, programs: list[Path], inputs: Path, repeats: int
) -> tuple[bool, list[float]]:
    """Prints the row of a case. Returns whether the programs agree, and their times."""
    command, source, *flags = shlex.split(case)
    with tempfile.TemporaryDirectory() as scratch:
        runs = [
            Run([str(program), command, str(inputs / source), *flags], Path(scratch, name))
            for program, name in zip(programs, ("old", "new"), strict=True)
        ]
        try:
            old, new = (run.outputs() for run in runs)
            for run in runs * (repeats - 1):
                run.result()
        except subprocess.CalledProcessError as error:
            print(f"| {case} | | | FAILS |\n    {error}\n    {error.stderr.strip()}", flush=True)
            return False, [0, 0]
    faults = [f"{key} {how}" for key in sorted(old) if (how := difference(key, old, new))]
    added = sorted(new.keys() - old.keys())
    times = [run.seconds for run in runs]
    print(f"| {case} | {times[0]:.2f} | {times[1]:.2f} | {'DIFFERS' if faults else 'same'} |")
    for line in faults + ([f"new keys: {', '.join(added)}"] if added else []):
        print(f"    {line}")
    sys.stdout.flush()
    return not faults, times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a git revision, built once under build/releases")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "pixvem")
    parser.add_argument("--release-program", type=Path, help="the release, if it is built already")
    parser.add_argument("--repeats", type=int, default=3, help="a time is the least of so many")
    parser.add_argument("--only", default="", metavar="SUBSTRING", help="of the cases to run")
    options = parser.parse_args()
    release = options.release_program or build_release(options.release)
    programs = [release.resolve(), options.program.resolve()]
    scans = os.environ.get("PIXVEM_TEST_DATA")
    cases = [case for case in CASES + (SCAN_CASES if scans else []) if options.only in case]
    if not cases:
        parser.error(f"no case contains {options.only!r}")
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # for releases with OpenMP

    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder)
        write_inputs(inputs)
        if scans:
            (inputs / "scans").symlink_to(Path(scans).resolve())
        table("Seconds, from start to exit", ["Case", options.release, "This build", "Results"], [])
        rows = [compare(case, programs, inputs, options.repeats) for case in cases]
    agreeing = sum(same for same, _ in rows)
    old, new = np.sum([times for _, times in rows], axis=0)
    print(f"\n{agreeing} of {len(rows)} cases agree", end="")
    print(
        f"; {new:.1f} s against the release's {old:.1f} s, a ratio of {new / old:.2f}"
        if old
        else ""
    )
    sys.exit(agreeing != len(rows))


if __name__ == "__main__":
    main()
