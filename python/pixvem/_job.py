"""Turns Python arguments into the settings of a job."""

import os
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError
from ._functions import PointFunction
from ._image import give_pixels
from ._options import ImageLike

_SWITCHES = "periodic", "bounds", "tensor"
_BY_MATERIAL = "material", "rotate", "expansion", "contact_resistance"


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


def _are_paths(value: object) -> bool:
    entries = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(entry, str | os.PathLike) for entry in entries)


def _flag_texts(name: str, value: Any) -> list[str]:
    if name in _SWITCHES:
        return ["true"]
    if name in _BY_MATERIAL:
        if not isinstance(value, Mapping):
            raise TypeError(f"{name} must map stored values to constants, not be {value!r}")
        return [
            f"{_material_text(name, key)}={flag_text(name, entry)}" for key, entry in value.items()
        ]
    repeats = name == "at" and np.ndim(value) == 2 or name == "directions" and _is_list(value)
    return [flag_text(name, entry) for entry in (value if repeats else [value])]


def _material_text(name: str, key: Any) -> str:
    if name == "contact_resistance" and _is_list(key):
        return "/".join(flag_text(name, selection) for selection in key)
    return flag_text(name, key)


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
        """A flag that the command line repeats takes all its values at once."""
        if value is None or (name in _SWITCHES and not value):
            return
        if name == "directions" and not _are_paths(value):
            self._set_directions(np.asarray(value))
            return
        for text in _flag_texts(name, value):
            self.give_flag(name.replace("_", "-"), os.fsencode(text))

    def _set_directions(self, vectors: NDArray[Any]) -> None:
        is_in_plane = vectors.ndim == 3 and vectors.shape[-1] == 2
        if not is_in_plane and (vectors.ndim not in (3, 4) or vectors.shape[-1] != 3):
            raise InputError(
                "directions must be indexed [z, y, x, component] or [y, x, component], but its "
                f"shape is {vectors.shape}"
            )
        if vectors.dtype.kind not in "fi":
            raise InputError(f"directions must be signed real numbers, not {vectors.dtype}")
        in_space = np.zeros((*vectors.shape[:-1], 3), np.float32)
        in_space[..., : vectors.shape[-1]] = vectors
        self.core.set_directions([*reversed(vectors.shape[:-1]), 1][:3], in_space)

    def give_flag(self, name: str, value: bytes) -> None:
        self.core.option(name, value)

    def set_flags(self, options: Mapping[str, object], known: Collection[str] = ()) -> None:
        for name, value in options.items():
            if known and name not in known:
                raise TypeError(f"unknown argument {name!r}; the options are {', '.join(known)}")
            self.set_flag(name, value)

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
