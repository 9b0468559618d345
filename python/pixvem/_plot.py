"""Pictures of fields, with matplotlib."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError
from ._options import Axis

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("plotting needs matplotlib: pip install matplotlib") from error

Values = NDArray[np.float32]
_COMPONENTS = {3: ("x", "y", "z"), 6: ("xx", "yy", "zz", "xy", "yz", "xz")}


def _position(what: str, given: str | int, names: tuple[str, ...]) -> int:
    if isinstance(given, str) and given in names:
        return names.index(given)
    if isinstance(given, str) or not -len(names) <= given < len(names):
        raise InputError(f"{what} must be one of {', '.join(names)} or an index, not {given!r}")
    return given % len(names)


def pick_component(values: Values, name: str, component: str | int | None) -> tuple[Values, str]:
    """One component of a vector or a tensor, or else its norm; and a label for it."""
    names = _COMPONENTS[values.shape[-1]]
    if component is None:
        counts = np.array([len(set(entry)) for entry in names], np.float32)  # xy is also yx
        return np.sqrt(values**2 @ counts), f"|{name}|"
    column = _position("component", component, names)
    return values[..., column], f"{name} {names[column]}"


def take_slice(values: Values, axis: Axis | None, index: int | None) -> tuple[Values, list[int]]:
    """A plane, and the axes of space (x is 0) that run along its columns and its rows."""
    if values.ndim == 2:
        if axis is not None or index is not None:
            raise InputError("axis and index choose a slice of a volume, but this field is 2D")
        return values, [0, 1]
    normal = _position("axis", "y" if axis is None else axis, ("z", "y", "x"))
    count = values.shape[normal]
    if index is not None and not -count <= index < count:
        raise InputError(f"index {index} is out of bounds for {count} slices")
    plane = np.moveaxis(values, normal, 0)[count // 2 if index is None else index]
    return plane, [other for other in range(3) if other != 2 - normal]


def draw(
    plane: Values,
    axes: list[int],
    grid: _core.PixelGrid,
    label: str,
    ax: Axes | None,
    imshow: dict[str, Any],
) -> Axes:
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    across, down = (
        [grid.origin[axis], grid.origin[axis] + grid.shape[axis] * grid.pixel_size[axis]]
        for axis in axes
    )
    extent = (*across, *(down[::-1] if imshow["origin"] == "upper" else down))
    picture = ax.imshow(plane, **{"extent": extent, "interpolation": "nearest", **imshow})
    unit = f" ({grid.unit})" if grid.unit else ""
    ax.set_xlabel("xyz"[axes[0]] + unit, parse_math=False)
    ax.set_ylabel("xyz"[axes[1]] + unit, parse_math=False)
    ax.figure.colorbar(picture, ax=ax, label=label)
    return ax
