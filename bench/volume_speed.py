"""Time and memory on real volumes: the 3D tables of docs/performance.md.

Usage: python bench/volume_speed.py BUILD_FOLDER [sizes] [files] [cores]
"""

import tempfile

from program import COMPRESSION, Result, median_run, mpirun, run, run_sections, scan, table

TORTUOSITY = "--select=0", "--axis=z"
COLUMNS = ["Unknowns", "Iterations", "Seconds", "MB", "MB estimated"]
STAGES = {"Mesh": "mesh", "Elements": "assembly", "Solver": "solve"}


def figures(result: Result) -> list[str]:
    return [
        f"{result['unknowns']:,}",
        str(result["solver"]["iterations"]),
        f"{result['seconds']['total']:.2f}",
        f"{result['megabytes']:.0f}",
        f"{result['memory_estimate'] / 2**20:.0f}",
    ]


def stages(result: Result) -> list[str]:
    seconds = result["seconds"]
    return [f"{100 * seconds[key] / seconds['total']:.0f} %" for key in STAGES.values()]


def sizes() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    rows = []
    for x, z in [(64, 64), (128, 128), (192, 192), (301, 251)]:
        result = median_run("tortuosity", cathode, *TORTUOSITY, f"--crop=0:{x},0:{x},0:{z}")
        rows.append([f"cathode, {x}² × {z}", *figures(result), *stages(result)])
    for side in (100, 200):
        bone = cathode.with_name(f"bone_mask_{side}.tif")
        result = median_run("compress", bone, *COMPRESSION)
        rows.append([f"bone, {side}³", *figures(result), *stages(result)])
    table("Tortuosity and compression", ["Scan", *COLUMNS, *STAGES], rows)


def files() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    jobs = {
        "cathode, 301² × 251": ("tortuosity", cathode, *TORTUOSITY),
        "bone, 100³": ("compress", cathode.with_name("bone_mask_100.tif"), *COMPRESSION),
    }
    rows = []
    for name, job in jobs.items():
        with tempfile.TemporaryDirectory() as folder:
            result = run(*job, "--out", folder)
        rows.append([name, f"{result['wall']:.1f}", f"{result['megabytes']:.0f}"])
    table("With all files written", ["Scan", "Seconds", "MB"], rows)


def cores() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    rows = []
    for ranks, threads in [(1, 1), (1, 2), (2, 1), (4, 1)]:
        options = *TORTUOSITY, f"--threads={threads}"
        result = median_run("tortuosity", cathode, *options, launcher=mpirun(ranks))
        tortuosity = result["axes"]["z"]["tortuosity"]
        rows.append([str(ranks), str(threads), *figures(result)[1:], f"{tortuosity:.9f}"])
    table("The whole cathode", ["Ranks", "Threads", *COLUMNS[1:], "Tortuosity"], rows)


if __name__ == "__main__":
    run_sections(sizes, files, cores)
