"""Synthetic volumes, indexed [z, y, x], and the extrapolation that gives their converged values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The powers of h in the error that the staircase's edges of 270 degrees leave.
DIFFUSION_POWERS = 4 / 3, 2
ELASTIC_POWERS = 1.09, 2


def sphere_centres(side: int, radius: float, porosity: float, seed: int) -> Array:
    """Of overlapping spheres that leave about this porosity, also beyond the cube."""
    reach = side + 2 * radius
    count = round(-np.log(porosity) * reach**3 / (4 / 3 * np.pi * radius**3))
    return np.random.default_rng(seed).uniform(-radius, side + radius, (count, 3))


def pore_fractions(side: int, centres: Array, radius: float, samples: int = 1) -> Array:
    """The share of each voxel outside all spheres, from samples³ points. Centres are x, y, z."""
    line = (np.arange(side * samples) + 0.5) / samples
    pore = np.ones((line.size,) * 3, dtype=bool)
    for centre in centres:
        x, y, z = (slice(*np.searchsorted(line, [at - radius, at + radius])) for at in centre)
        dx, dy, dz = ((line[part] - at) ** 2 for part, at in zip((x, y, z), centre, strict=True))
        pore[z, y, x] &= dz[:, None, None] + dy[:, None] + dx > radius**2
    fractions: Array = pore.reshape((side, samples) * 3).mean(axis=(1, 3, 5))
    return fractions


def sphere_pack(side: int, radius: float, porosity: float, seed: int) -> Mask:
    return pore_fractions(side, sphere_centres(side, radius, porosity, seed), radius) > 0.5


def sphere_cell(side: int, fraction: float, samples: int) -> Array:
    """One cell of a simple cubic array of spheres that fill this fraction."""
    radius = side * (3 * fraction / (4 * np.pi)) ** (1 / 3)
    return pore_fractions(side, np.full((1, 3), side / 2), radius, samples)


def random_field(side: int, blur: float, porosity: float, seed: int, dimension: int = 3) -> Mask:
    """White noise, blurred by a Gaussian and cut at a level."""
    squares = sum(np.ix_(*[np.fft.fftfreq(side) ** 2] * dimension))
    kernel = np.exp(-2 * (np.pi * blur) ** 2 * squares)
    noise = np.random.default_rng(seed).standard_normal((side,) * dimension)
    field = np.fft.ifftn(np.fft.fftn(noise) * kernel).real
    pore: Mask = field < np.quantile(field, porosity)
    return pore


def split_voxels(volume: NDArray[Any], times: int) -> NDArray[Any]:
    return volume.repeat(times, 0).repeat(times, 1).repeat(times, 2)


def merge_voxels(field: Array, times: int) -> Array:
    """The means over cubes of times³ voxels. The last axis has the components."""
    z, y, x = (side // times for side in field.shape[:3])
    means: Array = field.reshape(z, times, y, times, x, times, -1).mean(axis=(1, 3, 5))
    return means


def extrapolate_field(halved: Array, thirded: Array, power: float = DIFFUSION_POWERS[0]) -> Array:
    """The limit of the voxel averages of a classical method's field on split voxels."""
    coarse, fine = merge_voxels(halved, 2), merge_voxels(thirded, 3)
    limit: Array = fine + (fine - coarse) / (1.5**power - 1)
    return limit


def extrapolate(values: Sequence[float], powers: Sequence[float] = DIFFUSION_POWERS) -> float:
    """The limit of a classical method's values on voxels split 1, 2, 3, ... times."""
    sizes = 1 / np.arange(1, len(values) + 1)
    terms = np.stack([sizes**power for power in (0, *powers)][: len(values)], axis=1)
    return float(np.linalg.lstsq(terms, np.array(values), rcond=None)[0][0])
