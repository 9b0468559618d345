"""The defaults of this build beside those of release 0.1, and beside each other.

Usage: python bench/speed_targets.py BUILD_FOLDER [release] [start_up] [sharing]
           [fine_scan] [large_scan] [large_slice]

Times are from start to exit. Those of a row are medians of interleaved runs.
"""

import shlex
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
import phantoms
import program
import psutil
from against_release import build_release
from program import BUILD, COMPRESSION, REPEATS, execute, run, run_sections, scan, table
from trials import peer

RELEASE = "b1cf388"
ROUNDS = 7
PROGRAM = (BUILD / "pixvem").resolve()
CATHODE = "tortuosity scans/nmc_cathode.tif --select=0"
JOBS = {
    "Tortuosity of the whole cathode": f"{CATHODE} --axis=z",
    "The same with `--out`": f"{CATHODE} --axis=z --out=files",
    "Tortuosity of the grey fibres": "tortuosity scans/fiberform_grey.tif --select=0:89 --axis=z",
    "Compression of the bone, 200³": f"compress scans/bone_mask_200.tif {shlex.join(COMPRESSION)}",
    "Tortuosity of noise, 400²": "tortuosity noise.npy --axis=x",
}


@contextmanager
def among_inputs(scans: Path) -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("scans").symlink_to(scans)
        np.save("noise.npy", np.random.default_rng(0).random((400, 400)) < 0.7)
        yield


def compare(commands: Sequence[Sequence[str | Path]]) -> list[tuple[float, float]]:
    """The seconds and megabytes of each."""
    rounds = [[execute(command) for command in commands] for _ in range(ROUNDS)]
    return [
        (statistics.median(one.seconds for one in runs), max(one.megabytes for one in runs))
        for runs in zip(*rounds, strict=True)
    ]


def release() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    programs = build_release(RELEASE), PROGRAM
    rows = []
    with among_inputs(cathode.parent.resolve()):
        for name, job in JOBS.items():
            commands = [[str(one), *shlex.split(job)] for one in programs]
            old, new = compare(commands)
            figures = (f"{seconds:.3g} s, {megabytes:.0f} MB" for seconds, megabytes in (old, new))
            rows.append([name, *figures, f"{old[0] / new[0]:.2f}"])
    table("Against release 0.1", ["Job", "0.1", "Now", "Times faster"], rows)


def time_at_once(*commands: Sequence[str | Path]) -> float:
    start = time.perf_counter()
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    if any([process.wait() for process in processes]):
        raise SystemExit("a run failed")
    return time.perf_counter() - start


def start_up() -> None:
    programs = {"0.1": build_release(RELEASE), "Now": PROGRAM}
    if (plain := PROGRAM.with_name("pixvem_without_mpi")).exists():  # make test builds it
        programs["Now, without MPI"] = plain
    rounds = [[time_at_once([one, "--version"]) for one in programs.values()] for _ in range(41)]
    row = [f"{1000 * seconds:.0f}" for seconds in np.median(rounds, axis=0)]
    table("Milliseconds for --version", list(programs), [row])


def sharing() -> None:
    if not (cathode := scan("nmc_cathode.tif")):
        return
    axes: list[str | Path] = [PROGRAM, *CATHODE.split()]
    one = [*axes, "--axis=z"]
    with among_inputs(cathode.parent.resolve()):
        rounds = [
            [time_at_once(one), time_at_once(axes), time_at_once(one, one)] for _ in range(ROUNDS)
        ]
    seconds = np.median(rounds, axis=0)
    names = "One axis", "All three axes", "One axis, twice at once"
    rows = [[n, f"{s:.3g}", f"{s / seconds[0]:.2f}"] for n, s in zip(names, seconds, strict=True)]
    table("The whole cathode", ["Job", "Seconds", "Times one axis"], rows)


def fine_scan() -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.save(mask := Path(folder) / "mask.npy", phantoms.random_field(256, 2, 0.45, seed=0))
        results = [run("tortuosity", mask, "--axis=z") for _ in range(REPEATS)]
        other = peer("TauFactor", "", "tortuosity.py", "taufactor", mask)
    seconds = statistics.median(result["wall"] for result in results)
    ours = f"pixvem, block {results[0]['settings']['method']['block']}"
    value = results[0]["axes"]["z"]["effective_diffusivity"]
    rows = [
        [ours, f"{value:.5f}", f"{seconds:.3g}"],
        [other.tool, f"{other.value:.5f}", f"{other.seconds:.3g}"],
    ]
    table("256³ with fine features", ["Tool", "D_eff / D", "Seconds"], rows)


def scaling(title: str, tile: phantoms.Mask, copies: Sequence[int]) -> None:
    """A periodic tile is repeated, so that the structure is the same at each size."""
    program.MEMORY_LIMIT = min(20 * 10**9, int(0.85 * psutil.virtual_memory().available))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for times in copies:
            np.save(mask := Path(folder) / "mask.npy", np.tile(tile, (times,) * tile.ndim))
            result = run("tortuosity", mask, f"--axis={'yz'[tile.ndim - 2]}")
            seconds, megabytes, unknowns = result["wall"], result["megabytes"], result["unknowns"]
            nanoseconds = 1e9 * seconds / (tile.size * times**tile.ndim)
            figures = unknowns, megabytes, megabytes * 2**20 / unknowns, nanoseconds
            row = str(len(tile) * times), str(result["solver"]["iterations"]), f"{seconds:.3g}"
            rows.append([*row, *(f"{figure:,.0f}" for figure in figures)])
    header = ["Side", "Iterations", "Seconds", "Unknowns", "MB", "Bytes an unknown", "ns a voxel"]
    table(f"{title}, in one run each", header, rows)


def large_scan() -> None:
    scaling("Volumes of porosity 0.2", phantoms.random_field(250, 4, 0.2, seed=0), (1, 2, 3, 4))


def large_slice() -> None:
    tile = phantoms.random_field(1024, 2, 0.7, seed=0, dimension=2)
    scaling("Slices with fine features", tile, (3, 4, 6))


if __name__ == "__main__":
    run_sections(release, start_up, sharing, fine_scan, large_scan, large_slice)
