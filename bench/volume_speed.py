"""Time and memory on real volumes: the 3D tables of docs/performance.md.

Usage: python bench/volume_speed.py BUILD_FOLDER [sizes] [cores] [bone]
"""

from program import Result, run, run_sections, scan, table

TORTUOSITY = "--select=0", "--axis=z"
COLUMNS = ["Unknowns", "Iterations", "Seconds", "MB", "MB estimated"]


def figures(result: Result) -> list[str]:
    return [
        f"{result['unknowns']:,}",
        str(result["solver"]["iterations"]),
        f"{result['seconds']['total']:.1f}",
        f"{result['megabytes']:.0f}",
        f"{result['memory_estimate'] / 2**20:.0f}",
    ]


def sizes() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    rows = []
    for x, z in [(64, 64), (128, 128), (192, 192), (256, 251), (301, 251)]:
        result = run("tortuosity", cathode, *TORTUOSITY, f"--crop=0:{x},0:{x},0:{z}")
        per_voxel = 1e9 * result["seconds"]["total"] / (x * x * z)
        rows.append([f"{x}² × {z}", *figures(result), f"{per_voxel:.0f}"])
    table("Tortuosity of the cathode", ["Voxels", *COLUMNS, "ns a voxel"], rows)


def cores() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    rows = []
    for ranks, threads in [(1, 1), (1, 2), (2, 1), (4, 1)]:
        launcher = f"mpirun --allow-run-as-root --oversubscribe -n {ranks}".split()
        options = *TORTUOSITY, f"--threads={threads}"
        result = run("tortuosity", cathode, *options, launcher=launcher if ranks > 1 else [])
        tortuosity = result["axes"]["z"]["tortuosity"]
        rows.append([str(ranks), str(threads), *figures(result)[1:], f"{tortuosity:.9f}"])
    table("The whole cathode", ["Ranks", "Threads", *COLUMNS[1:], "Tortuosity"], rows)


def bone() -> None:
    rows = []
    for side, method in [(100, "vem"), (100, "voxel"), (200, "vem")]:
        if path := scan(f"bone_mask_{side}.tif"):
            options = f"--pixel-size={3.9 / side}", f"--strain={-0.04 / 3.9}", f"--method={method}"
            result = run(
                "compress", path, "--material=1=18000,0.3", "--ends=fixed-sliding", *options
            )
            result["seconds"]["total"] -= result["seconds"].get("estimate", 0)
            rows.append([f"{side}³", method, *figures(result), f"{result['reaction_force']:.2f}"])
    table("Compression of the bone", ["Voxels", "Method", *COLUMNS, "Force"], rows)


if __name__ == "__main__":
    run_sections(sizes, cores, bone)
