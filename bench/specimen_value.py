"""The specimen's value, its interval and the sample scatter: the tables of docs/specimen-value.md.

Usage: python bench/specimen_value.py BUILD_FOLDER [synthetic] [binned] [scatter] [cost] [figure]
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image
from program import BUILD, Result, median_run, run, run_sections, scan, table
from specimens import BRIGHT, DARK, KINDS, Specimen, grey, merged

SEED = 9100  # calibration used others
SIZES = 0.85, 1.1, 1.4
MIDDLE = (DARK + BRIGHT) // 2
VOID, SOLID = f"0:{MIDDLE - 1}", f"{MIDDLE}:255"
VALUE_KEYS = "effective_diffusivity", "effective_conductivity", "apparent_modulus", "permeability"

PORES = f"tortuosity --select={VOID}"
STRUTS = f"tortuosity --select={SOLID}"
COMPRESSION = f"compress --material={SOLID}=1,0.3 --ends=bonded"
INCLUSIONS = f"conductivity --material={VOID}=1 --material={SOLID}=10"
MATRIX = f"conductivity --material={VOID}=30 --material={SOLID}=1"
POROUS = f"stiffness --material={SOLID}=1,0.3"
FILLED = f"stiffness --material={VOID}=1,0.35 --material={SOLID}=20,0.2"

# For each group: its dimension, and the kinds with their commands.
GROUPS = {
    "3D conduction": (3, [(kind, STRUTS if kind == "trabeculae" else PORES) for kind in KINDS]),
    "3D compression": (3, [("trabeculae", COMPRESSION)] * 3),
    "3D composites": (3, [("grains", INCLUSIONS), ("fibres", MATRIX)]),
    "2D conduction": (2, [(kind, STRUTS if kind == "trabeculae" else PORES) for kind in KINDS]),
    "2D composites": (2, [("grains", INCLUSIONS), ("fibres", MATRIX), ("field", INCLUSIONS)]),
    "3D stiffness": (3, [("foam", POROUS), ("field", POROUS), ("fibres", FILLED)]),
    "2D stiffness": (2, [("grains", FILLED), ("fibres", FILLED), ("trabeculae", POROUS)]),
}
COSTLY_SIDES = {"3D composites": 32, "3D stiffness": 24, "2D stiffness": 80}


def diagonal_entry(result: Result, index: int) -> Result:
    """A tensor's result as that of one number."""
    specimen = result["specimen"]
    matrices = result["tensor"], specimen["value"], *specimen["interval"]
    of_image, value, *interval = (matrix[index][index] for matrix in matrices)
    return result | {"value": of_image, "specimen": {"value": value, "interval": interval}}


def measure(command: str, image: NDArray[Any], *options: str, axis: str = "") -> Result:
    """By default along the first axis of the array. Its keys are at the top, with "value"."""
    axis = axis or "yz"[image.ndim - 2]
    name, *flags = command.split()
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "image.npy", image)
        if name == "stiffness":
            return diagonal_entry(run(name, path, *flags, *options), "xyz".index(axis))
        result = run(name, path, *flags, f"--axis={axis}", *options)
    result |= result.get("axes", {}).get(axis, {})
    return result | {"value": next(result[key] for key in VALUE_KEYS if key in result)}


def holds(result: Result, value: float) -> bool:
    low, high = result["specimen"]["interval"]
    return bool(low <= value <= high)


def is_unresolved(result: Result) -> bool:
    return any("not resolved" in warning for warning in result["warnings"])


@dataclass
class Trial:
    result: Result
    truth: float

    @property
    def half_width(self) -> float:
        low, high = self.result["specimen"]["interval"]
        return float(high - low) / (high + low) if high > 0 else 0


def scans_of(
    specimen: Specimen, random: np.random.Generator, good: int
) -> Iterator[tuple[str, NDArray[np.uint8], list[str]]]:
    """Each with its quality, and the options that it is measured with."""
    for quality, blurs, noises in [("good", (0, 0.7), (0.01, 0.06))] * good + [
        ("poor", (0.8, 1.2), (0.06, 0.1))
    ]:
        image = specimen.scan(
            random.uniform(*blurs), random.uniform(*noises), int(random.integers(99))
        )
        yield quality, image, ["--surface=restored"] * (image.ndim == 2)
        if image.ndim == 2:
            yield f"{quality}, curves alone", image, ["--surface=smooth"]
    yield "labels", grey(np.asarray(specimen.scan(0, 0) >= MIDDLE, float)), []


SUMMARY = [
    "RMS error of the image's value",
    "Of `specimen.value`",
    "Its median",
    "Median half width",
    "The interval holds",
    "Not resolved",
]


def summarise(trials: list[Trial]) -> list[str]:
    truths = np.array([trial.truth for trial in trials])
    of_image = np.array([trial.result["value"] for trial in trials]) / truths - 1
    errors = np.array([trial.result["specimen"]["value"] for trial in trials]) / truths - 1
    missed = [trial for trial in trials if not holds(trial.result, trial.truth)]
    figures = (
        np.sqrt(np.mean(of_image**2)),
        np.sqrt(np.mean(errors**2)),
        np.median(np.abs(errors)),
        np.median([trial.half_width for trial in trials]),
    )
    held = len(trials) - len(missed)
    warned = sum(is_unresolved(trial.result) for trial in trials)
    return [*(f"{100 * x:.1f} %" for x in figures), f"{held} of {len(trials)}", str(warned)]


def trials_of(group: str) -> dict[str, list[Trial]]:
    """By quality. The truth is that of the same specimen in voxels 3 or 4 times smaller."""
    random = np.random.default_rng([SEED, *group.encode()])
    dimension, cases = GROUPS[group]
    side = COSTLY_SIDES.get(group, 160 if dimension == 2 else 40)
    blocks = ["--block=4"] if dimension == 3 and group in COSTLY_SIDES else []
    trials = defaultdict(list)
    for (kind, command), size in product(cases, SIZES):
        specimen = Specimen.make(kind, int(random.integers(2**31)), size, side, dimension)
        options = ["--values=grey", "--surface=smooth", *blocks]
        truth = measure(command, grey(specimen.fine), *options)["value"]
        good = 3 if group == "3D conduction" else 2
        for quality, image, options in scans_of(specimen, random, good) if truth > 0 else []:
            trials[quality].append(Trial(measure(command, image, *options), truth))
    return trials


def synthetic() -> None:
    table(
        "Synthetic scans",
        ["Group", "Scans", *SUMMARY],
        [
            [group, quality, *summarise(trials)]
            for group in GROUPS
            for quality, trials in trials_of(group).items()
        ],
    )


def real_scans() -> Iterator[tuple[str, NDArray[Any], str, str]]:
    """Each with sides that 2 and 3 divide, its command and its axis."""
    if path := scan("nmc_cathode.tif"):
        pores = tifffile.imread(path)[:192, :192, :192] == 0
        yield "Cathode", grey(1.0 - pores), PORES, "z"
    if path := scan("fiberform_grey.tif"):
        yield "Fibres", tifffile.imread(path)[:96, :96, :96], "tortuosity --select=0:89", "x"
    if path := scan("bone_slices"):
        slices = np.stack([np.array(Image.open(file)) for file in sorted(path.iterdir())])
        yield "Bone", slices[:36, :198, :198], "compress --material=64:=1,0.3 --ends=bonded", "z"


def describe_specimen(result: Result) -> str:
    value, (low, high) = result["specimen"]["value"], result["specimen"]["interval"]
    return f"{value:.3g} ({low:.3g} to {high:.3g})" + ", not resolved" * is_unresolved(result)


def binned() -> None:
    def describe(result: Result, full: Result) -> str:
        return describe_specimen(result) + ", misses" * (
            not holds(result, full["specimen"]["value"])
        )

    rows = []
    for name, image, command, axis in real_scans():
        full = measure(command, image, axis=axis)
        versions = {name: [np.round(merged(image, times)).astype("u1") for times in (2, 3)]}
        if full["value_kind"] == "labels":
            versions[f"{name}, as labels again"] = [
                # A tie goes to either side in turn.
                grey(np.asarray(mean + np.indices(mean.shape).sum(0) % 2 > MIDDLE, float))
                for mean in versions[name]
            ]
        for version, images in versions.items():
            results = [full, *(measure(command, coarse, axis=axis) for coarse in images)]
            rows.append([version, *(describe(result, full) for result in results)])
    table("Real scans", ["Scan", "As it is", "Binned by 2", "Binned by 3"], rows)


def scatter() -> None:
    if not (path := scan("nmc_cathode.tif")):
        return
    cathode = tifffile.imread(path)
    rows = []
    for side in 60, 80, 100, 125:
        corners = product(*(range(0, length - side + 1, side) for length in cathode.shape))
        results = [
            measure("tortuosity --select=0", cathode[z:, y:, x:][:side, :side, :side], "--block=4")
            for z, y, x in corners
        ]
        values = np.array([result["value"] for result in results])
        said = np.array([result["sample_scatter"] for result in results])
        figures = values.std(ddof=1) / values.mean(), *np.quantile(said, [0.5, 0.1, 0.9])
        rows.append([f"{side}³", str(len(values)), *(f"{100 * x:.1f} %" for x in figures)])
    header = ["Box", "Boxes", "Their scatter", "Median `sample_scatter`", "Lowest tenth", "Highest"]
    table("Disjoint boxes of the cathode", header, rows)


def cost() -> None:
    rows = []
    for side in 48, 160:
        # Mirrored copies make a large scan cheaply.
        shares = np.pad(
            Specimen.make("spheres", SEED, 1, 48, 3).shares, (0, side - 48), "symmetric"
        )
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder) / "scan.npy", Specimen(shares, shares).scan(0.7, 0.04))
            seconds = median_run(*PORES.split(), path, "--axis=z")["seconds"]
        rest = seconds["total"] - seconds["domain"]
        rows.append([f"{side}³", f"{seconds['domain']:.2f} s", f"{rest:.2f} s"])
    table("A grey pack", ["Scan", "Reading and restoring", "The solve"], rows)


def figure() -> None:
    specimen = Specimen.make("spheres", SEED, 0.9, 48, 3)
    truth = measure(PORES, grey(specimen.fine), "--values=grey")["value"]
    scans = {
        "A good scan": specimen.scan(0.6, 0.04),
        "A poor scan": specimen.scan(1.1, 0.09),
        "Labels": grey(np.asarray(specimen.scan(0, 0) >= MIDDLE, float)),
    }
    drawing = Figure(figsize=(8, 4.6), layout="constrained")
    tiles = drawing.subplot_mosaic([["The specimen", *scans], ["values"] * 4])
    for name, image in {"The specimen": grey(specimen.fine), **scans}.items():
        tiles[name].imshow(image[len(image) // 2], cmap="gray", vmin=0, vmax=255)
        tiles[name].set(title=name, xticks=[], yticks=[])
    chart = tiles["values"]
    chart.axhline(truth, color="0.6", label="true")
    for place, image in enumerate(scans.values(), 1):
        result = measure(PORES, image)
        label = "{}" if place == 1 else "_{}"
        value, (low, high) = result["specimen"]["value"], result["specimen"]["interval"]
        for x, y, bar, style, name in (
            (-0.08, result["value"], result["value"] * result["error_estimate"], "C1s", "image"),
            (0.08, value, [[value - low], [high - value]], "C0o", "specimen"),
        ):
            chart.errorbar(place + x, y, bar, fmt=style, capsize=4, label=label.format(name))
    chart.set(xlim=(-0.4, 3.45), xticks=[], ylabel="D_eff / D")
    chart.legend(loc="lower left", frameon=False)
    (BUILD / "bench").mkdir(exist_ok=True)
    drawing.savefig(BUILD / "bench" / "specimen.png", dpi=90)


if __name__ == "__main__":
    run_sections(synthetic, binned, scatter, cost, figure)
