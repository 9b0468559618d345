"""Images as NumPy arrays, to and from the library."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._errors import InputError


@dataclass(frozen=True, eq=False)
class Image:
    """An array with its place in space. NumPy takes it for the array.

    Attributes:
        array: The stored values, indexed [y, x] or [z, y, x].
        pixel_size: Along x, y and z.
        origin: The first pixel's outer corner, as x, y and z.
        direction: A 3 × 3 matrix, whose columns are the unit vectors of the image's axes.
        unit: Of lengths; empty if it is not known.
        warnings: What the reader had to guess.
    """

    array: NDArray[Any]
    pixel_size: Sequence[float] = (1.0, 1.0, 1.0)
    origin: Sequence[float] = (0.0, 0.0, 0.0)
    direction: ArrayLike = field(default_factory=lambda: np.eye(3))
    unit: str = ""
    warnings: Sequence[str] = ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        array = np.asarray(self.array)
        return (
            f"Image({array.dtype} array of shape {array.shape}, pixel_size={self.pixel_size}, "
            f"origin={self.origin}, unit={self.unit!r})"
        )

    @classmethod
    def _on_grid(
        cls, values: NDArray[Any], grid: _core.PixelGrid, warnings: Sequence[str] = ()
    ) -> Self:
        return cls(
            values.reshape(array_shape(grid)),
            tuple(grid.pixel_size),
            tuple(grid.origin),
            np.reshape(grid.direction, (3, 3)),
            grid.unit,
            tuple(warnings),
        )


def array_shape(grid: _core.PixelGrid) -> tuple[int, ...]:
    nx, ny, nz = grid.shape
    return (ny, nx) if nz == 1 else (nz, ny, nx)


def _stored_type(array: NDArray[Any]) -> np.dtype[Any]:
    """A type of the library's that holds the values."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        return np.dtype(np.uint8)
    if kind == "f":
        return np.dtype(np.float32 if size <= 4 else np.float64)
    if kind not in "iu":
        raise InputError(f"an image must hold real numbers, but its dtype is {array.dtype}")
    if size <= 4:
        return array.dtype.newbyteorder("=")
    low, high = int(array.min()), int(array.max())
    for integer in map(np.dtype, ("u1", "i2", "i4", "u4")):
        if np.iinfo(integer).min <= low and high <= np.iinfo(integer).max:
            return integer
    if max(-low, high) > 2**53:
        raise InputError("the image has integers beyond 2**53, which cannot be told apart")
    return np.dtype(np.float64)


def _three(name: str, values: Sequence[float], dimension: int, third: float) -> list[float]:
    numbers = np.asarray(values, float)
    if numbers.shape not in ((), (dimension,), (3,)):
        raise InputError(f"the image's {name} must have one number for each axis: {values}")
    return [float(x) for x in np.resize(np.append(numbers, third) if numbers.ndim else numbers, 3)]


def give_pixels(job: _core.Job, given: Image | ArrayLike) -> None:
    """Copies an image into a job."""
    if np.ma.is_masked(given):
        raise InputError("the image has masked entries: give them a value with its filled()")
    image = given if isinstance(given, Image) else Image(np.asarray(given))
    array = np.asarray(image.array)
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            f"an image is indexed [y, x] or [z, y, x] and is not empty, but its shape is "
            f"{array.shape}"
        )
    if np.shape(image.direction) != (3, 3):
        raise InputError("the image's direction must be a 3 × 3 matrix")
    grid = _core.PixelGrid()
    grid.shape = [*reversed(array.shape), 1][:3]
    grid.pixel_size = _three("pixel_size", image.pixel_size, array.ndim, 1)
    grid.origin = _three("origin", image.origin, array.ndim, 0)
    grid.direction = np.asarray(image.direction, float).ravel().tolist()
    grid.unit = image.unit
    values = np.require(array, _stored_type(array), ["C", "A", "E"])
    job.set_pixels(values, grid, list(image.warnings))
