"""Draws the images of the examples: python make_images.py"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]


def centres(pixels: int) -> tuple[Array, Array]:
    """Pixel centres on the square [-1, 1]²."""
    line = (np.arange(pixels) + 0.5) / pixels * 2 - 1
    x, y = np.meshgrid(line, line)
    return x, y


def gear(pixels: int) -> Array:
    """A binary mask: a toothed wheel with a bore and five windows."""
    x, y = centres(pixels)
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    solid = (radius < 0.87 + 0.08 * np.tanh(2 * np.cos(12 * angle))) & (radius > 0.14)
    for turn in np.arange(5) * 2 * np.pi / 5:
        solid &= np.hypot(x - 0.48 * np.cos(turn), y - 0.48 * np.sin(turn)) > 0.15
    return np.where(solid, 255.0, 0.0)


def composite(pixels: int) -> Array:
    """Labels: pores (0) and fibres (255) at random in a matrix (128)."""
    random = np.random.default_rng(3)
    x, y = centres(pixels)
    labels = np.full_like(x, 128)
    placed: list[Array] = []
    while len(placed) < 40:
        disk = random.uniform([-1, -1, 0.07], [1, 1, 0.17])
        if all(np.hypot(*(disk - other)[:2]) > disk[2] + other[2] + 0.04 for other in placed):
            labels[np.hypot(x - disk[0], y - disk[1]) < disk[2]] = 255 if len(placed) % 4 else 0
            placed.append(disk)
    return labels


if __name__ == "__main__":
    for name, values in [("gear", gear(256)), ("composite", composite(256))]:
        Image.fromarray(values.astype(np.uint8)).save(Path(__file__).with_name(f"{name}.png"))
