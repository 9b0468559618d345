"""Time and memory in 2D, and of small examples: tables of docs/performance.md.

Usage: python bench/solver.py BUILD_FOLDER
           [scaling] [against_five_point] [lazy_elimination] [start_up]
"""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image
from program import BUILD, EXAMPLES, REPEATS, execute, median_run, run_sections, table

DISK = EXAMPLES / "disk.toml"
METHOD_ALONE = "--set=method.estimate=false"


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
            run = median_run(
                "solve", write_mask(Path(folder), pixels), "--order=4", "--block=16", METHOD_ALONE
            )
            elements, seconds, megabytes = run["elements"], run["seconds"], run["megabytes"]
            rows.append(
                [f"{pixels}²", f"{elements:,}", f"{run['unknowns']:,}", f"{seconds['total']:.2f}"]
                + [f"{seconds['solve']:.2f}", f"{1e6 * seconds['total'] / elements:.0f}"]
                + [f"{megabytes:.0f}", f"{1024 * megabytes / elements:.0f}"]
            )
    header = ["Pixels", "Elements", "Unknowns", "Seconds", "of which LU", "µs an element"]
    table("A binary mask at order 4 and block 16", [*header, "MB", "kB an element"], rows)


def against_five_point() -> None:
    command = BUILD / "bench" / "five_point", DISK, "1024"
    runs = [[float(word) for word in execute(command).output.split()] for _ in range(REPEATS)]
    unknowns, baseline, error = sorted(runs)[REPEATS // 2]
    rows = [["five-point stencil", f"{unknowns:,.0f}", f"{error:.1e}", f"{baseline:.2f}", "1"]]
    for order, block in ((4, 8), (5, 16), (6, 32)):
        run = median_run(
            "solve",
            DISK,
            "--set=domain.pixels=1024",
            f"--order={order}",
            f"--block={block}",
            METHOD_ALONE,
        )
        seconds = run["seconds"]["total"]
        rows.append(
            [f"order {order}, block {block}", f"{run['unknowns']:,}", f"{run['error']['h1']:.1e}"]
            + [f"{seconds:.2f}", f"{baseline / seconds:.1f}"]
        )
    header = ["Method", "Unknowns", "H¹ error", "Seconds", "Times faster"]
    table("The disk at 1024 pixels", header, rows)


def start_up() -> None:
    version = median(execute([BUILD / "pixvem", "--version"]).seconds for _ in range(REPEATS))
    rows = [["--version", f"{version:.2f}", ""]]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("gear.toml", "disk.toml", "ball.toml"):
            runs = [median_run("solve", EXAMPLES / name, *out) for out in ([], ["--out", folder])]
            rows.append([f"solve examples/{name}", *(f"{run['wall']:.2f}" for run in runs)])
    table("From start to exit", ["Command", "Seconds", "With all files written"], rows)


def lazy_elimination() -> None:
    rows = []
    for block in (8, 16, 64):
        for order in (2, 4, 6):
            options = f"--set=domain.pixels={32 * block}", f"--order={order}", f"--block={block}"
            lean = median_run("solve", DISK, METHOD_ALONE, *options)["seconds"]
            full = median_run(
                "solve", DISK, METHOD_ALONE, *options, "--set=method.eliminate_lazy=false"
            )["seconds"]
            rows.append(
                [str(block), str(order), f"{lean['elimination'] / lean['assembly']:.2f}"]
                + [f"{lean['total']:.2f}", f"{full['total']:.2f}"]
            )
    header = ["Block", "Order", "Elimination / assembly", "Seconds with", "Seconds without"]
    table("The lazy elimination, on the disk with 32 blocks across", header, rows)


if __name__ == "__main__":
    run_sections(scaling, against_five_point, lazy_elimination, start_up)
