"""The fields of one solution."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import InputError
from ._image import array_shape
from ._options import Axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fields:
    """The fields of one solution: `fields["flux"]` is an array on the image's grid.

    They are u and flux; pressure and velocity; or displacement, strain, stress and von_mises. A
    vector has a last axis for x, y, z, and a tensor one for xx, yy, zz, xy, yz, xz. Where `name` is
    optional, the default is the first.
    """

    def __init__(self, core: _core.FieldSet, *, has_image: bool, borrowed: object) -> None:
        self._core = core
        self._has_image = has_image
        self._borrowed = borrowed  # the functions that the library may call

    @property
    def names(self) -> list[str]:
        return self._core.names()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        return self.array(name)

    def __repr__(self) -> str:
        return f"Fields({', '.join(self.names)} on a grid of shape {self._shape})"

    def array(self, name: str | None = None) -> NDArray[np.float32]:
        """A field at the pixels' centres, indexed [z,] y, x [, component]. Void is NaN."""
        name = name or self.names[0]
        return self._core.on_grid(name).reshape(self._shape + self._components(name))

    def at(self, points: ArrayLike, name: str | None = None) -> NDArray[np.float64]:
        """A field at the order of the solution, and NaN outside the body.

        Args:
            points: Physical coordinates, with x, y or x, y, z along the last axis.
            name: Of the field.
        """
        name = name or self.names[0]
        coordinates = np.require(points, np.float64, ["C", "A", "E"])
        if coordinates.shape[-1:] != (len(self._shape),):
            raise InputError(
                f"the last axis of the points must hold {', '.join('xyz'[: len(self._shape)])}, "
                f"but their shape is {coordinates.shape}"
            )
        values = self._core.at(name, coordinates)
        return values.reshape(coordinates.shape[:-1] + self._components(name))

    def plot(
        self,
        name: str | None = None,
        *,
        component: str | int | None = None,
        axis: Axis | None = None,
        index: int | None = None,
        ax: "Axes | None" = None,
        **imshow: Any,
    ) -> "Axes":
        """Draws a field with matplotlib, with a colour bar, and returns the axes.

        Args:
            name: Of the field.
            component: Such as "x" or "xy". By default, the magnitude.
            axis: In 3D, the normal of the slice: "x", "y", "z" or a NumPy axis. By default "y".
            index: In 3D, which slice. By default the middle one.
            ax: Where to draw. By default, in a new figure.
            **imshow: For `Axes.imshow`, such as cmap, vmin and vmax.
        """
        from ._plot import draw, pick_component, take_slice

        name = name or self.names[0]
        values, label = self.array(name), name
        if self._components(name):
            values, label = pick_component(values, name, component)
        elif component is not None:
            raise InputError(f"{name} is a scalar, and has no component {component!r}")
        plane, axes = take_slice(values, axis, index)
        imshow.setdefault("origin", "upper" if self._has_image else "lower")
        return draw(plane, axes, self._core.grid(), label, ax, imshow)

    @property
    def _shape(self) -> tuple[int, ...]:
        return array_shape(self._core.grid())

    def _components(self, name: str) -> tuple[int, ...]:
        count = self._core.components(name)
        return () if count == 1 else (count,)
