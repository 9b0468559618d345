"""The solver's time and memory: the tables of docs/performance.md.

Usage: python bench/solver.py BUILD_FOLDER
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

BUILD = Path(sys.argv[1])
DISK = Path(__file__).resolve().parents[1] / "examples" / "disk.toml"
REPEATS = 3

Result = dict[str, Any]


def solve(problem: Path, *options: str) -> Result:
    """The result of one run, with its peak memory under "megabytes"."""
    command = [str(BUILD / "pixvem"), "solve", str(problem), "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    result: Result = json.loads(output)
    return result | {"megabytes": usage.ru_maxrss / 1024}


def fastest(problem: Path, *options: str) -> Result:
    runs = [solve(problem, *options) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run["seconds"]["total"])


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def write_mask(folder: Path, pixels: int) -> Path:
    """A square plate with a round hole in each quarter, and its problem file."""
    line = (np.arange(pixels, dtype=np.float32) + 0.5) / pixels % 0.5 - 0.25
    Image.fromarray(line[:, None] ** 2 + line[None, :] ** 2 > 0.1**2).save(folder / "mask.png")
    problem = folder / "mask.toml"
    problem.write_text(
        '[domain]\nimage = "mask.png"\n[equation]\nsource = 1\n[[boundary]]\ndirichlet = 0\n'
    )
    return problem


def scaling() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for pixels in (512, 1024, 2048, 4096):
            run = fastest(write_mask(Path(folder), pixels), "--order=4", "--block=16")
            elements, seconds, megabytes = run["elements"], run["seconds"], run["megabytes"]
            rows.append(
                [f"{pixels}²", f"{elements:,}", f"{run['unknowns']:,}", f"{seconds['total']:.2f}"]
                + [f"{seconds['solve']:.2f}", f"{1e6 * seconds['total'] / elements:.0f}"]
                + [f"{megabytes:.0f}", f"{1024 * megabytes / elements:.0f}"]
            )
    header = ["Pixels", "Elements", "Unknowns", "Seconds", "of which LU", "µs an element"]
    table("A binary mask at order 4 and block 16", [*header, "MB", "kB an element"], rows)


def against_five_point() -> None:
    command = [str(BUILD / "bench" / "five_point"), str(DISK), "1024"]
    runs = [[float(word) for word in subprocess.check_output(command).split()] for _ in range(2)]
    unknowns, baseline, error = min(runs)
    rows = [["five-point stencil", f"{unknowns:,.0f}", f"{error:.1e}", f"{baseline:.2f}", "1"]]
    for order, block in ((4, 8), (6, 32)):
        run = fastest(DISK, "--set=domain.pixels=1024", f"--order={order}", f"--block={block}")
        seconds = run["seconds"]["total"]
        rows.append(
            [f"order {order}, block {block}", f"{run['unknowns']:,}", f"{run['error']['h1']:.1e}"]
            + [f"{seconds:.2f}", f"{baseline / seconds:.1f}"]
        )
    header = ["Method", "Unknowns", "H¹ error", "Seconds", "Times faster"]
    table("The disk at 1024 pixels", header, rows)


def lazy_elimination() -> None:
    rows = []
    for block in (8, 16, 64):
        for order in (2, 4, 6):
            options = f"--set=domain.pixels={32 * block}", f"--order={order}", f"--block={block}"
            lean = fastest(DISK, *options)["seconds"]
            full = fastest(DISK, *options, "--set=method.eliminate_lazy=false")["seconds"]
            rows.append(
                [str(block), str(order), f"{lean['elimination'] / lean['assembly']:.2f}"]
                + [f"{lean['total']:.2f}", f"{full['total']:.2f}"]
            )
    header = ["Block", "Order", "Elimination / assembly", "Seconds with", "Seconds without"]
    table("The lazy elimination, on the disk with 32 blocks across", header, rows)


if __name__ == "__main__":
    scaling()
    against_five_point()
    lazy_elimination()
