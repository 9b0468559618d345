"""Seeded smooth specimens in 2D or 3D, and what a scanner makes of them.

Lengths are in voxels of the scan, and arrays are indexed [z, y, x]. A kind gives its solid on the
grid of a line of sample points. `size` scales its features, and so sets the resolution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

MARGIN = 4  # for the blur
DARK, BRIGHT = 50, 200


@dataclass
class Space:
    line: Array
    dimension: int
    random: Generator

    def scatter(self, reach: float, density: float) -> Array:
        """Random points, also as far beyond the box as a body reaches."""
        low, high = self.line[0] - reach, self.line[-1] + reach
        count = max(1, round(density * (high - low) ** self.dimension))
        return self.random.uniform(low, high, (count, self.dimension))

    def direction(self) -> Array:
        vector = self.random.normal(size=self.dimension)
        return vector / np.linalg.norm(vector)

    def union(self, centres: Array, reach: float, body: Callable[[list[Array]], Mask]) -> Mask:
        """`body` takes the offsets from a centre along each axis."""
        mask = np.zeros((self.line.size,) * self.dimension, bool)
        for centre in centres:
            box = tuple(slice(*np.searchsorted(self.line, [c - reach, c + reach])) for c in centre)
            offsets = (np.float32(self.line[part] - c) for part, c in zip(box, centre, strict=True))
            mask[box] |= body(list(np.ix_(*offsets)))
        return mask

    def waves(self, length: float, stretch: float = 1) -> Array:
        """A Gaussian field of unit variance, stretched along the first axis."""
        count = 100
        numbers = np.array([self.direction() for _ in range(count)])
        numbers *= 2 * np.pi / length * self.random.uniform(0.6, 1.4, (count, 1))
        numbers[:, 0] /= stretch
        *pages, y, x = (np.exp(1j * np.outer(self.line, k)).astype("c8") for k in numbers.T)
        y *= np.exp(2j * np.pi * self.random.random(count)) * np.sqrt(2 / count)
        return np.stack([((y * z) @ x.T).real for z in pages[0]]) if pages else (y @ x.T).real

    def ball(self, radius: float) -> float:
        return np.pi * radius**2 * (1 if self.dimension == 2 else 4 * radius / 3)

    def porosity(self, low: float, high: float) -> float:
        """A plane needs more of it for its pores to connect."""
        share = self.random.uniform(low, high)
        return share if self.dimension == 3 else 0.35 + 0.65 * share


def square(offsets: list[Array]) -> Array:
    return reduce(np.add, (x * x for x in offsets))


def along(offsets: list[Array], direction: Array) -> Array:
    return reduce(np.add, (x * float(n) for x, n in zip(offsets, direction, strict=True)))


def spheres(space: Space, size: float) -> Mask:
    radius = 6 * size
    centres = space.scatter(radius, -np.log(space.porosity(0.25, 0.5)) / space.ball(radius))
    return space.union(centres, radius, lambda x: square(x) < radius**2)


def field(space: Space, size: float) -> Mask:
    level = space.random.uniform(-0.5, 0.1) + 0.5 * (space.dimension == 2)
    return space.waves(14 * size) > level


def fibres(space: Space, size: float) -> Mask:
    """With round ends."""
    radius, half = 3 * size, (16 if space.dimension == 3 else 7) * size
    volume = 2 * half * (np.pi * radius**2 if space.dimension == 3 else 2 * radius)
    density = -np.log(space.porosity(0.45, 0.75)) / (volume + space.ball(radius))

    def fibre(x: list[Array]) -> Mask:
        height = np.abs(along(x, space.direction()))
        nearest = np.minimum(height, half)
        inside: Mask = square(x) + nearest * (nearest - 2 * height) < radius**2
        return inside

    return space.union(space.scatter(half, density), half + radius, fibre)


def grains(space: Space, size: float) -> Mask:
    """Boxes that are turned at random, with three corners or edges knocked off."""
    half = 5 * size

    def grain(x: list[Array]) -> Mask:
        frame = np.linalg.qr(space.random.normal(size=(space.dimension,) * 2))[0]
        sides = [np.abs(along(x, n)) < half * space.random.uniform(0.7, 1.3) for n in frame]
        cuts = [along(x, space.direction()) < half for _ in range(3)]
        return reduce(np.logical_and, sides + cuts)

    density = -np.log(space.porosity(0.3, 0.5)) / (0.9 * (2 * half) ** space.dimension)
    return space.union(space.scatter(2 * half, density), 2.3 * half, grain)


def foam(space: Space, size: float) -> Mask:
    """Bubbles that keep their distance, so that windows have knife edges."""
    radius = 8 * size
    centres = np.empty((0, space.dimension))
    for point in space.scatter(radius, 40 / space.ball(radius)):
        if np.all(np.linalg.norm(centres - point, axis=1) > 1.4 * radius):
            centres = np.vstack([centres, point])
    radius *= space.random.uniform(0.92, 1.02)
    return ~space.union(centres, radius, lambda x: square(x) < radius**2)


def sheets(space: Space, size: float) -> Mask:
    """Curved walls about two voxels thick, with holes."""
    walls = np.abs(space.waves(22 * size)) < 0.22
    return walls & (space.waves(16 * size) < (1 if space.dimension == 3 else 0.2))


def trabeculae(space: Space, size: float) -> Mask:
    """Rods and plates that lean towards the first axis."""
    if space.dimension == 2:
        return (np.abs(space.waves(26 * size, 1.5)) < 0.45) | (np.abs(space.waves(40 * size)) < 0.3)
    return space.waves(14 * size, 1.6) > space.random.uniform(0.3, 0.7)


def felt(space: Space, size: float) -> Mask:
    """Thin, straight fibres that cross the whole box, in 3D."""
    radius, side = 1.6 * size**2, space.line[-1]
    centres = space.random.uniform(0, side, (round(0.12 * side**2 / (np.pi * radius**2)), 3))
    return space.union(
        centres, side, lambda x: square(x) - along(x, space.direction()) ** 2 < radius**2
    )


KINDS = {kind.__name__: kind for kind in (spheres, field, fibres, grains, foam, sheets, trabeculae)}


def merged(values: NDArray[np.generic], times: int) -> Array:
    """The means over cubes of a side."""
    for axis in range(values.ndim):
        starts = np.arange(0, values.shape[axis], times)
        values = np.add.reduceat(values, starts, axis, dtype="f4") / times
    return np.asarray(values, float)


@dataclass
class Specimen:
    shares: Array  # of solid in each voxel, with the margin
    fine: Array  # the same in smaller voxels, without the margin

    @staticmethod
    def make(kind: str, seed: int, size: float, side: int, dimension: int) -> "Specimen":
        finer, samples = (3, 2) if dimension == 3 else (4, 4)
        points = finer * samples
        line = (np.arange((side + 2 * MARGIN) * points) + 0.5) / points
        fine = merged(
            (KINDS | {"felt": felt})[kind](
                Space(line, dimension, np.random.default_rng(seed)), size
            ),
            samples,
        )
        inner = slice(MARGIN * finer, -MARGIN * finer)
        return Specimen(merged(fine, finer), fine[(inner,) * dimension])

    def scan(self, blur: float, noise: float, seed: int = 0) -> NDArray[np.uint8]:
        """Both are standard deviations: the blur in voxels, the noise in parts of the contrast."""
        seen = ndimage.gaussian_filter(self.shares, blur)
        seen = seen[(slice(MARGIN, -MARGIN),) * seen.ndim]
        return grey(seen + np.random.default_rng(seed).normal(0, noise, seen.shape))


def grey(shares: Array) -> NDArray[np.uint8]:
    levels: NDArray[np.uint8] = np.round(DARK + (BRIGHT - DARK) * shares).clip(0, 255).astype("u1")
    return levels
