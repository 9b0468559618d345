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


class Record:
    """A part of a result. `record.key` is `record["key"]`, and lists of numbers are arrays."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self._entries = entries

    def __getitem__(self, key: str) -> Any:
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
