"""Turns Python arguments into the settings of a job."""

import os
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from . import _core
from ._errors import InputError
from ._functions import PointFunction
from ._image import give_pixels
from ._options import ImageLike


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence | set | frozenset) and not isinstance(value, str | bytes)


def flag_text(name: str, value: Any) -> str:
    """A value as the command line spells it. True is 1, as in a boolean image."""
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if name == "dtype" and not isinstance(value, str):
        dtype: np.dtype[Any] = np.dtype(value)
        return dtype.name + ("be" if dtype.str.startswith(">") else "")
    if name == "join_contacts":
        return "true" if value else "false"
    if isinstance(value, range) and value.step == 1 and value:
        return f"{value[0]}:{value[-1]}"
    if isinstance(value, slice) and value.step is None:  # with both ends, as in "0:89"
        ends = value.start, value.stop
        return ":".join("" if end is None else flag_text(name, end) for end in ends)
    if _is_list(value) and len(value) > 0:
        return ",".join(flag_text(name, entry) for entry in value)
    if isinstance(value, Integral | np.bool_):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    raise TypeError(f"{name} must be a number, text or a list of these, not {value!r}")


class Job:
    """A job of the library, with the functions that it borrows."""

    def __init__(self, core: _core.Job) -> None:
        self.core = core
        self.functions: list[PointFunction] = []
        self._array_dimension: int | None = None

    def set_image(self, image: ImageLike) -> None:
        if isinstance(image, str | os.PathLike):
            self.core.set_image_file(image)
        else:
            give_pixels(self.core, image)
            self._array_dimension = np.ndim(image)

    def set_flag(self, name: str, value: object) -> None:
        if value is not None:
            self.give_flag(name.replace("_", "-"), os.fsencode(flag_text(name, value)))

    def give_flag(self, name: str, value: bytes) -> None:
        self.core.option(name, value)

    def set_flags(self, options: Mapping[str, object], known: Collection[str]) -> None:
        for name, value in options.items():
            if name not in known:
                raise TypeError(f"unknown argument {name!r}; the options are {', '.join(known)}")
            self.set_flag(name, value)

    def set_materials(self, materials: Mapping[Any, Any] | None) -> None:
        if not isinstance(materials, Mapping | None):
            raise TypeError(f"material must map stored values to constants, not be {materials!r}")
        for selection, constants in (materials or {}).items():
            sides = (flag_text("material", side) for side in (selection, constants))
            self.set_flag("material", "=".join(sides))

    def set_axis(self, axis: object) -> None:
        """An integer counts the axes of the array. Call this after the image's options."""
        if isinstance(axis, Integral):
            names = "zyx"[-(self._array_dimension or self.core.dimension()) :]
            if not -len(names) <= int(axis) < len(names):
                raise InputError(f"axis {axis} is out of bounds for a {len(names)}D image")
            axis = names[axis]
        self.set_flag("axis", axis)

    def set_key(self, key: str, value: Any) -> None:
        """A key of the problem file. A table is merged into what is there; a list replaces it."""
        if value is None:
            return
        if key == "domain.image":
            self.set_image(value)
        elif isinstance(value, Mapping):
            for name, entry in value.items():
                self.set_key(f"{key}.{name}", entry)
        elif key.endswith((".select", ".neighbour", ".outside")) or isinstance(
            value, str | os.PathLike
        ):
            self.core.set_text(key, flag_text(key, value))
        elif _is_list(value):
            self.core.set(key, "[]")
            for index, entry in enumerate(value):
                self.core.set(f"{key}.{index}", "{}")
                self.set_key(f"{key}.{index}", entry)
        elif callable(value):
            self._set_function(key, value)
        elif isinstance(value, bool | np.bool_):
            self.core.set(key, "true" if value else "false")
        else:
            self.core.set(key, flag_text(key, value))

    def _set_function(self, key: str, function: Any) -> None:
        self.functions.append(PointFunction(key, function))
        number = [known.function for known in self.functions].index(function) + 1
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
        self.core.set_function(key, self.functions[-1], f"<function {number}: {name}>")
