"""The estimates of anisotropy, contacts and expansion: the tables of docs/materials.md.

Usage: python bench/composites.py BUILD_FOLDER [conduction] [spheres] [solids] [profiles]
"""

import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import hard_images
import numpy as np
import trust
from composite_references import converged_crystals, converged_layers, dissipations
from numpy.random import Generator
from numpy.typing import NDArray
from program import Result, run, run_sections, table
from references import spanning, split
from trust import Trial

SEED = 8200  # the margin for anisotropy was chosen on others
PLY = "140,10,0.3,0.4,5"


def on_image(command: str, image: NDArray[Any], options: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "image.npy", image.astype(np.uint8))
        return run(command, path, *options.split())


def crystals(random: Generator, side: int, dimension: int) -> NDArray[np.float64]:
    """A direction for each pixel, in the array's order of axes: grains of three to ten pixels."""
    seeds = random.uniform(0, side, (int((side / random.uniform(3, 10)) ** dimension), dimension))
    places = np.moveaxis(np.indices((side,) * dimension), 0, -1)
    directions = random.normal(size=seeds.shape)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.asarray(directions[np.linalg.norm(places[..., None, :] - seeds, axis=-1).argmin(-1)])


def conduction() -> None:
    groups: dict[str, list[Trial]] = defaultdict(list)

    def add(group: str, image: NDArray[Any], options: str, converged: float) -> None:
        result = trust.measure("conductivity", image, options)
        error = result["effective_conductivity"] / converged - 1
        groups[f"{group}, {image.ndim}D"].append(Trial(error, result["error_estimate"]))

    for dimension, side, count in (2, 48, 1), (3, 16, 1):
        random = np.random.default_rng(SEED + dimension)
        for group, image in trust.images(dimension, side, count, SEED):
            if spanning(image).any():
                k = np.ones((3, 3))  # along x, y and z
                k[1, random.integers(dimension)] = random.choice([0.03, 10, 30])
                options = " ".join(f"--material={i}={k[i, 0]},{k[i, 1]},{k[i, 2]}" for i in (1, 2))
                kind = "anisotropic" + ", other families" * (group == "other families")
                add(kind, image, options, converged_layers(image, k[:, dimension - 1 :: -1]))
            labels = 1 + (image == 1)
            second, contact = random.choice([0.1, 1, 20]), random.choice([0.3, 3, 100])
            options = f"--material=1=1 --material=2={second} --contact-resistance=1/2={contact}"
            k = np.outer([1, 1, second], np.ones(3))
            add("contacts", labels, options, converged_layers(labels, k, contact))
        for ratio in [0.05, 5, 20] * 2:
            directions = crystals(random, side, dimension)
            dyads = directions[..., None] * directions[..., None, :]
            with tempfile.TemporaryDirectory() as folder:
                np.save(path := Path(folder) / "d.npy", directions[..., ::-1].copy())
                options = f"--material=1={ratio},1,1 --directions={path}"
                converged = converged_crystals(np.eye(dimension) + (ratio - 1) * dyads)
                add("crystals", np.ones((side,) * dimension, np.uint8), options, converged)
    trust.report("Conduction, against split pixels", groups)


def spheres() -> None:
    rows = []
    for side, radius in (20, 5.3), (40, 10.6):
        image = 1 + (np.sum((np.indices((side,) * 3) + 0.5 - side / 2) ** 2, 0) < radius**2)
        share = np.mean(image == 2)
        for ratio in 0.03, 0.3, 3:
            apparent = 10 / (1 + 10 * ratio)
            dipole = share * (apparent - 1) / (apparent + 2)
            contact = ratio * side * (3 * share / 4 / np.pi) ** (1 / 3)
            options = f"--material=1=1 --material=2=10 --contact-resistance=1/2={contact} --axis=x"
            values = [1 + 3 * dipole / (1 - dipole)] + [
                on_image("conductivity", image, options + more)["axes"]["x"][
                    "effective_conductivity"
                ]
                for more in ("", " --surface=pixels")
            ]
            rows.append([str(radius), str(ratio), *(f"{value:.4f}" for value in values)])
    header = ["Radius", "R / radius", "Hasselman and Johnson", "Default", "Staircase"]
    table("A ball of conductivity 10 in a cube of 1", header, rows)


def solids() -> None:
    """Against pixvem itself, with elements of half a pixel."""
    groups: dict[str, list[Trial]] = defaultdict(list)
    for dimension, side, count in (2, 32, 1), (3, 12, 1):
        random = np.random.default_rng(SEED - dimension)
        for family in list(hard_images.FAMILIES.values()) * count:
            image = family(random, side, dimension)
            turn = f"{'y:35,' * (dimension - 2)}z:{random.uniform(0, 90):.0f}"
            options = f"--surface=pixels --material=1={PLY} --rotate=1={turn} --expansion=1=0,3,3"
            options += " --material=0,2=3,0.35 --expansion=0,2=6"
            ours = on_image("stiffness", image, options)
            finer = on_image("stiffness", split(image, 8 - 2 * dimension), options + " --block=1")
            errors = np.diag(ours["tensor"]) / np.diag(finer["tensor"]) - 1
            groups[f"stiffness, {dimension}D"].append(
                Trial(np.abs(errors).max(), ours["error_estimate"])
            )
            alpha, better = (np.array([*r["thermal_expansion"].values()]) for r in (ours, finer))
            groups[f"expansion, {dimension}D"].append(
                Trial(np.abs(alpha - better).max() / 6, ours["thermal_expansion_error"] / 6)
            )
    trust.report("A turned ply in a resin. Expansions are over the resin's", groups)


def profiles() -> None:
    errors = defaultdict(list)
    for dimension, side in (2, 64), (3, 32):
        for group, image in trust.images(dimension, side, 1, SEED):
            if spanning(pores := np.asarray(image == 1, np.uint8)).any():
                result = trust.measure("tortuosity", pores, "--profile=4")
                ours = result["effective_diffusivity"] / np.array(
                    result["profile"]["effective_diffusivity"]
                )
                layers = dissipations(split(pores, 9 - 2 * dimension), np.ones((2, 3)), 0)
                theirs = 4 * layers.reshape(4, -1).sum(1) / layers.sum()
                errors[f"{group}, {dimension}D"].append(np.abs(ours - theirs).max())
    rows = [
        [group, str(len(found)), f"{np.median(found):.3f}", f"{max(found):.3f}"]
        for group, found in errors.items()
    ]
    title = "The largest error in the resistance of four slabs, over the mean"
    table(title, ["Images", "Count", "Median", "Largest"], rows)


if __name__ == "__main__":
    run_sections(conduction, spheres, solids, profiles)
