"""Users' vectorised functions, as the library calls them."""

import inspect
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Column = NDArray[np.float64]
_NORMALS = ("nx", "ny", "nz")


def _parameters(function: Callable[..., ArrayLike]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # a compiled function may have no signature
        return []


class PointFunction:
    """Calls f(x, y) or f(x, y, z), with those of nx, ny and nz that it has as parameters."""

    def __init__(self, key: str, function: Callable[..., ArrayLike]) -> None:
        self.key = key
        self.function = function
        self.normals = [name for name in _parameters(function) if name in _NORMALS]

    def __call__(self, x: Column, y: Column, z: Column | None, *normal: Column | None) -> Column:
        named = {name: normal[_NORMALS.index(name)] for name in self.normals}
        for name, column in named.items():
            if column is None:
                raise InputError(
                    f"the function for {self.key} takes {name}, but only a boundary has a "
                    "normal, and nz only in 3D"
                )
        values = np.asarray(self.function(*((x, y) if z is None else (x, y, z)), **named))
        if values.dtype.kind not in "biuf" or values.shape not in ((), x.shape):
            raise InputError(
                f"the function for {self.key} must return one real number for each point, but "
                f"gave {values.dtype} of shape {values.shape} for {x.size} points; a vector is "
                "a list of functions"
            )
        return np.full(x.shape, values, np.float64)
