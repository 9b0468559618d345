"""Seeded label images with the features that large elements like least.

A family takes a random generator, the pixels along a side and the dimension. Label 1 conducts or
carries load along the first axis of the array, and label 2 is a second material.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Labels = NDArray[np.uint8]


def smooth_noise(random: Generator, n: int, dimension: int, length: float) -> NDArray[np.float64]:
    waves = np.meshgrid(*[np.fft.fftfreq(n)] * dimension, sparse=True)
    damping = np.exp(-2 * (np.pi * length) ** 2 * sum(wave**2 for wave in waves))
    return np.fft.ifftn(np.fft.fftn(random.normal(size=(n,) * dimension)) * damping).real


def slots(random: Generator, n: int, dimension: int) -> Labels:
    """Flat cuts one pixel thick, along the axes."""
    body = np.ones((n,) * dimension, np.uint8)
    for _ in range(n * dimension // 8):
        sizes = random.integers(n // 8, n // 2, dimension)
        sizes[random.integers(dimension)] = 1
        starts = random.integers(0, n - sizes + 1)
        body[tuple(map(slice, starts, starts + sizes))] = 0
    return body


def pinholes(random: Generator, n: int, dimension: int) -> Labels:
    """A wall up to three pixels thick, with a few holes of one pixel."""
    body = np.ones((n,) * dimension, np.uint8)
    start = random.integers(n // 4, 3 * n // 4)
    wall = body[start : start + random.integers(1, 4)]
    wall[...] = 0
    for hole in random.integers(0, n, (random.integers(1, 5), dimension - 1)):
        wall[(slice(None), *hole)] = 1
    return body


def membranes(random: Generator, n: int, dimension: int) -> Labels:
    """Curved, slanting walls about a pixel thick, with gaps in them."""
    sheets, gaps = (smooth_noise(random, n, dimension, n / parts) for parts in (12, 20))
    slope = np.sqrt(sum(part**2 for part in np.gradient(sheets)))
    walls = (np.abs(sheets) < 0.7 * slope) & (gaps < np.quantile(gaps, 0.7))
    return np.asarray(~walls, np.uint8)


def dust(random: Generator, n: int, dimension: int) -> Labels:
    """Each pixel drawn by itself, so that nothing is smoother than the grid."""
    share = random.uniform(0.7, 0.9) if dimension == 2 else random.uniform(0.45, 0.8)
    return np.asarray(random.random((n,) * dimension) < share, np.uint8)


def wires(random: Generator, n: int, dimension: int) -> Labels:
    """Random walks one pixel wide, from one end to the other."""
    body = np.zeros((n,) * dimension, np.uint8)
    steps = np.vstack([np.eye(dimension, dtype=int), -np.eye(dimension, dtype=int)[1:]])
    for at in random.integers(0, n, (n // 4, dimension)):
        at[0] = 0
        while at[0] < n:
            body[tuple(at)] = 1
            at += steps[random.integers(len(steps))]
            at[1:] = np.clip(at[1:], 0, n - 1)
    return body


def sponge(random: Generator, n: int, dimension: int) -> Labels:
    """A smooth random medium, with features of two to eight pixels."""
    field = smooth_noise(random, n, dimension, random.uniform(1, 3))
    share = random.uniform(0.62, 0.8) if dimension == 2 else random.uniform(0.3, 0.6)
    return np.asarray(field < np.quantile(field, share), np.uint8)


def blend(random: Generator, n: int, dimension: int) -> Labels:
    """Two materials, which meet at some corners."""
    field = smooth_noise(random, n, dimension, random.uniform(1.5, 3))
    return np.asarray(1 + (field > np.quantile(field, random.uniform(0.3, 0.7))), np.uint8)


Family = Callable[[Generator, int, int], Labels]
FAMILIES: dict[str, Family] = {
    family.__name__: family for family in (slots, pinholes, membranes, dust, wires, sponge, blend)
}
