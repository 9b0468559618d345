"""What a command returns."""

import json
import math
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import InputError, in_python_terms
from ._fields import Fields
from ._job import flag_text
from ._options import FieldFormat, FilePath, Words
from ._record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _with_infinities(core: _core.Result, value: Any, key: str = "") -> Any:
    """JSON has null for infinity, but also for what has no value."""
    if isinstance(value, dict):
        return {name: _with_infinities(core, item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        return [_with_infinities(core, item, f"{key}.{i}") for i, item in enumerate(value)]
    if value is None and math.isinf(number := core.number(key[1:])):
        return number
    return value


class Result(Record):
    """The result of a command, with the keys of its JSON form as attributes.

    It holds the solution too. A pickled copy, such as one from another process, is a `Record` with
    the numbers alone.
    """

    def __init__(self, core: _core.Result, borrowed: object) -> None:
        super().__init__(_with_infinities(core, json.loads(core.json())))
        self._entries["warnings"] = list(map(in_python_terms, self._entries["warnings"]))
        self._core = core
        self._borrowed = borrowed  # the functions that the library may call

    @property
    def cases(self) -> list[str]:
        """The load cases that were solved: axes such as "z", or strains such as "xy"."""
        names = self._core.cases()
        if names != [""]:
            return names
        axis = self._entries["settings"].get("axis", "")
        return [axis.lower()]

    def fields(self, case: str | None = None) -> Fields:
        """The fields of one of the `cases`, which must be named if there are several."""
        cases = self.cases
        if not cases:
            raise InputError("the result has no fields, since nothing was solved")
        if case not in cases and (case is not None or len(cases) > 1):
            raise InputError(f"case must be one of {cases}, but is {case!r}")
        return Fields(
            self._core.fields(case if case and len(cases) > 1 else ""),
            has_image=not {"shape", "box"} & self._entries["settings"]["domain"].keys(),
            borrowed=self._borrowed,
        )

    def array(self, name: str | None = None, *, case: str | None = None) -> NDArray[np.float32]:
        """A field on the image's grid: see `Fields.array`."""
        return self.fields(case).array(name)

    def at(
        self, points: ArrayLike, name: str | None = None, *, case: str | None = None
    ) -> NDArray[np.float64]:
        """A field at physical points: see `Fields.at`."""
        return self.fields(case).at(points, name)

    def plot(self, name: str | None = None, *, case: str | None = None, **options: Any) -> "Axes":
        """Draws a field with matplotlib: see `Fields.plot`."""
        return self.fields(case).plot(name, **options)

    def save(
        self,
        folder: FilePath,
        *,
        field_format: FieldFormat | None = None,
        write: Words | None = None,
        fields: Words | None = None,
    ) -> None:
        """Writes the fields, pictures, a report and result.json, or those that are chosen.

        Args:
            folder: It is made if it is missing.
            field_format: Of the fields with their placement.
            write: What goes beside the report: any of "png", "grid", "npy", "tif" and "vtu", or
                "report" for nothing.
            fields: The names of the fields to write.
        """
        given = {"field-format": field_format, "write": write, "fields": fields}
        options = [
            [key, flag_text(key, value)] for key, value in given.items() if value is not None
        ]
        self._core.save_with(folder, options)

    def to_json(self) -> str:
        """What the command line prints with --json."""
        return self._core.json()

    def __reduce__(self) -> tuple[type[Record], tuple[dict[str, Any]]]:
        return Record, (self._entries,)

    def __repr__(self) -> str:
        return "\n".join(f"{label:<10} {line}" for label, line in self._summary())

    def _repr_html_(self) -> str:
        style = 'style="text-align: left; white-space: pre-wrap"'
        rows = (
            f"<tr><th {style}>{escape(label)}</th><td {style}><samp>{escape(line)}</samp></td></tr>"
            for label, line in self._summary()
        )
        return f"<table>{''.join(rows)}</table>"

    def _summary(self) -> list[list[str]]:
        return self._core.summary() + [["warning", warning] for warning in self.warnings]
