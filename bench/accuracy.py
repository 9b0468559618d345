"""Errors on images of known shapes: the tables of docs/accuracy.md.

Usage: python bench/accuracy.py BUILD_FOLDER
"""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from program import solve, table

Array = NDArray[np.float64]
Shape = Callable[[Array, Array], NDArray[np.bool_]]

# Bilinear elements on the staircase.
ONE_UNKNOWN_A_PIXEL = "--set=method.space=fem-q", "--order=1", "--surface=pixels"

# Rayleigh's values for a square array of disks: area fraction, their conductivity, the array's.
DISK_ARRAYS = [
    (0.3, 0, 0.53757998),
    (0.3, 10, 1.65203601),
    (0.5, 0, 0.32465447),
    (0.5, 10, 2.41546738),
]
SEMI_AXES = 0.47, 0.28
ELLIPSE_INTEGRAL = math.pi * math.prod(SEMI_AXES) ** 3 / (4 * math.hypot(*SEMI_AXES) ** 2)
ENDS = 'boundary = [{where = "xmin", dirichlet = 1}, {where = "xmax", dirichlet = 0}]'


def write_image(folder: Path, inside: Shape, pixels: int, samples: int) -> None:
    """The share of each pixel of the unit square that is inside, from samples x samples points."""
    line = np.arange(pixels) / pixels
    offsets = (np.arange(samples) + 0.5) / samples / pixels
    hits = np.zeros((pixels, pixels))
    for dx in offsets:
        for dy in offsets:
            hits += inside(line[None, :] + dx, line[:, None] + dy)
    Image.fromarray(np.round(255 * hits / samples**2).astype(np.uint8)).save(folder / "image.png")


def write_problem(folder: Path, *lines: str) -> Path:
    path = folder / "problem.toml"
    path.write_text("\n".join(lines))
    return path


def disk_array(folder: Path, fraction: float, inclusion: int, expected: float) -> list[str]:
    square = fraction / math.pi

    def error(domain: str, matrix: str, disk: str, *options: str) -> str:
        materials = [matrix, f"{disk}, conductivity = {inclusion}"] if inclusion else [matrix]
        entries = ", ".join(f"{{{material}}}" for material in materials)
        problem = write_problem(folder, f"domain = {{{domain}}}", f"material = [{entries}]", ENDS)
        return f"{solve(problem, *options)['boundaries'][0]['flux'] / expected - 1:+.1e}"

    level = f"{square} - (x - 0.5)^2 - (y - 0.5)^2"
    box = "box = [[0, 0], [1, 1]], pixels = 128"
    errors = [error(box, f'level_set = "{level}"', f'level_set = "-({level})"')]
    image = 'image = "image.png"', 'select = "0:127"', 'select = "128:255"'
    for samples in (16, 1):
        write_image(folder, lambda x, y: (x - 0.5) ** 2 + (y - 0.5) ** 2 < square, 128, samples)
        errors.append(error(*image))
    return [str(fraction), str(inclusion), *errors, error(*image, *ONE_UNKNOWN_A_PIXEL)]


def write_ellipse(folder: Path, pixels: int, samples: int) -> Path:
    """The image of a tilted ellipse, and the problem of its torsion."""
    (a, b), c, s = SEMI_AXES, math.cos(0.5), math.sin(0.5)

    def inside(x: Array, y: Array) -> NDArray[np.bool_]:
        x, y = x - 0.5008, y - 0.4988
        return ((c * x + s * y) / a) ** 2 + ((c * y - s * x) / b) ** 2 < 1

    write_image(folder, inside, pixels, samples)
    domain = f'domain = {{image = "image.png", select = "128:255", pixel_size = {1 / pixels}}}'
    return write_problem(folder, domain, "equation.source = 1", "boundary = [{dirichlet = 0}]")


def torsion(folder: Path, pixels: int, samples: int, *options: str) -> list[str]:
    run = solve(write_ellipse(folder, pixels, samples), *options)
    return [f"{run['unknowns']:,}", f"{run['integral'] / ELLIPSE_INTEGRAL - 1:+.1e}"]


def main(folder: Path) -> None:
    table(
        "The square array of disks at 128 pixels",
        ["Area fraction", "s", "Level set", "Grey image", "Binary image", "One unknown a pixel"],
        [disk_array(folder, *case) for case in DISK_ARRAYS],
    )
    variants = [
        ("grey", 16, ()),
        ("binary", 1, ()),
        ("one unknown a pixel", 1, ONE_UNKNOWN_A_PIXEL),
    ]
    table(
        "Torsion of an ellipse",
        ["Pixels", "Image", "Unknowns", "Error of ∫u"],
        [
            [f"{pixels}²", name, *torsion(folder, pixels, samples, *options)]
            for pixels in (256, 1024)
            for name, samples, options in variants
        ],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
