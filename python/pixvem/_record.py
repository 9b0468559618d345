"""JSON objects with their keys as attributes."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np


def _is_numeric(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, int | float)


def _wrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return Record(value)
    if not isinstance(value, list):
        return value
    if _is_numeric(value) and len({np.shape(entry) for entry in value}) == 1:
        return np.array(value)
    return [_wrapped(entry) for entry in value]


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for name, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(entry, f"{key}.{name}")
    else:
        yield key, value


class Record:
    """A part of a result. `record.key` is `record["key"]`, and lists of numbers are arrays."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self._entries = entries

    def __getitem__(self, key: str) -> Any:
        if key == "axes" and "shape" in self._entries:
            return _Axes(self._entries[key], len(self._entries["shape"]))
        if key in ("phases", "values", "connectivity") and isinstance(self._entries[key], dict):
            return _Phases(self._entries[key])
        return _wrapped(self._entries[key])

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key not in self._entries:
            raise AttributeError(f"there is no {key!r}; the keys are {', '.join(self._entries)}")
        return self[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._entries]

    def __repr__(self) -> str:
        return f"Record({self._entries!r})"

    def keys(self) -> list[str]:
        return list(self._entries)

    def items(self) -> list[tuple[str, Any]]:
        return [(key, self[key]) for key in self._entries]

    def to_dict(self) -> dict[str, Any]:
        """A copy made of plain dictionaries and lists."""
        return copy.deepcopy(self._entries)

    def to_row(self) -> dict[str, Any]:
        """With dotted keys such as "axes.z.tortuosity": a list of these makes a `pandas.DataFrame`.

        The settings and conventions are left out, and the warnings are one text.
        """
        row = {}
        for key, value in self._entries.items():
            if key == "warnings":
                row[key] = " | ".join(value)
            elif key not in ("settings", "conventions", "selected", "left_out"):
                row.update(_leaves(value, key))
        return row


class _Axes(Record):
    """An integer counts the axes of the array."""

    def __init__(self, entries: dict[str, Any], dimension: int) -> None:
        super().__init__(entries)
        self._names = "zyx"[-dimension:]

    def __getitem__(self, key: str | int) -> Any:
        return super().__getitem__(key if isinstance(key, str) else self._names[key])


class _Phases(Record):
    """An integer stands for that stored value."""

    def __getitem__(self, key: str | int) -> Any:
        return super().__getitem__(key if isinstance(key, str) else str(int(key)))
