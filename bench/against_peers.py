"""pixvem beside the tools that people use: the first tables and the plots of docs/performance.md.

Usage: python bench/against_peers.py BUILD_FOLDER [disk] [torsion] [cathode] [crops] [bone]

The peers run from BUILD_FOLDER/peers, and the plots go to BUILD_FOLDER/bench.
"""

import itertools
import math
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import accuracy
import numpy as np
import phantoms
import tifffile
from program import (
    BONE_MATERIAL,
    BUILD,
    COMPRESSION,
    EXAMPLES,
    Result,
    execute,
    run_sections,
    scan,
    table,
)
from trials import Trial, fastest_within, ours, peer, peer_output, plot, unbeaten, voxel_method

TORTUOSITY_PEERS = "TauFactor", "PoreSpy"
SPLITS = 1, 2, 3
DISK_TARGET = 1e-8
DISK_BLOCKS = (4, "centre"), (5, "centre"), (6, "centre"), (6, "inner"), (8, "inner")

# On split voxels, a peer is given up when it has taken several times as long as the voxel method.
PATIENCE = 240


def compare(title: str, trials: Sequence[Trial]) -> None:
    """The first trial is pixvem's."""
    columns: dict[str, Callable[[Trial], str]] = {
        "Tool": lambda t: t.tool,
        "Settings": lambda t: t.settings,
        "Value": lambda t: f"{t.value:.5g}",
        "Error": lambda t: f"{t.error:+.2e}",
        "Seconds": lambda t: f"{t.seconds:.3g}",
        "MB": lambda t: f"{t.megabytes:.0f}",
        "Times pixvem's time": lambda t: f"{t.seconds / trials[0].seconds:.3g}",
    }
    rows = [[cell(trial) for cell in columns.values()] for trial in trials]
    table(title, list(columns), [["" if "nan" in cell else cell for cell in row] for row in rows])


@contextmanager
def saved(mask: phantoms.Mask) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder) / "mask.npy", mask)
        yield Path(folder) / "mask.npy"


def our_disks() -> Iterator[Trial]:
    """Each series of meshes ends when it is slower than the best run that met the target."""
    least = math.inf
    for order, (block, rule) in itertools.product((8, 9, 10, 6, 4), DISK_BLOCKS):
        for across in range(6, 40, 2):
            keys = f"method.order={order}", f"method.block={block}", f"domain.pixel_rule={rule}"
            program = BUILD / "bench" / "repeat", EXAMPLES / "disk.toml", "7"
            output = execute([*program, *keys, f"domain.pixels={across * block}"]).output
            seconds, error, fallbacks = map(float, output.split())
            settings = f"order {order}, block {block}, {across * block} pixels, {rule}"
            # The data are exact off the circle too, which would hide the error of a fallback.
            if not fallbacks:
                yield Trial("pixvem", settings, seconds, error=error)
                least = min(least, seconds) if error <= DISK_TARGET else least
            if error < DISK_TARGET / 10 or seconds > least:
                break


def disk() -> None:
    curves = [list(our_disks())] + [
        [Trial(tool, **run) for run in peer_output("disk.py", tool.lower())]
        for tool in ("NGSolve", "ngsxfem")
    ]
    best = [fastest_within(curve, DISK_TARGET) for curve in curves]
    compare("The disk to an H¹ error of 1e-8", best)
    plot("disk", "The paper's disk", "H¹ error", [unbeaten(curve) for curve in curves])


def torsion() -> None:
    curves: list[list[Trial]] = [[], []]
    with tempfile.TemporaryDirectory() as folder:
        for pixels in (128, 256, 512, 1024):
            problem = accuracy.write_ellipse(Path(folder), pixels, samples=16)
            image = Path(folder) / "image.png"
            curves[0].append(ours(lambda result: result["integral"], "solve", problem))
            curves[1].append(peer("bilinear, PyAMG", "pixels from 128 on", "torsion.py", image))
    for trial in itertools.chain(*curves):
        trial.against(accuracy.ELLIPSE_INTEGRAL)
    compare("Torsion of an ellipse from 1024² grey pixels", [curve[-1] for curve in curves])
    plot("torsion", "Torsion of an ellipse, 128² to 1024²", "error of ∫u", curves)


def diffusivity(result: Result) -> float:
    return float(result["axes"]["z"]["effective_diffusivity"])


def cathode() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    trials = [ours(diffusivity, "tortuosity", path, "--select=0", "--axis=z")]
    with saved(tifffile.imread(path) == 0) as mask:
        trials += [peer(tool, "", "tortuosity.py", tool.lower(), mask) for tool in TORTUOSITY_PEERS]
    compare("D_eff of the whole cathode", trials)


def crop_curves(
    pores: phantoms.Mask, splits: Sequence[int], peer_splits: Sequence[int]
) -> list[list[Trial]]:
    """Of pixvem, first with its defaults, of the voxel method, and of each peer."""
    curves: list[list[Trial]] = [[], [], [], []]
    for split in splits:
        settings = f"split {split}"
        with saved(phantoms.split_voxels(pores, split)) as mask:
            job = "tortuosity", mask, "--axis=z"
            if split == 1:
                curves[0] = [ours(diffusivity, *job)]
                curves[0] += [ours(diffusivity, *job, f"--block={block}") for block in (6, 3, 2)]
            curves[1].append(voxel_method(diffusivity, settings, *job))
            for curve, tool in zip(curves[2:], TORTUOSITY_PEERS, strict=True):
                if split in peer_splits:
                    arguments = "tortuosity.py", tool.lower(), mask
                    curve.append(peer(tool, settings, *arguments, patience=PATIENCE))
    return curves


def judge(curves: list[list[Trial]], *powers: float) -> list[Trial]:
    """Sets the errors against the limit of the second curve, and returns all trials."""
    converged = phantoms.extrapolate([trial.value for trial in curves[1]], powers)
    return [trial.against(converged) for trial in itertools.chain(*curves)]


def by_time(curves: list[list[Trial]]) -> list[list[Trial]]:
    finished = ([trial for trial in curve if not math.isnan(trial.error)] for curve in curves)
    return [sorted(curve, key=lambda trial: trial.seconds) for curve in finished]


def crops() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    pores = tifffile.imread(path) == 0
    rates = []
    for corner in (100, 180):
        part = slice(corner, corner + 64)
        curves = crop_curves(pores[part, part, part], SPLITS, [1])
        compare(
            f"D_eff of 64³ of the cathode, from {corner} on",
            judge(curves, *phantoms.DIFFUSION_POWERS),
        )
        rates.append(math.log2(curves[1][0].error / curves[1][1].error))
    # A third split is too large, so the limit comes from two, at the small crops' rate.
    curves = crop_curves(pores[:128, :128, :128], SPLITS[:2], SPLITS[:2])
    rate = statistics.mean(rates)
    compare(f"D_eff of 128³ of the cathode, at the rate {rate:.3f}", judge(curves, rate))
    plot("crop", "128³ of the cathode", "error of D_eff", by_time(curves))


def modulus(result: Result) -> float:
    return float(result["apparent_modulus"])


def bone() -> None:
    if not (path := scan("bone_mask_100.tif")):
        return
    whole = "compress", path, *COMPRESSION
    compare("The modulus of the bone", [ours(modulus, *whole), voxel_method(modulus, "", *whole)])

    curves: list[list[Trial]] = [[], [], []]
    crop = tifffile.imread(path)[40:80, 20:60, 30:70] > 0
    for split in SPLITS:
        with saved(phantoms.split_voxels(crop, split)) as mask:
            job = "compress", mask, *COMPRESSION
            curves[1].append(voxel_method(modulus, f"split {split}", *job))
            if split == 1:
                curves[0] = [ours(modulus, *job)]
                curves[0] += [ours(modulus, *job, f"--block={block}") for block in (6, 4, 3, 1)]
                curves[2] = [peer("CalculiX", "split 1", "compression.py", mask, *BONE_MATERIAL)]
    compare("The modulus of 40³ of the bone", judge(curves, *phantoms.ELASTIC_POWERS))
    plot("bone", "40³ of the bone", "error of the modulus", by_time(curves))


if __name__ == "__main__":
    run_sections(disk, torsion, cathode, crops, bone)
